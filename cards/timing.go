package cards

import (
	"bytes"
	"fmt"
	"time"
)

// A scenario is the YAML file that describes a simulation. A scheme is a card layout on a kind of chip. A presentation
// is one time that a card is held to a reader.

// TimingProfile models how long the commands of one kind of chip take.
type TimingProfile interface {
	// Activation returns the time from the card's entering the field to the first command.
	Activation() time.Duration
	// Cost returns the time that a command takes, given the header of the command before it. The response is nil if
	// the card had left the field.
	Cost(previous Header, command, response []byte) time.Duration
	// Source says where the figures come from, and which of them are assumed. Reports quote it.
	Source() string
}

// Timing holds a scenario's settings for the speed of cards. [Definition.Profile] turns them into a [TimingProfile].
type Timing struct {
	Classic   string          // the name of a set of published times for a MIFARE Classic
	Processor ProcessorTiming // for every other chip
	BankCard  BankCardTiming  // added to Processor for a bank card
	Scan      time.Duration   // the assumed time to line up and scan a barcode
}

// BankCardTiming is the assumed time of the public-key operations in a bank card's tap.
type BankCardTiming struct {
	Signature time.Duration // the card's signature
	Checks    time.Duration // the reader's checks of the certificates and the signature
}

// ProcessorTiming is the assumed speed of a chip whose maker publishes no times.
type ProcessorTiming struct {
	KbitPerSecond  int64         // the bit rate of the radio link: 106, 212, 424 or 848
	Command        time.Duration // the card's and the reader's work on any command
	Page           time.Duration // programming one page of memory
	Authentication time.Duration // added to each command of an authentication
}

// DefaultTiming returns the settings of a scenario that changes none of them.
func DefaultTiming() Timing {
	return Timing{
		Classic: "rkf-measured",
		Scan:    800 * time.Millisecond,
		Processor: ProcessorTiming{
			KbitPerSecond:  106,
			Command:        2 * time.Millisecond,
			Page:           3300 * time.Microsecond,
			Authentication: 3 * time.Millisecond,
		},
		BankCard: BankCardTiming{Signature: 180 * time.Millisecond, Checks: 60 * time.Millisecond},
	}
}

// genericProfile is the profile of a scheme that brings none. It needs only each command's size and [Step].
type genericProfile struct {
	ProcessorTiming
	stepOf func(previous Header, command []byte) Step
}

func (p *genericProfile) Activation() time.Duration { return p.Command }

func (p *genericProfile) Cost(previous Header, command, response []byte) time.Duration {
	const bitsPerByte, pageBytes = 9, 32 // ISO/IEC 14443 adds a parity bit to each byte
	step := p.stepOf(previous, command)
	if step == StepAskReader || step == StepLoadKey {
		return 0
	}
	bits := time.Duration(bitsPerByte * (len(command) + len(response)))
	cost := p.Command + (bits * time.Millisecond / time.Duration(p.KbitPerSecond)).Round(time.Microsecond)
	switch step {
	case StepWrite, StepWriteMore, StepCommit:
		cost += p.Page * time.Duration((len(command)+pageBytes-1)/pageBytes)
	case StepAuthenticate:
		cost += p.Authentication
	}
	return cost
}

func (p *genericProfile) Source() string {
	return fmt.Sprintf("assumed: %d kbit/s, %v a command, %v for every 32 bytes of a write, %v a step of authentication",
		p.KbitPerSecond, p.Command, p.Page, p.Authentication)
}

// Meter is a [Link] that adds up the modelled time of the commands that pass through it. It is not part of the
// supported API.
type Meter struct {
	Link     Link
	Profile  TimingProfile
	Commands int // the number sent so far
	// If Recording is set, every exchange is appended to Exchanges.
	Recording bool
	Exchanges []Exchange
	elapsed   time.Duration
	previous  Header
}

// Transmit implements [Link].
func (m *Meter) Transmit(command []byte) ([]byte, error) {
	m.Commands++
	response, err := m.Link.Transmit(command)
	cost := m.Profile.Cost(m.previous, command, response)
	m.elapsed += cost
	if len(command) >= len(m.previous) {
		m.previous = Header(command)
	}
	if m.Recording {
		m.record(command, response, cost)
	}
	return response, err
}

func (m *Meter) record(command, response []byte, cost time.Duration) {
	m.Exchanges = append(m.Exchanges, Exchange{Command: bytes.Clone(command), Response: bytes.Clone(response), Cost: cost})
}

// Elapsed returns the modelled time of the presentation so far, including the card's activation.
func (m *Meter) Elapsed() time.Duration { return m.Profile.Activation() + m.elapsed }
