package keyfile

import (
	"fmt"
	"strconv"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/scheme/emv"
)

// BankCard is what a validator needs for bank cards besides secret keys, and the token that it must find for one card.
type BankCard struct {
	AID        string `json:"aid"`
	CAIndex    string `json:"ca_key_index"`
	CAModulus  string `json:"ca_modulus"`
	CAExponent string `json:"ca_exponent"`
	Token      string `json:"token"` // in decimal
}

func describeBankCard(keys sam.Keys, uid iso14443.UID) *BankCard {
	index, modulus, exponent := emv.CAPublicKey()
	return &BankCard{
		AID:        fmt.Sprintf("%X", emv.AID),
		CAIndex:    fmt.Sprintf("%02X", index),
		CAModulus:  fmt.Sprintf("%X", modulus),
		CAExponent: fmt.Sprintf("%X", exponent),
		Token:      strconv.FormatInt(emv.New(cards.Config{Keys: keys}).Token(uid.Serial()), 10),
	}
}

func (b *BankCard) text() string {
	return fmt.Sprintf(`
A validator needs only the key "3des emv reader". A token is the triple DES encryption of the card number's
eight bytes under that key, read as a big-endian number and shifted right by one bit; 0 becomes 1.
This card's token is %s.

The application is %s. The test CA's public key is the same for every seed and key file:
  index     %s
  exponent  %s
  modulus   %s
`, b.Token, b.AID, b.CAIndex, b.CAExponent, b.CAModulus)
}
