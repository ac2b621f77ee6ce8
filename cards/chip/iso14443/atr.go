package iso14443

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/cards"
)

// This file has the ATR that a reader makes up for a contactless card, by PC/SC part 3.

// storagePrefix starts the historical bytes of a memory card. The standard that it follows and its name come next.
var storagePrefix = []byte{0x80, 0x4F, 0x0C, 0xA0, 0x00, 0x00, 0x03, 0x06}

// Classic1K is among the names that [DescribeATR] gives.
const Classic1K = "a MIFARE Classic 1K"

var storageNames = map[uint16]string{1: Classic1K, 2: "a MIFARE Classic 4K", 3: "a MIFARE Ultralight", 0x26: "a MIFARE Mini"}

// ATR is that of an emulated card. One with no ATS is a Classic 1K.
func ATR(chip cards.Chip) []byte {
	historical, hasATS, _ := ReadHistorical(chip) // an emulated chip is never gone
	if !hasATS {
		historical = append(slices.Clone(storagePrefix), 0x03, 0x00, 0x01, 0, 0, 0, 0)
	}
	atr, check := append([]byte{0x3B, 0x80 | byte(len(historical)), 0x80, 0x01}, historical...), byte(0)
	for _, b := range atr[1:] {
		check ^= b
	}
	return append(atr, check)
}

// DescribeATR names a card as far as its ATR does. One that cannot be a scheme's should be sent no command.
func DescribeATR(atr []byte) (name string, mayBeOurs bool) {
	if len(atr) < 5 || atr[0] != 0x3B || atr[1]>>4 != 8 || atr[2] != 0x80 || atr[3] != 0x01 {
		return "a contact card", false
	}
	if rest, isStorage := bytes.CutPrefix(atr[4:], storagePrefix); isStorage && len(rest) >= 3 {
		name = cmp.Or(storageNames[binary.BigEndian.Uint16(rest[1:])], "a memory card")
		return name, name == Classic1K
	}
	return "a processor card", true
}
