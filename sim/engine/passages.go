package engine

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/keysort"
	"github.com/faresim/faresim/network/sites"
)

// This file groups one site's taps into passages. A station can have many millions of taps, so they stay packed, and
// a passage is unpacked when it is needed.

// sitePassages is a site with its passages, in order of arrival.
type sitePassages struct {
	sites.Site
	model   *Model
	queueID string

	packer *store.Packer[record.Tap]
	base   record.Tap // the tap that the others are packed against
	taps   []store.Packed
	tapped int64   // counts the taps whose kind is [record.Kind.Tapped]
	starts []int32 // the index in taps of each passage's first tap, and then the number of taps

	// latest and its taps are the result of the last call of at.
	latest     passage
	latestTaps []record.Tap

	// These are only for a vehicle. See [sitePassages.loadTrip].
	flows   []record.Flow
	onBoard []passage
	trip    *vehicleTrip
}

// passage is one rider at one device, with all their taps there.
type passage struct {
	index     int // among the site's passages
	taps      []*record.Tap
	arrivedMs int64
	// queues is set if the rider must wait for a lane, which they then occupy for serviceTime.
	queues      bool
	serviceTime time.Duration
}

// isUngatedTicket reports whether a passage is a cash rider's, on a vehicle or past platform validators.
func (p *passage) isUngatedTicket() bool {
	return p.taps[0].Kind == record.TicketStart || p.taps[0].Kind == record.TicketEnd
}

// missesVehicle reports whether a wait makes the rider miss a vehicle that they arrived in time for.
func (p *passage) missesVehicle(waitMs int64) bool {
	dueMs := p.taps[0].DueMs
	return p.arrivedMs <= dueMs && dueMs < p.arrivedMs+waitMs
}

func (s *sitePassages) addTap(tap *record.Tap) {
	s.taps = append(s.taps, s.packer.Pack(tap, &s.base))
	countIf(tap.Kind.Tapped(), &s.tapped)
}

// arrival is what decides a tap's place in a queue.
type arrival struct {
	arrivedMs, card int64
	tap             store.Packed
	attempt         int32
	alights, isCopy bool
}

// compareSimultaneous orders the taps of riders who arrive together. At a door, those who get off go first.
func compareSimultaneous(a, b arrival) int {
	return cmp.Or(
		trueFirst(a.alights, b.alights),
		cmp.Compare(a.card, b.card),
		trueFirst(!a.isCopy, !b.isCopy),
		cmp.Compare(a.attempt, b.attempt))
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// groupPassages sorts the site's taps, and finds where each passage starts.
func (s *sitePassages) groupPassages() {
	arrivals := make([]arrival, len(s.taps))
	var tap record.Tap
	for i, packed := range s.taps {
		s.packer.Unpack(packed, &s.base, &tap)
		arrivals[i] = arrival{
			arrivedMs: tap.ArrivedMs,
			card:      tap.Card,
			tap:       packed,
			attempt:   tap.Attempt,
			alights:   tap.Kind.Alights(),
			isCopy:    tap.Copy > 0,
		}
	}
	keysort.Func(arrivals, func(a *arrival) int64 { return a.arrivedMs }, compareSimultaneous)
	s.starts = make([]int32, 0, len(s.taps)+1)
	for i, a := range arrivals {
		s.taps[i] = a.tap
		if i == 0 || a.attempt == 1 {
			s.starts = append(s.starts, int32(i))
		}
	}
	s.starts = append(s.starts, int32(len(s.taps)))
}

// count returns the number of passages.
func (s *sitePassages) count() int { return len(s.starts) - 1 }

// tapsOf returns the packed taps of the passage with an index.
func (s *sitePassages) tapsOf(index int) []store.Packed {
	return s.taps[s.starts[index]:s.starts[index+1]]
}

// at returns the passage with an index. It is valid until the next call.
func (s *sitePassages) at(index int) *passage {
	if s.onBoard != nil {
		return &s.onBoard[index]
	}
	s.latestTaps = slices.Grow(s.latestTaps[:0], len(s.tapsOf(index)))
	s.unpack(index, &s.latest, s.latestTaps)
	return &s.latest
}

// all yields each passage in turn, as at returns it.
func (s *sitePassages) all() iter.Seq[*passage] {
	return func(yield func(*passage) bool) {
		for i := range s.count() {
			if !yield(s.at(i)) {
				return
			}
		}
	}
}

// unpack sets p to the passage with an index. It puts the taps in a buffer, whose capacity must be enough for them.
func (s *sitePassages) unpack(index int, p *passage, buffer []record.Tap) {
	p.taps = p.taps[:0]
	buffer = buffer[:cap(buffer)]
	for i, packed := range s.tapsOf(index) {
		s.packer.Unpack(packed, &s.base, &buffer[i])
		p.taps = append(p.taps, &buffer[i])
	}
	walkThrough := s.model.Scenario.Validators.DoorStep
	if s.IsGateLine() {
		walkThrough = s.model.Scenario.Validators.GateWalk
	}
	kind := p.taps[0].Kind
	p.index = index
	p.arrivedMs = p.taps[0].ArrivedMs
	p.queues = s.IsGateLine() || s.Kind == sites.Vehicle && (kind.Tapped() || kind == record.TicketStart)
	p.serviceTime = agents.ServiceTime(p.taps, walkThrough)
}

// loadTrip unpacks all the passages of a vehicle, and sorts them by stop. It does nothing at any other site.
func (s *sitePassages) loadTrip() {
	if s.Kind != sites.Vehicle || s.trip != nil {
		return
	}
	taps := make([]record.Tap, len(s.taps))
	pointers := make([]*record.Tap, len(s.taps))
	s.onBoard = make([]passage, s.count())
	for i := range s.onBoard {
		s.onBoard[i].taps = pointers[s.starts[i]:]
		s.unpack(i, &s.onBoard[i], taps[s.starts[i]:])
	}
	s.trip = newVehicleTrip(s.model, s.Index, s.flows, s.onBoard)
}

// unloadTrip frees the memory that loadTrip took.
func (s *sitePassages) unloadTrip() {
	s.onBoard = nil
	s.trip = nil
}

// serve takes a site's passages through a number of lanes. It adds each wait to its quarter hour, and calls served. A
// vehicle's trip must be loaded.
func (s *sitePassages) serve(lanes int, quarters summary.QuarterWaits, served func(p *passage, lane int, waitMs int64)) {
	if s.trip != nil && !s.trip.sharedQueue {
		s.trip.serve(s.onBoard, lanes, quarters, served)
		return
	}
	devices, driver := agents.NewLine(lanes), agents.NewLine(1)
	for p := range s.all() {
		var lane int
		var wait time.Duration
		if p.queues {
			line := devices
			if p.isUngatedTicket() {
				line = driver
			}
			lane, wait = line.Serve(p.arrivedMs, p.serviceTime)
			quarters.Add(p.arrivedMs, wait.Milliseconds())
		}
		served(p, lane, wait.Milliseconds())
	}
}
