package emv

import "github.com/faresim/faresim/cards/sam"

// This file computes the application cryptogram, by the method that pyemv calls Mastercard's cryptogram version (CVN)
// 16. The card and the issuer each compute it from the card's key.

// The issuer application data (tag 9F10) has a key index, the cryptogram version, the card verification results (CVR),
// and ten bytes of counters that this card leaves at zero.
const (
	cryptogramVersion = 16
	cvrStart, cvrEnd  = 2, 8
	issuerDataBytes   = 18
)

// newIssuerData returns the issuer application data of a cryptogram.
func newIssuerData(kind byte, signed bool) [issuerDataBytes]byte {
	const noSecondCryptogram, cdaReturned = 0x80, 0x40
	data := [issuerDataBytes]byte{1, cryptogramVersion, noSecondCryptogram | kind>>2}
	if signed {
		data[cvrStart+1] = cdaReturned
	}
	return data
}

// transaction is the data that a cryptogram covers.
type transaction struct {
	terminalData [unpredictableEnd]byte
	aip, atc     [2]byte
	cvr          [cvrEnd - cvrStart]byte
}

// cryptogram returns the retail MAC of the transaction, under a session key that derives from the card's key, the
// transaction counter and the unpredictable number.
func (t *transaction) cryptogram(cardKey *sam.TripleDES) [8]byte {
	left := [8]byte{t.atc[0], t.atc[1], 0xF0}
	copy(left[4:], t.terminalData[unpredictableStart:])
	right := left
	right[2] = 0x0F
	var sessionKey sam.TripleDES
	sessionKey.Load(cardKey.Derive(left, right))

	message := append(make([]byte, 0, 40), t.terminalData[:]...)
	message = append(message, t.aip[:]...)
	message = append(message, t.atc[:]...)
	message = append(message, t.cvr[:]...)
	return sessionKey.MAC(append(message, 0x80))
}
