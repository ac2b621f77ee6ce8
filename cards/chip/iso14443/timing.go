package iso14443

import (
	"fmt"
	"time"

	"github.com/faresim/faresim/cards"
)

// Timing is what a processor chip is taken to need. Time on the air follows from ISO/IEC 14443. No
// maker publishes the rest, so it is assumed, and the same for every chip.
type Timing struct {
	KbitPerSecond  int64         // one of [BitRates]
	Command        time.Duration // the card's and the reader's work on any exchange
	Page           time.Duration // programming a page
	Authentication time.Duration // besides, for each exchange of an authentication
}

// BitRates are those of ISO/IEC 14443, in kbit/s.
var BitRates = []int64{106, 212, 424, 848}

// DefaultTiming takes a page to be as slow as the most that a MIFARE Classic block can be.
var DefaultTiming = Timing{KbitPerSecond: 106, Command: 2 * time.Millisecond, Page: 3300 * time.Microsecond, Authentication: 3 * time.Millisecond}

// Work says what a chip does for a command, given the one before it.
type Work func(previous cards.Header, command []byte) (pages int, authenticates bool)

// Profile prices the commands of one kind of chip.
func (t Timing) Profile(work Work) cards.Profile { return &profile{t, work} }

type profile struct {
	Timing
	work Work
}

// onAir is the time of a command and its response. Each frame adds a control byte and a CRC, each
// byte a parity bit, and the field rests before each frame.
func onAir(kbitPerSecond int64, commandBytes, responseBytes int) time.Duration {
	const carrierHz, cyclesPerBit, restCycles, frameBytes = 13_560_000, 128, 1172, 3
	bits := 9*(commandBytes+frameBytes) + 3 + 9*(responseBytes+frameBytes) + 2
	cycles := int64(bits)*cyclesPerBit*BitRates[0]/kbitPerSecond + 2*restCycles
	return time.Duration(cycles * int64(time.Second) / carrierHz).Round(time.Microsecond)
}

// Activation is NXP's figure for selecting a seven-byte UID, and then the request for the ATS.
func (p *profile) Activation() time.Duration {
	const selection, requestBytes, answerBytes = 3500 * time.Microsecond, 1, 5
	return selection + onAir(BitRates[0], requestBytes, answerBytes) + p.Command
}

func (p *profile) Cost(previous cards.Header, command, response []byte) time.Duration {
	if ForReader(command) {
		return 0
	}
	pages, authenticates := p.work(previous, command)
	cost := onAir(p.KbitPerSecond, len(command), len(response)) + p.Command + time.Duration(pages)*p.Page
	if authenticates {
		cost += p.Authentication
	}
	return cost
}

func (p *profile) Source() string {
	return fmt.Sprintf("air time by ISO/IEC 14443 at %d kbit/s; assumed: %v a command, %v a page written, %v a step of authentication",
		p.KbitPerSecond, p.Command, p.Page, p.Authentication)
}
