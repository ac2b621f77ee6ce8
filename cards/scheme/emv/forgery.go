package emv

import (
	"bytes"
	"encoding/binary"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
)

// This file makes cards that a terminal must refuse. Each is a good card behind a filter that changes its exchanges.

// Forgery is one way in which a card can be false.
type Forgery struct {
	Name        string
	Description string // of the card, as in "a card whose signature has a changed bit"
	// GoodTaps is the number of taps that the card makes honestly before the one that must be refused.
	GoodTaps int
	filter   forger
}

// forger returns a forged card's response to a command.
type forger func(card *forgedChip, command []byte) []byte

// Forgeries lists false cards of our own application.
var Forgeries = []Forgery{
	{
		Name:        "altered-expiry",
		Description: "a card whose signed record has been given a later expiry date",
		filter:      changingTags(func(date []byte) { date[0] = 0x45 }, tagExpiry),
	},
	{
		Name:        "altered-number",
		Description: "a card whose signed record has been given another card's number",
		filter:      changingTags(takeNextNumber, tagNumber, tagTrack2),
	},
	{
		Name:        "altered-certificate",
		Description: "a card whose own certificate has a changed bit",
		filter:      changingTags(flipLastBit, tagCardCertificate),
	},
	{
		Name:        "wrong-ca-key",
		Description: "a card whose issuer certificate is signed by another CA, under the test CA's index",
		filter:      changingTags(signAsOtherCA, tagIssuerCertificate),
	},
	{
		Name:        "unknown-ca-key",
		Description: "a card that names a CA key which does not exist",
		filter:      changingTags(func(index []byte) { index[0] = 0xEE }, tagCAKeyIndex),
	},
	{
		Name:        "altered-signature",
		Description: "a card whose signature has a changed bit",
		filter:      changingTags(flipLastBit, tagSignature),
	},
	{
		Name:        "altered-answer",
		Description: "a card whose answer to GENERATE AC has another counter than the one that it signed",
		filter:      changingTags(flipLastBit, tagATC),
	},
	{
		Name:        "replayed-signature",
		Description: "a card that repeats its first answer to GENERATE AC in every later tap",
		GoodTaps:    1,
		filter:      replay,
	},
	{
		Name:        "unsigned",
		Description: "a card that answers GENERATE AC with a cryptogram and no signature",
		filter:      generating(kindARQC),
	},
	{
		Name:        "declined",
		Description: "a card that answers GENERATE AC with a decline (AAC)",
		filter:      generating(kindAAC),
	},
}

// OtherNetwork is a card that offers only Visa's application identifier, as a real bank card might.
var OtherNetwork = Forgery{
	Name:        "other-network",
	Description: "a bank card with Visa's application identifier",
	filter: func(card *forgedChip, command []byte) []byte {
		ours, theirs := []byte(AID), []byte{0xA0, 0x00, 0x00, 0x00, 0x03, 0x10, 0x10}
		if bytes.Contains(command, ours[:len(ours)-2]) {
			return binary.BigEndian.AppendUint16(nil, uint16(statusNoFile))
		}
		return bytes.ReplaceAll(card.honest(bytes.ReplaceAll(command, theirs, ours)), ours, theirs)
	},
}

// Apply returns a forgery of an issued card.
func (f Forgery) Apply(chip cards.Chip) cards.Chip { return &forgedChip{Chip: chip, filter: f.filter} }

type forgedChip struct {
	cards.Chip
	filter      forger
	firstAnswer []byte // to GENERATE AC; only replay keeps it
}

func (c *forgedChip) Transmit(command []byte) ([]byte, error) {
	if iso14443.IsReaderCommand(command) {
		return c.Chip.Transmit(command)
	}
	return c.filter(c, command), nil
}

func (c *forgedChip) Clone() cards.Chip {
	clone := *c
	clone.Chip = c.Chip.Clone()
	return &clone
}

// honest returns a copy of the good card's response.
func (c *forgedChip) honest(command []byte) []byte {
	response, _ := c.Chip.Transmit(command) // an emulated chip cannot fail to answer
	return bytes.Clone(response)
}

// changingTags changes the values of some tags, in a record or in the answer to GENERATE AC.
func changingTags(change func(value []byte), tags ...tag) forger {
	return func(card *forgedChip, command []byte) []byte {
		response := card.honest(command)
		for _, template := range []tag{tagRecord, tagResponse} {
			for _, t := range tags {
				if value := find(response, template, t); value != nil {
					change(value)
				}
			}
		}
		return response
	}
}

func flipLastBit(value []byte) { value[len(value)-1] ^= 1 }

func takeNextNumber(value []byte) {
	serial, _ := serialOf(value[:len(cardNumber{})])
	next := numberOf(serial + 1)
	copy(value, next[:])
}

func signAsOtherCA(certificate []byte) {
	block, _ := caKey().public.open(certificate, false, issuerCertificate.format, 0)
	copy(certificate, otherCAKey().appendSigned(nil, block.body, false, issuerKey().public.exponent))
}

func replay(card *forgedChip, command []byte) []byte {
	response := card.honest(command)
	if !IsSignedAnswer(response) {
		return response
	}
	if card.firstAnswer == nil {
		card.firstAnswer = response
	}
	return card.firstAnswer
}

// generating makes the card give one kind of cryptogram, unsigned, whatever the terminal asks for.
func generating(kind byte) forger {
	return func(card *forgedChip, command []byte) []byte {
		if cards.HeaderOf(command)[1] == insGenerateAC {
			command = bytes.Clone(command)
			command[2] = kind
		}
		return card.honest(command)
	}
}

// Number returns the digits of a card's number. It is for finding the number where it must not appear.
func Number(serial uint32) string {
	number := numberOf(serial)
	return upperHex(number[:])
}

// IsSignedAnswer reports whether a response is an answer to GENERATE AC that has a signature, which it does not check.
func IsSignedAnswer(response []byte) bool { return find(response, tagResponse, tagSignature) != nil }
