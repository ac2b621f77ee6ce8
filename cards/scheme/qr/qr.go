// Package qr is a signed barcode that identifies an account, such as a QR code on a phone's screen. Importing the
// package registers the medium "qr".
//
// The layout is faresim's own, and follows no standard. A code has 96 bytes, with big-endian numbers:
//
//	offset  bytes
//	0       1      the format, 1
//	1       1      the ID of the generation of keys
//	2       4      the account's serial number
//	6       8      the end of its validity, in Unix seconds
//	14      2      the holder's profile
//	16      16     an AES-CMAC of the first 16 bytes
//	32      64     an Ed25519 signature of the first 32 bytes
//
// A terminal checks the CMAC and the signature at every scan. Ed25519 takes far longer than the rest of a simulated tap,
// so under [cards.Config.SignEvery] only a sample of accounts have a signature. The others have zeros in its place. The
// terminal decides from the authenticated serial number which it expects, so a signature cannot be stripped.
//
// A code never changes, so a copy of it is as good as the original. The image is not modelled: the emulated chip stands
// for a scanner with the code in front of it, and answers one command with the code's bytes.
package qr

import (
	"time"

	"github.com/faresim/faresim/cards"
)

func init() {
	cards.Register(cards.Definition{
		Name:    "qr",
		Form:    cards.Barcode,
		New:     func(config cards.Config) (cards.Scheme, error) { return &scheme{config: config}, nil },
		Purse:   cards.Purse{Card: "a barcode"},
		StepOf:  stepOf,
		Profile: func(t cards.Timing) cards.TimingProfile { return scanTime(t.Scan) },
	})
}

// scheme implements [cards.Scheme].
type scheme struct{ config cards.Config }

func (*scheme) NewChip(serial uint32) cards.Chip { return &screen{serial: serial} }

func (s *scheme) NewTerminal() cards.Terminal { return newTerminal(s.config) }

func (*scheme) Explain(_ []cards.Exchange, command []byte) (meaning string, keyBytes int) {
	switch stepOf(cards.Header{}, command) {
	case cards.StepRead:
		return "scan the barcode", 0
	case cards.StepWrite:
		return "give the rider a barcode", 0
	case cards.StepAskReader:
		return "ask for the account's number", 0
	}
	return "unknown", 0
}

func (*scheme) Commits([]cards.Exchange, []byte) bool { return false }

// A barcode has no card stock. The methods of [cards.Stock] send nothing, so that no physical card is ever touched.

var errNoStock = cards.Refuse("a barcode is not kept on a card")

func (s *scheme) NewBlank(serial uint32) cards.Chip        { return s.NewChip(serial) }
func (*scheme) Survey(cards.Link) (cards.Condition, error) { return cards.OtherChip, nil }
func (*scheme) Format(cards.Link) error                    { return errNoStock }
func (*scheme) Wipe(cards.Link) error                      { return errNoStock }

// scanTime is the timing profile: every scan takes this long, whether or not it reads the code.
type scanTime time.Duration

func (scanTime) Activation() time.Duration { return 0 }

func (t scanTime) Cost(previous cards.Header, command, _ []byte) time.Duration {
	if stepOf(previous, command) != cards.StepRead {
		return 0
	}
	return time.Duration(t)
}

func (t scanTime) Source() string {
	return "assumed: " + time.Duration(t).String() + " a scan, from barcodes.scan_time"
}
