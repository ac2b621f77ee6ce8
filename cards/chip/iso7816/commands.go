package iso7816

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/cards/sam"
)

// This file executes the emulated card's commands.
//
// The commands (APDUs) are those of ISO/IEC 7816-4: ins is the instruction byte, and p1 and p2 are its parameters. The
// FCI (file control information) is the answer to a select.

// parseBody splits the body of a short APDU into its data and the response length that it asks for.
func parseBody(body []byte) (data []byte, wanted int, ok bool) {
	const maxResponseBytes = 256
	switch {
	case len(body) == 0:
		return nil, 0, true
	case len(body) == 1:
		return nil, (int(body[0])+maxResponseBytes-1)%maxResponseBytes + 1, true
	}
	end := 1 + int(body[0])
	return body[1:min(end, len(body))], maxResponseBytes, body[0] > 0 && (len(body) == end || len(body) == end+1)
}

func (c *Chip) execute(command []byte) status {
	if len(command) < 4 {
		return statusWrongLength
	}
	ins := command[1]
	p1, p2 := command[2], command[3]
	data, wanted, ok := parseBody(command[4:])
	challenged := c.challenged
	c.challenged = false
	switch {
	case command[0] != 0:
		return statusUnknownClass
	case !ok:
		return statusWrongLength
	case ins == insSelect:
		return c.selectFile(p1, data)
	case !c.selected:
		return statusOutOfOrder
	case ins == insReadBinary, ins == insUpdateBinary:
		return c.accessBinary(ins == insUpdateBinary, p1, p2, data, wanted)
	case ins == insReadRecord, ins == insUpdateRecord:
		return c.accessRecord(ins == insUpdateRecord, int(p1), p2, data)
	case ins == insChallenge:
		c.memory.Challenge(c.challenge[:])
		c.challenged = true
		c.response = append(c.response, c.challenge[:]...)
		return statusOK
	case ins == insAuthenticate && !challenged:
		return statusOutOfOrder
	case ins == insAuthenticate:
		c.authenticated = bytes.Equal(data, cryptogram(c.key(), c.challenge[:]))
		if !c.authenticated {
			return statusWrongKey
		}
		return statusOK
	case ins == insKeyCheck && p1 == 1 && p2 == 1:
		c.response = append(c.response, keyCheck(c.key())...)
		return statusOK
	case ins == insChangeKey:
		return c.changeKey(data)
	case ins == insTransaction && c.Transactions:
		return c.transact(p2)
	}
	return statusUnknownCommand
}

func (c *Chip) key() *sam.AES { return c.loadedKey.Load(sam.Block(c.memory.Bytes)) }

// changeKey replaces the card's key. The write is always atomic, because a half-written key would lock the card.
func (c *Chip) changeKey(enciphered []byte) status {
	if !c.authenticated || c.inTransaction {
		return statusNotAllowed
	}
	if len(enciphered) != len(sam.Block{}) {
		return statusWrongLength
	}
	key := bytes.Clone(enciphered)
	c.key().Decrypt(new(sam.Block), key)
	c.memory.Stage(0, key)
	c.memory.Commit()
	return statusOK
}

// keyCheck returns the key's check value. It is computed over an empty message, so it reveals nothing about the
// answer to any challenge.
func keyCheck(key *sam.AES) []byte { return cryptogram(key, nil)[:keyCheckBytes] }

// cryptogram returns the answer to a challenge: its truncated CMAC.
func cryptogram(key *sam.AES, challenge []byte) []byte {
	code := key.CMAC(sam.Block{}, challenge)
	return code[:challengeBytes]
}

// selectFile selects the application by name, or a directory by its identifier.
func (c *Chip) selectFile(by byte, name []byte) status {
	switch {
	case by == selectByName && bytes.Equal(name, c.Name):
		c.Reset()
		c.selected = true
		var shown []byte
		if c.ShowsFirstFile {
			shown = c.memory.Bytes[c.offsets[0]:][:c.Files[0].Size]
		}
		proprietary := len(c.Proprietary) + len(shown)
		c.response = append(c.response, tagFCI, byte(4+len(name)+proprietary))
		c.response = append(c.response, tagName, byte(len(name)))
		c.response = append(c.response, name...)
		c.response = append(c.response, tagProprietary, byte(proprietary))
		c.response = append(c.response, c.Proprietary...)
		c.response = append(c.response, shown...)
		return statusOK
	case by == selectByID && c.selected && len(name) == 2:
		id := binary.BigEndian.Uint16(name)
		if slices.ContainsFunc(c.Files, func(f File) bool { return f.Directory == id }) {
			c.directory, c.current = id, 0
			return statusOK
		}
	}
	return statusNoFile
}

// open makes a file of the current directory the current file, and checks its structure and the right to write. A
// shortID of 0 keeps the current file.
func (c *Chip) open(shortID byte, records, writing bool) status {
	if shortID != 0 {
		c.current = 1 + slices.IndexFunc(c.Files,
			func(f File) bool { return f.Directory == c.directory && f.ShortID == shortID })
	}
	switch {
	case c.current == 0:
		return statusNoFile
	case records != (c.Files[c.current-1].Records > 0):
		return statusWrongStructure
	case writing && !c.authenticated:
		return statusNotAllowed
	}
	return statusOK
}

// store writes to memory, or stages the write if a transaction is open.
func (c *Chip) store(offset int, data []byte) {
	if c.inTransaction {
		c.memory.Stage(offset, data)
	} else {
		c.memory.Write(offset, data)
	}
}

// accessBinary executes READ BINARY or UPDATE BINARY.
func (c *Chip) accessBinary(writing bool, p1, p2 byte, data []byte, wanted int) status {
	offset, shortID := int(p1)<<8|int(p2), byte(0)
	if p1&byShortID != 0 {
		offset, shortID = int(p2), p1&^byShortID
	}
	if result := c.open(shortID, false, writing); result != statusOK {
		return result
	}
	start, remaining := c.offsets[c.current-1]+offset, c.Files[c.current-1].Size-offset
	switch {
	case remaining <= 0:
		return statusOutOfBounds
	case len(data) > remaining:
		return statusNoRoom
	case writing:
		c.store(start, data)
	default:
		c.response = append(c.response, c.memory.Bytes[start:][:min(wanted, remaining)]...)
	}
	return statusOK
}

// accessRecord executes READ RECORD or UPDATE RECORD.
func (c *Chip) accessRecord(writing bool, number int, p2 byte, data []byte) status {
	if result := c.open(p2>>3, true, writing); result != statusOK {
		return result
	}
	switch f := c.Files[c.current-1]; {
	case p2&7 != byRecordNumber:
		return statusParameter
	case number < 1 || number > f.Records:
		return statusNoRecord
	case len(data) > f.Size:
		return statusNoRoom
	case writing:
		record := append(make([]byte, 0, 1+MaxDataBytes), byte(len(data)))
		c.store(c.recordOffset(c.current-1, number), append(record, data...))
	default:
		c.response = append(c.response, c.record(c.current-1, number)...)
	}
	return statusOK
}

// transact begins, commits or aborts a transaction.
func (c *Chip) transact(step byte) status {
	switch {
	case step < transactionBegin || step > transactionAbort:
		return statusParameter
	case !c.authenticated:
		return statusNotAllowed
	case c.inTransaction == (step == transactionBegin):
		return statusOutOfOrder
	case step == transactionCommit:
		c.memory.Commit()
	}
	c.memory.Abort()
	c.inTransaction = step == transactionBegin
	return statusOK
}
