// Package emv emulates a contactless bank card in the style of EMV Kernel 2, the transit terminal that reads it, and
// the bank that issued it. It claims no conformance.
//
// A tap is eight commands: SELECT of the directory (PPSE), SELECT of the application, GET PROCESSING OPTIONS, four READ
// RECORDs, and GENERATE AC. The last returns a cryptogram for the issuer inside an RSA signature, which EMV calls
// combined data authentication (CDA). The terminal's Read makes the whole tap. It follows the certificates from the
// certification authority (CA) to the card, checks the signature, has the issuer check the cryptogram, and returns a
// keyed token in place of the card number. Its Commit is refused. A tap changes only the card's transaction counter
// (ATC), which the view does not show.
//
// The application has an identifier of its own, [AID], and names its network's keys when it is selected. The terminal
// stops there for any other card, so it never starts a transaction on a real bank card or reads its number.
//
// # Unsigned cards
//
// RSA costs far more than the rest of a tap. Where [cards.Config.Signs] is false for a card, its certificate and its
// signatures are sent as the blocks that would have been signed. They have the same lengths, and every other check is
// made. A terminal accepts such blocks only from the cards that its own configuration exempts.
//
// This package is not part of the supported API.
package emv

import (
	"encoding/binary"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// Name is the medium's name in scenarios and flags.
const Name = "emv"

const medium = "a contactless bank card"

func init() {
	cards.Register(cards.Definition{
		Name:    Name,
		Form:    cards.BankCard,
		New:     func(config cards.Config) (cards.Scheme, error) { return New(config), nil },
		Purse:   cards.Purse{Card: medium},
		StepOf:  stepOf,
		Profile: newProfile,
		Inspect: inspectDump,
	})
}

// Scheme implements [cards.Scheme]. It is safe for concurrent use.
type Scheme struct {
	config cards.Config
	issuer *issuer
	// readerKey makes tokens and unpredictable numbers.
	readerKey *sam.TripleDES
}

// New returns the scheme for one network.
func New(config cards.Config) *Scheme {
	return &Scheme{config: config, issuer: newIssuer(config.Keys), readerKey: sam.NewTripleDES(config.Keys, "emv reader")}
}

// CAPublicKey returns what another terminal needs in order to check a card's certificates: the index by which cards
// name the test CA's key (tag 8F), and that key. The key belongs to the first five bytes of [AID].
func CAPublicKey() (index byte, modulus, exponent []byte) {
	key := caKey().public
	return caKeyIndex, append([]byte(nil), key.modulus...), append([]byte(nil), key.exponent...)
}

// Token returns the token that terminals report for the card with a serial number. It is positive.
func (s *Scheme) Token(serial uint32) int64 {
	number := numberOf(serial)
	code := s.readerKey.MAC(number[:])
	return max(1, int64(binary.BigEndian.Uint64(code[:])>>1))
}

// NewChip implements [cards.Scheme]. The card has its keys, and no records until it is issued.
func (s *Scheme) NewChip(serial uint32) cards.Chip {
	c := new(chip)
	s.RenewChip(c, serial)
	return c
}

// RenewChip implements [cards.Renewer].
func (s *Scheme) RenewChip(used cards.Chip, serial uint32) {
	*used.(*chip) = chip{
		memory:   memory{uid: iso14443.NewUID(serial), keySet: s.issuer.keySet, key: s.issuer.cardKey(numberOf(serial))},
		unsigned: !s.config.Signs(serial),
	}
}

// NewTerminal implements [cards.Scheme]. The terminal also implements [cards.Stamper].
func (s *Scheme) NewTerminal() cards.Terminal {
	return &terminal{scheme: s, stamp: cards.Stamp{Time: int64(cards.FirstDate) * secondsPerDay}}
}

// Commits implements [cards.Scheme]. No command does, because a tap writes nothing that a view shows.
func (*Scheme) Commits([]cards.Exchange, []byte) bool { return false }

// Explain implements [cards.Scheme]. It has the data of STORE DATA hidden, which holds the card number. Show responses
// through [Mask].
func (*Scheme) Explain(_ []cards.Exchange, command []byte) (meaning string, keyBytes int) {
	if iso14443.IsReaderCommand(command) {
		return iso14443.ExplainReaderCommand(command), 0
	}
	c, _ := parseCommand(command)
	switch c.instruction {
	case insSelect:
		switch string(c.data) {
		case ppseName:
			return "select the directory of payment applications (PPSE)", 0
		case AID:
			return "select the payment application", 0
		}
		return "select", 0
	case insProcessingOptions:
		return "get processing options: start a transaction", 0
	case insReadRecord:
		if i := recordIndex(c.p2>>3, c.p1); i >= 0 {
			return fmt.Sprintf("read %s: %s", records[i].name(), records[i].contents), 0
		}
		return "read a record", 0
	case insGenerateAC:
		if c.p1&requestCDA != 0 {
			return "generate a cryptogram, and sign it (CDA)", 0
		}
		return "generate a cryptogram", 0
	case insGetData:
		return "get data", 0
	case insStoreData:
		return "store a record", max(0, len(command)-headerBytes)
	case insDelete:
		return "erase the records", 0
	}
	return "an unknown command", 0
}
