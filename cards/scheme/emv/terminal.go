package emv

import (
	"bytes"
	"encoding/binary"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// terminal implements [cards.Terminal] and [cards.Stamper].
type terminal struct {
	scheme *Scheme
	driver
	stamp cards.Stamp
	taps  uint32 // since the stamp changed
	card  cardData
	chain chain
	host  issuerHost
	view  cards.View
	// newRecords is a scratch buffer of Issue.
	newRecords []byte
}

// SetStamp implements [cards.Stamper].
func (t *terminal) SetStamp(stamp cards.Stamp) {
	if stamp != t.stamp {
		t.stamp = stamp
		t.taps = 0
	}
}

// Issue implements [cards.Terminal]. It ignores the balance, because a bank card has no purse.
func (t *terminal) Issue(link cards.Link, issue cards.Issue) error {
	t.link = link
	serial, err := t.scheme.selectForWriting(&t.driver)
	if err != nil {
		return err
	}
	t.newRecords = t.scheme.issuer.appendRecords(t.newRecords[:0], serial, issue, !t.scheme.config.Signs(serial))
	rest := t.newRecords
	for i := range records {
		var record object
		record, rest, _ = cutObject(rest)
		if _, err := t.send(cards.Header{classEMV, insStoreData, storeParameter(i), byte(i)}, record.encoded); err != nil {
			return err
		}
	}
	return nil
}

// Begin implements [cards.Terminal]. A tear leaves nothing to repair.
func (t *terminal) Begin(link cards.Link) (*cards.View, error) { return t.Read(link) }

// Commit implements [cards.Terminal].
func (*terminal) Commit(*cards.Update) error {
	return cards.Refusal("nothing can be written to a bank card")
}

// Read implements [cards.Terminal] by making a whole tap. The view expires with the card or with one of its
// certificates, whichever is first. As for every scheme, it is the caller who compares that with the time.
func (t *terminal) Read(link cards.Link) (*cards.View, error) {
	t.link = link
	if err := t.readRecords(); err != nil {
		return nil, err
	}
	serial, err := t.card.serial()
	if err != nil {
		return nil, err
	}
	holder := t.card.objects.get(tagHolder)
	if len(holder) != 1 || !bytes.Equal(t.card.objects.get(tagCDOL), cdol) {
		return nil, errMalformedData
	}
	request := t.newRequest()
	response, err := t.send(cards.Header{classEMV, insGenerateAC, kindARQC | requestCDA, 0}, request[:])
	if err != nil {
		return nil, err
	}

	// The card may now leave the field.
	answer, err := t.card.add(response, tagResponse)
	if err != nil {
		return nil, err
	}
	unsigned := !t.scheme.config.Signs(serial)
	key, expires, err := t.card.verify(&t.chain, unsigned)
	if err != nil {
		return nil, err
	}
	cryptogram, err := verifyAnswer(key, request[:], answer, unsigned)
	if err != nil {
		return nil, err
	}
	if err := t.checkWithIssuer(request[:], cryptogram); err != nil {
		return nil, err
	}
	t.view = cards.View{
		Serial:  serial,
		Enabled: true,
		Expires: expires,
		Holder:  en1545.Profile(holder[0]),
		Token:   t.scheme.Token(serial),
	}
	return &t.view, nil
}

// readRecords starts a transaction on one of our cards, and reads its records.
func (t *terminal) readRecords() error {
	if err := t.selectApplication(t.scheme.issuer.keySet); err != nil {
		return err
	}
	options, err := t.send(cards.Header{classEMV, insProcessingOptions, 0, 0}, []byte{byte(tagCommandData), 0})
	if err != nil {
		return err
	}
	return t.card.load(options, func(file, number byte) ([]byte, error) {
		return t.send(cards.Header{classISO, insReadRecord, number, file<<3 | byRecordNumber}, nil)
	})
}

// newRequest returns the data that cdol lists, with a fresh unpredictable number. The amount is zero, because the fare
// is not yet known. So is every other value that the terminal does not have.
func (t *terminal) newRequest() (request [cdolDataBytes]byte) {
	const (
		unattendedWithOnline      = 0x25
		noVerification, succeeded = 0x1F, 0x02
	)
	field := request[:]
	for wanted, rest, ok := cutTag(cdol); ok; wanted, rest, ok = cutTag(rest[1:]) {
		value := field[:rest[0]]
		field = field[len(value):]
		switch wanted {
		case tagCurrency:
			putDigits(value, uint64(t.scheme.config.Currency.Number))
		case tagDate:
			*(*[3]byte)(value) = dateOf(t.stamp.Time)
		case tagUnpredictable:
			*(*[4]byte)(value) = t.nextUnpredictable()
		case tagTerminalType:
			value[0] = unattendedWithOnline
		case tagCVMResults:
			*(*[3]byte)(value) = [3]byte{noVerification, 0, succeeded}
		}
	}
	return request
}

// nextUnpredictable returns a number that cannot be foreseen without the reader's key, yet repeats with the seed.
func (t *terminal) nextUnpredictable() [4]byte {
	t.taps++
	input := binary.BigEndian.AppendUint64(make([]byte, 0, 24), uint64(t.stamp.Time))
	input = binary.BigEndian.AppendUint32(input, t.stamp.Device)
	input = binary.BigEndian.AppendUint32(input, t.stamp.Sequence)
	input = binary.BigEndian.AppendUint32(input, t.taps)
	code := t.scheme.readerKey.MAC(input)
	return [4]byte(code[:])
}

// verifyAnswer checks the signature in the answer to GENERATE AC, and returns the cryptogram inside it.
func verifyAnswer(key publicKey, request, answer []byte, unsigned bool) (cryptogram [8]byte, err error) {
	kind := find(answer, tagCryptogramKind)
	if len(kind) != 1 || kind[0]&kindMask != kindARQC {
		return cryptogram, cards.Refusal("the card did not give the kind of cryptogram that was asked for")
	}
	signed, err := verifySignature(key, find(answer, tagSignature), request[unpredictableStart:unpredictableEnd], unsigned)
	if err != nil {
		return cryptogram, err
	}
	if signed.kind != kind[0] || signed.transactionHash != transactionHash(request, answer) {
		return cryptogram, cards.Refusal("the signature is for another transaction")
	}
	return signed.cryptogram, nil
}

// checkWithIssuer has the issuer compute the cryptogram again. A real issuer would see it only later, when the back
// office asks for an authorisation.
func (t *terminal) checkWithIssuer(request []byte, cryptogram [8]byte) error {
	data := t.card.objects
	atc, issuerData := data.get(tagATC), data.get(tagIssuerData)
	if len(atc) != 2 || len(issuerData) < cvrEnd || issuerData[1] != cryptogramVersion {
		return errMalformedData
	}
	covered := transaction{
		terminalData: [unpredictableEnd]byte(request),
		aip:          [2]byte(data.get(tagAIP)),
		atc:          [2]byte(atc),
		cvr:          [cvrEnd - cvrStart]byte(issuerData[cvrStart:]),
	}
	if covered.cryptogram(t.host.keyOf(t.scheme.issuer, cardNumber(data.get(tagNumber)))) != cryptogram {
		return cards.Refusal("the issuer rejects the card's cryptogram")
	}
	return nil
}
