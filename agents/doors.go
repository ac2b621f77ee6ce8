package agents

import (
	"math"
	"slices"
	"time"
)

// DoorLayout describes a vehicle's doors. The first door is the front one.
type DoorLayout struct {
	Doors   int
	Streams int // how many people pass through one door side by side
	// Validators are dealt out in turn to the first ValidatorDoors doors.
	Validators, ValidatorDoors int
}

// DoorUse is one rider, or one party, getting on or off.
type DoorUse struct {
	ArrivedMs int64
	// Pay is the time to pay, and Step the time to pass through the door.
	Pay, Step time.Duration
	Alights   bool
	// NeedsValidator limits the rider to doors that have one. A rider who pays without one blocks the door meanwhile.
	NeedsValidator bool
	FrontOnly      bool
	// PaysDriver is set with FrontOnly. However wide the door, the driver serves one rider at a time.
	PaysDriver bool
}

// Doors simulates the queues at a vehicle's doors, one stop at a time.
type Doors struct {
	layout DoorLayout
	// These hold the time at which each stream and each validator is next free, in microseconds, by door.
	streams, validators [][]int64
	driverMicros        int64
}

// NewDoors returns the doors of a vehicle.
func NewDoors(layout DoorLayout) *Doors {
	d := &Doors{layout: layout, streams: make([][]int64, layout.Doors), validators: make([][]int64, layout.Doors)}
	for door := range d.streams {
		d.streams[door] = make([]int64, layout.Streams)
	}
	for validator := range layout.Validators {
		door := validator % layout.ValidatorDoors
		d.validators[door] = append(d.validators[door], 0)
	}
	return d
}

// Serve takes the riders of one stop through the doors in the order given, and returns when the last has passed, in
// milliseconds. Unless served is nil, it is called with each rider's index, validator (from 0) and wait.
//
// Each rider takes the door that is free first. Those who alight leave the front door to those who can use no other,
// unless it would be clear sooner even so.
func (d *Doors) Serve(uses []DoorUse, served func(index, validator int, wait time.Duration)) (endMs int64) {
	for door := range d.streams {
		clear(d.streams[door])
		clear(d.validators[door])
	}
	d.driverMicros = 0
	var frontReservedMicros, endMicros int64
	for _, use := range uses {
		frontReservedMicros += d.frontShareMicros(use)
	}
	for i, use := range uses {
		frontReservedMicros -= d.frontShareMicros(use)
		door, startMicros := d.choose(use, frontReservedMicros)
		passedMicros := startMicros + (use.Pay + use.Step).Microseconds()
		endMicros = max(endMicros, passedMicros)
		occupy(d.streams[door], startMicros+d.blocks(door, use).Microseconds())
		validator := 0
		if use.NeedsValidator {
			validator = door + d.layout.ValidatorDoors*occupy(d.validators[door], passedMicros)
		}
		if use.PaysDriver {
			d.driverMicros = passedMicros
		}
		if served != nil {
			served(i, validator, time.Duration(startMicros-1000*use.ArrivedMs)*time.Microsecond)
		}
	}
	return endMicros / 1000
}

// choose returns the door that a rider takes, and when their turn comes.
func (d *Doors) choose(use DoorUse, frontReservedMicros int64) (best int, startMicros int64) {
	bestMicros := int64(math.MaxInt64)
	for door := range d.usableDoors(use) {
		freeMicros := slices.Min(d.streams[door])
		if use.NeedsValidator {
			freeMicros = max(freeMicros, slices.Min(d.validators[door]))
		}
		if use.PaysDriver {
			freeMicros = max(freeMicros, d.driverMicros)
		}
		turnMicros := max(freeMicros, 1000*use.ArrivedMs)
		if door == 0 && use.Alights && frontReservedMicros > 0 {
			freeMicros = turnMicros + frontReservedMicros
		}
		if freeMicros < bestMicros {
			best = door
			bestMicros = freeMicros
			startMicros = turnMicros
		}
	}
	return best, startMicros
}

// usableDoors returns how many doors, counted from the front, a rider may use.
func (d *Doors) usableDoors(use DoorUse) int {
	switch {
	case use.FrontOnly:
		return 1
	case use.NeedsValidator:
		return min(d.layout.Validators, d.layout.ValidatorDoors)
	}
	return d.layout.Doors
}

// blocks returns how long a rider occupies a stream of a door. Where a door has more validators than streams, one rider
// taps while another steps through.
func (d *Doors) blocks(door int, use DoorUse) time.Duration {
	if use.NeedsValidator && len(d.validators[door]) > d.layout.Streams {
		return use.Step
	}
	return use.Pay + use.Step
}

// frontShareMicros returns how much longer the front door is busy for a rider who can use no other door, or else 0.
func (d *Doors) frontShareMicros(use DoorUse) int64 {
	if d.usableDoors(use) > 1 {
		return 0
	}
	share := d.blocks(0, use) / time.Duration(d.layout.Streams)
	if use.PaysDriver {
		share = use.Pay + use.Step
	}
	if use.NeedsValidator {
		share = max(share, (use.Pay+use.Step)/time.Duration(len(d.validators[0])))
	}
	return share.Microseconds()
}

// occupy keeps the server that is free first busy until a time, and returns its index.
func occupy(freeMicros []int64, untilMicros int64) int {
	first := slices.Index(freeMicros, slices.Min(freeMicros))
	freeMicros[first] = untilMicros
	return first
}
