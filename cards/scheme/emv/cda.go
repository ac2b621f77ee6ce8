package emv

import (
	"crypto/sha1"

	"github.com/faresim/faresim/cards"
)

// This file writes and checks the signature of combined data authentication (CDA). Its body is:
//
//	format, hash algorithm, length of the rest, length of the dynamic number, dynamic number, kind of cryptogram,
//	cryptogram, hash of the transaction
//
// The terminal's unpredictable number is signed beside it, so that a signature serves for one tap only.

const formatDynamic = 0x05

// signedData is what a card's signature says about a tap.
type signedData struct {
	kind       byte
	cryptogram [8]byte
	// transactionHash covers the data of GENERATE AC, and every object of the answer but the signature.
	transactionHash [sha1.Size]byte
}

const signedDataBytes = 1 + 8 + sha1.Size

func (d *signedData) appendSigned(out []byte, dynamicNumber [8]byte, unpredictable []byte, unsigned bool) []byte {
	const numberBytes = byte(len(dynamicNumber))
	body := append(make([]byte, 0, 64), formatDynamic, algorithmSHA1, 1+numberBytes+signedDataBytes, numberBytes)
	body = append(body, dynamicNumber[:]...)
	body = append(body, d.kind)
	body = append(body, d.cryptogram[:]...)
	body = append(body, d.transactionHash[:]...)
	return cardKey().appendSigned(out, body, unsigned, unpredictable)
}

// verifySignature returns what a card has signed in answer to an unpredictable number.
func verifySignature(key publicKey, signature, unpredictable []byte, unsigned bool) (signedData, error) {
	const headBytes = 4
	block, ok := key.open(signature, unsigned, formatDynamic, headBytes)
	if !ok {
		return signedData{}, cards.Refusal("the signature is not made with the card's key")
	}
	if !block.covers(unpredictable) {
		return signedData{}, cards.Refusal("the signature is not for this tap's unpredictable number")
	}
	algorithm, length, numberBytes := block.body[1], int(block.body[2]), int(block.body[3])
	if algorithm != algorithmSHA1 || length < 1+numberBytes+signedDataBytes || headBytes-1+length > len(block.body) {
		return signedData{}, cards.Refusal("the signature's data is malformed")
	}
	fields := block.body[headBytes+numberBytes:]
	return signedData{kind: fields[0], cryptogram: [8]byte(fields[1:]), transactionHash: [sha1.Size]byte(fields[9:])}, nil
}

// transactionHash returns the hash of the data of GENERATE AC and of the answer's objects. The card asks for no data
// with GET PROCESSING OPTIONS, which would come first.
func transactionHash(commandData []byte, answer []byte) [sha1.Size]byte {
	covered := make([]byte, 0, 64)
	for o, rest, ok := cutObject(answer); ok; o, rest, ok = cutObject(rest) {
		if o.tag != tagSignature {
			covered = append(covered, o.encoded...)
		}
	}
	return hashOf(commandData, covered)
}
