package emv

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/faresim/faresim/cards/sam"
)

// This file has the card's commands. Each returns the data of its response, and a status word.

// The responses that are the same for every card.
var ppseFCI, pseFCI, pseRecord, processingOptions = func() (ppse, pse, record, options []byte) {
	entry := appendApplication(appendObject(nil, tagAID, []byte(AID)...))
	record = wrap(wrap(slices.Clone(entry), 0, tagDirectoryEntry), 0, tagRecord)
	entry = wrap(appendObject(entry, tagKernel, kernelID), 0, tagDirectoryEntry)
	ppse = appendFCI(nil, ppseName, wrap(entry, 0, tagDiscretionary))
	pse = appendFCI(nil, pseName, appendObject(nil, tagDirectoryFile, pseFile))
	options = wrap(appendObject(appendObject(nil, tagAIP, aip...), tagAFL, afl...), 0, tagResponse)
	return ppse, pse, record, options
}()

// appendApplication appends the application's label and priority.
func appendApplication(out []byte) []byte {
	return appendObject(appendObject(out, tagLabel, []byte(label)...), tagPriority, 1)
}

// appendFCI appends file control information, which is the answer to SELECT.
func appendFCI(out []byte, name string, proprietary []byte) []byte {
	start := len(out)
	out = appendObject(out, tagName, []byte(name)...)
	out = appendObject(out, tagProprietary, proprietary...)
	return wrap(out, start, tagFCI)
}

func (c *chip) execute(apdu []byte) ([]byte, status) {
	cmd, ok := parseCommand(apdu)
	if !ok {
		return nil, statusWrongLength
	}
	if cmd.class != classISO && cmd.class != classEMV {
		return nil, statusUnknownClass
	}
	state, atc := c.state, c.atc
	data, result := c.dispatch(cmd)
	if cmd.maxResponse > 0 && cmd.maxResponse < len(data) {
		// The reader will repeat the command with the right length, so this one must have no effect.
		c.state = state
		c.atc = atc
		return nil, statusExactLength | status(len(data))
	}
	return data, result
}

func (c *chip) dispatch(cmd command) ([]byte, status) {
	var run func(*chip, command) ([]byte, status)
	class := byte(classEMV)
	switch cmd.instruction {
	case insSelect:
		run, class = (*chip).selectFile, classISO
	case insReadRecord:
		run, class = (*chip).readRecord, classISO
	case insProcessingOptions:
		run = (*chip).startTransaction
	case insGenerateAC:
		run = (*chip).generateCryptogram
	case insGetData:
		run = (*chip).getData
	case insStoreData:
		run = (*chip).storeRecord
	case insDelete:
		run = (*chip).erase
	default:
		return nil, statusUnknownCommand
	}
	if cmd.class != class {
		return nil, statusUnknownClass
	}
	return run(c, cmd)
}

func (c *chip) selectFile(cmd command) ([]byte, status) {
	const minPartialBytes = 5 // a name may be cut short after its provider's part
	switch name := cmd.data; {
	case cmd.p1 != selectByName || cmd.p2&^selectNext != 0:
		return nil, statusParameter
	case cmd.p2 == selectNext:
		return nil, statusNoFile
	case string(name) == ppseName:
		c.state = idle
		return ppseFCI, statusOK
	case string(name) == pseName:
		c.state = directorySelected
		return pseFCI, statusOK
	case len(name) < minPartialBytes || len(name) > len(AID) || string(name) != AID[:len(name)]:
		return nil, statusNoFile
	}
	c.state = selected
	proprietary := appendApplication(make([]byte, 0, 48))
	start := len(proprietary)
	proprietary = wrap(appendObject(proprietary, tagKeySet, c.keySet[:]...), start, tagDiscretionary)
	return appendFCI(c.response[:0], AID, proprietary), statusOK
}

func (c *chip) startTransaction(cmd command) ([]byte, status) {
	count := binary.BigEndian.Uint16(c.atc[:])
	switch {
	case cmd.p1 != 0 || cmd.p2 != 0:
		return nil, statusParameter
	case c.state != selected || !c.issued() || count == math.MaxUint16:
		return nil, statusOutOfOrder
	case len(cmd.data) != 2:
		return nil, statusWrongLength
	case tag(cmd.data[0]) != tagCommandData || cmd.data[1] != 0:
		return nil, statusWrongData
	}
	binary.BigEndian.PutUint16(c.atc[:], count+1)
	c.state = started
	return processingOptions, statusOK
}

func (c *chip) readRecord(cmd command) ([]byte, status) {
	file, number := cmd.p2>>3, cmd.p1
	switch {
	case len(cmd.data) > 0:
		return nil, statusWrongLength
	case number == 0 || cmd.p2&7 != byRecordNumber:
		return nil, statusParameter
	case c.state == idle:
		return nil, statusOutOfOrder
	case c.state == directorySelected && file == pseFile && number == 1:
		return pseRecord, statusOK
	case c.state == directorySelected && file == pseFile:
		return nil, statusNoRecord
	case c.state == directorySelected || recordIndex(file, 1) < 0:
		return nil, statusNoFile
	}
	i := recordIndex(file, number)
	if i < 0 || len(c.records[i].bytes()) == 0 {
		return nil, statusNoRecord
	}
	return c.records[i].bytes(), statusOK
}

// generateCryptogram never approves a payment offline: it answers a request for that with an ARQC.
func (c *chip) generateCryptogram(cmd command) ([]byte, status) {
	kind := cmd.p1 & kindMask
	switch {
	case kind == kindMask || cmd.p1&^(kindMask|requestCDA) != 0 || cmd.p2 != 0:
		return nil, statusParameter
	case c.state != started:
		return nil, statusOutOfOrder
	case len(cmd.data) != cdolDataBytes:
		return nil, statusWrongLength
	}
	c.state = finished
	if kind != kindAAC {
		kind = kindARQC
	}
	signs := cmd.p1&requestCDA != 0 && kind != kindAAC
	issuerData := newIssuerData(kind, signs)
	covered := transaction{
		terminalData: [unpredictableEnd]byte(cmd.data),
		aip:          [2]byte(aip),
		atc:          c.atc,
		cvr:          [cvrEnd - cvrStart]byte(issuerData[cvrStart:]),
	}
	cryptogram := covered.cryptogram(c.loadedKey())

	out := appendObject(c.response[:0], tagCryptogramKind, kind)
	out = appendObject(out, tagATC, c.atc[:]...)
	out = appendObject(out, tagIssuerData, issuerData[:]...)
	if !signs {
		return wrap(appendObject(out, tagCryptogram, cryptogram[:]...), 0, tagResponse), statusOK
	}
	signed := signedData{kind: kind, cryptogram: cryptogram, transactionHash: transactionHash(cmd.data, out)}
	dynamicNumber := c.loadedKey().MAC(c.atc[:])
	start := len(out)
	out = signed.appendSigned(out, dynamicNumber, cmd.data[unpredictableStart:unpredictableEnd], c.unsigned)
	return wrap(wrap(out, start, tagSignature), 0, tagResponse), statusOK
}

func (c *chip) getData(cmd command) ([]byte, status) {
	switch {
	case len(cmd.data) > 0:
		return nil, statusWrongLength
	case c.state < selected:
		return nil, statusOutOfOrder
	case tag(cmd.p1)<<8|tag(cmd.p2) != tagATC:
		return nil, statusNoData
	}
	return appendObject(c.response[:0], tagATC, c.atc[:]...), statusOK
}

// storeRecord personalises the card. P2 is an index into records, and P1 marks the last.
func (c *chip) storeRecord(cmd command) ([]byte, status) {
	switch {
	case int(cmd.p2) >= len(records) || cmd.p1 != storeParameter(int(cmd.p2)):
		return nil, statusParameter
	case c.state != selected || c.issued():
		return nil, statusOutOfOrder
	case len(cmd.data) == 0 || len(cmd.data) > maxRecordBytes:
		return nil, statusWrongLength
	}
	c.records[cmd.p2].set(cmd.data)
	return nil, statusOK
}

// storeParameter returns P1 of the STORE DATA for a record.
func storeParameter(index int) byte {
	if index == len(records)-1 {
		return lastBlock
	}
	return 0
}

// erase lets the issuer use a test card again. No real card has this command.
func (c *chip) erase(cmd command) ([]byte, status) {
	switch code := eraseCode(c.loadedKey()); {
	case cmd.p1 != 0 || cmd.p2 != 0:
		return nil, statusParameter
	case c.state != selected:
		return nil, statusOutOfOrder
	case string(cmd.data) != string(code[:]):
		return nil, statusNotAllowed
	}
	c.memory = memory{uid: c.uid, keySet: c.keySet, key: c.key}
	return nil, statusOK
}

func eraseCode(cardKey *sam.TripleDES) [8]byte { return cardKey.MAC([]byte("erase")) }
