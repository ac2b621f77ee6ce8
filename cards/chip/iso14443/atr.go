package iso14443

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/cards"
)

// This file builds and decodes the answer to reset (ATR) that a reader synthesises for a contactless card, as PC/SC
// part 3 specifies.
//
// PC/SC is the operating system's interface to card readers. The historical bytes identify the kind of chip; a
// processor card sends them in its answer to select (ATS). A scheme is a card layout on a kind of chip.

// storagePrefix starts the historical bytes of a memory card. It is followed by one byte for the card's standard and
// two for its name.
var storagePrefix = []byte{0x80, 0x4F, 0x0C, 0xA0, 0x00, 0x00, 0x03, 0x06}

// Classic1K is the name that [DescribeATR] returns for a MIFARE Classic 1K.
const Classic1K = "a MIFARE Classic 1K"

var storageNames = map[uint16]string{
	1:    Classic1K,
	2:    "a MIFARE Classic 4K",
	3:    "a MIFARE Ultralight",
	0x26: "a MIFARE Mini",
}

// ATR returns the ATR of an emulated card. A chip that has no ATS is taken to be a Classic 1K.
func ATR(chip cards.Chip) []byte {
	historical, hasATS, _ := ReadHistorical(chip) // an emulated chip cannot fail to answer
	if !hasATS {
		historical = append(slices.Clone(storagePrefix), 0x03, 0x00, 0x01, 0, 0, 0, 0) // ISO 14443 A, Classic 1K
	}
	atr := append([]byte{0x3B, 0x80 | byte(len(historical)), 0x80, 0x01}, historical...)
	var check byte
	for _, b := range atr[1:] {
		check ^= b
	}
	return append(atr, check)
}

// DescribeATR names the type of card that an ATR shows. If mayBeSupported is false, no card scheme runs on that type,
// and the caller should send the card no command.
func DescribeATR(atr []byte) (name string, mayBeSupported bool) {
	contactless := len(atr) >= 5 && atr[0] == 0x3B && atr[1]>>4 == 8 && atr[2] == 0x80 && atr[3] == 0x01
	if !contactless {
		return "a contact card", false
	}
	if rest, isStorage := bytes.CutPrefix(atr[4:], storagePrefix); isStorage && len(rest) >= 3 {
		name = cmp.Or(storageNames[binary.BigEndian.Uint16(rest[1:])], "a memory card")
		return name, name == Classic1K
	}
	return "a processor card", true
}
