package classic

import (
	"time"

	"github.com/faresim/faresim/cards"
)

// Profile holds the time of each step on a Classic card. It implements [cards.TimingProfile].
//
// The timing model of RKF, the Nordic travel card specification, counts the sectors and blocks that are read or
// written. Key A opens a sector for reading and key B for writing, so the key type shows which time applies.
// Loading a key takes no time, because that command never reaches the card.
type Profile struct {
	source                    string // where the figures come from
	activation                time.Duration
	openForRead, openForWrite time.Duration // per sector
	read, write, readBack     time.Duration // per block
}

// DefaultProfile is the key in [Profiles] that applies when a simulation's settings name none.
const DefaultProfile = "rkf-measured"

// Profiles holds the published timings by name. They do not include the validator's own computing time.
var Profiles = map[string]*Profile{
	DefaultProfile: {
		source:      "published: measured by Resekortsföreningen, RKF-0024 1.0 chapter 7",
		openForRead: 5000 * time.Microsecond, openForWrite: 5000 * time.Microsecond,
		read: 3000 * time.Microsecond, write: 8600 * time.Microsecond,
	},
	"rkf-theory": {
		source:     "published: the theoretical model of RKF-0024 1.0 chapter 7",
		activation: 3000 * time.Microsecond, openForRead: 4000 * time.Microsecond, openForWrite: 8000 * time.Microsecond,
		read: 2500 * time.Microsecond, write: 8500 * time.Microsecond,
	},
	"nxp-typical": {
		source:     "published: typical times in NXP's MF1S50yyX data sheet, with no reader overhead",
		activation: 2500 * time.Microsecond, openForRead: 2000 * time.Microsecond, openForWrite: 2000 * time.Microsecond,
		read: 2500 * time.Microsecond, write: 5500 * time.Microsecond, readBack: 2500 * time.Microsecond,
	},
}

// Activation implements [cards.TimingProfile].
func (p *Profile) Activation() time.Duration { return p.activation }

// Source implements [cards.TimingProfile].
func (p *Profile) Source() string { return p.source }

// Cost implements [cards.TimingProfile].
func (p *Profile) Cost(previous cards.Header, command, _ []byte) time.Duration {
	switch StepOf(previous, command) {
	case cards.StepAuthenticate:
		if _, keyType, _ := parseAuthentication(command); keyType == KeyB {
			return p.openForWrite
		}
		return p.openForRead
	case cards.StepRead:
		return p.read
	case cards.StepReadBack:
		return p.readBack // RKF's figures for a write include reading it back
	case cards.StepWrite:
		return p.write
	default:
		return 0
	}
}

// StepOf classifies a command. A read of the block that the previous command wrote is a [cards.StepReadBack].
func StepOf(previous cards.Header, command []byte) cards.Step {
	switch header := cards.HeaderOf(command); header[1] {
	case insGetData:
		return cards.StepAskReader
	case insLoadKey:
		return cards.StepLoadKey
	case insAuthenticate, insAuthenticateOld:
		return cards.StepAuthenticate
	case insRead:
		if previous[1] == insWrite && previous[3] == header[3] {
			return cards.StepReadBack
		}
		return cards.StepRead
	case insReadValue:
		return cards.StepRead
	case insWrite, insValueACS, insValueSCM, insIncrement, insDecrement:
		return cards.StepWrite
	}
	return cards.StepOther
}

// WritesBlock reports whether a command writes this block.
func WritesBlock(command []byte, block byte) bool {
	target, writes := writtenBlock(command)
	return writes && target == block
}

// writtenBlock returns the block that a command would change, if any.
func writtenBlock(command []byte) (block byte, writes bool) {
	header := cards.HeaderOf(command)
	if header == (cards.Header{classStorage, insWrite, 0, header[3]}) {
		return header[3], true
	}
	change, ok := parseValueChange(command)
	return change.target, ok
}
