package iso14443

import (
	"fmt"
	"time"

	"github.com/faresim/faresim/cards"
)

// Timing holds the parameters of the timing model for processor chips. Transmission time follows from ISO/IEC 14443.
// No maker publishes the other times, so they are assumptions, and the same for every chip.
type Timing struct {
	KbitPerSecond  int64         // one of [BitRates]
	Command        time.Duration // the card's and the reader's work on any exchange
	Page           time.Duration // programming a page
	Authentication time.Duration // added to each exchange of an authentication
}

// BitRates lists the bit rates of ISO/IEC 14443, in kbit/s.
var BitRates = []int64{106, 212, 424, 848}

// DefaultTiming assumes that programming a page takes as long as the slowest write of a MIFARE Classic block.
var DefaultTiming = Timing{
	KbitPerSecond:  106,
	Command:        2 * time.Millisecond,
	Page:           3300 * time.Microsecond,
	Authentication: 3 * time.Millisecond,
}

// WorkFunc reports how many pages a command programs and whether it is part of an authentication, given the header of the
// previous command.
type WorkFunc func(previous cards.Header, command []byte) (pages int, authenticates bool)

// Profile returns the timing profile of the kind of chip that work describes.
func (t Timing) Profile(work WorkFunc) cards.TimingProfile { return &profile{Timing: t, work: work} }

type profile struct {
	Timing
	work WorkFunc
}

// airTime returns the transmission time of a command and its response. Each frame adds a control byte and a CRC, each
// byte adds a parity bit, and a guard time precedes each frame.
func airTime(kbitPerSecond int64, commandBytes, responseBytes int) time.Duration {
	const (
		carrierHz    = 13_560_000
		cyclesPerBit = 128 // at the lowest bit rate
		guardCycles  = 1172
		frameBytes   = 3 // the control byte and the CRC
	)
	bits := 9*(commandBytes+frameBytes) + 3 + 9*(responseBytes+frameBytes) + 2
	cycles := int64(bits)*cyclesPerBit*BitRates[0]/kbitPerSecond + 2*guardCycles
	return time.Duration(cycles * int64(time.Second) / carrierHz).Round(time.Microsecond)
}

// Activation is NXP's figure for selecting a card with a seven-byte UID, plus the request for the answer to select
// (ATS).
func (p *profile) Activation() time.Duration {
	const selection, requestBytes, answerBytes = 3500 * time.Microsecond, 1, 5
	return selection + airTime(BitRates[0], requestBytes, answerBytes) + p.Command
}

func (p *profile) Cost(previous cards.Header, command, response []byte) time.Duration {
	if IsReaderCommand(command) {
		return 0
	}
	pages, authenticates := p.work(previous, command)
	cost := airTime(p.KbitPerSecond, len(command), len(response)) + p.Command + time.Duration(pages)*p.Page
	if authenticates {
		cost += p.Authentication
	}
	return cost
}

func (p *profile) Source() string {
	return fmt.Sprintf("air time by ISO/IEC 14443 at %d kbit/s; assumed: %v a command, %v a page written, %v a step of authentication",
		p.KbitPerSecond, p.Command, p.Page, p.Authentication)
}
