package taplog

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// This file sorts one card's taps, drops repeats, and pairs entries with exits.

// pair is an entry, an exit or both, which may turn out to be one ride.
type pair struct {
	in, out *event
	// ticket is a purchase that was made by the entry tap, or nil.
	ticket *event
}

func (p pair) first() *event { return cmp.Or(p.in, p.out) }

// isOneRow reports whether the log itself joined the entry and the exit.
func (p pair) isOneRow() bool { return p.in != nil && p.in.kind == rideStart }

func (p pair) rows() int64 {
	if p.in == nil || p.out == nil || p.isOneRow() {
		return 1
	}
	return 2
}

// pairer pairs the taps of one card after another. Its results are valid until the next call.
type pairer struct {
	*totals
	// byRow is set if each row of the log is a ride.
	byRow bool
	// passback is the time within which a validator would refuse a second entry.
	passback clock.Seconds
	pairs    []pair
	// These are set if the card has such a tap at an unknown time.
	hasUntimedEntry, hasUntimedExit bool
}

// pair takes a card's taps in the order of the file, and returns its pairs in order of time.
func (p *pairer) pair(events []event) []pair {
	p.pairs = p.pairs[:0]
	p.hasUntimedEntry = false
	p.hasUntimedExit = false
	if p.byRow {
		p.pairRows(events)
	} else {
		p.pairTaps(events)
	}
	return p.pairs
}

// compareEvents orders taps by time, and then by their content so that equal ones are neighbours. nil comes first.
func compareEvents(a, b *event) int {
	switch {
	case a == b:
		return 0
	case a == nil:
		return -1
	case b == nil:
		return 1
	case a.unix != b.unix:
		return cmp.Compare(a.unix, b.unix)
	}
	return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.station, b.station), cmp.Compare(a.exact, b.exact),
		cmp.Compare(a.route, b.route), cmp.Compare(a.trip, b.trip), cmp.Compare(a.charged, b.charged))
}

func comparePairs(a, b pair) int {
	return cmp.Or(cmp.Compare(a.first().unix, b.first().unix), compareEvents(a.out, b.out), compareEvents(a.in, b.in))
}

func (p *pairer) pairRows(events []event) {
	for i := range events {
		switch e := &events[i]; e.kind {
		case rideEnd:
			p.pairs[len(p.pairs)-1].out = e
		case exit:
			p.pairs = append(p.pairs, pair{out: e})
		default:
			p.pairs = append(p.pairs, pair{in: e})
		}
	}
	slices.SortStableFunc(p.pairs, comparePairs)
	kept := p.pairs[:0]
	for _, next := range p.pairs {
		if len(kept) > 0 && comparePairs(kept[len(kept)-1], next) == 0 {
			p.counts.add(repeat, 1, next.first().line)
		} else {
			kept = append(kept, next)
		}
	}
	p.pairs = kept
}

// pairTaps pairs each entry with the exit that follows it, however much later, as a card does.
func (p *pairer) pairTaps(events []event) {
	slices.SortStableFunc(events, func(a, b event) int { return compareEvents(&a, &b) })
	events = p.keepUsable(events)
	var open *pair // the last pair, if it has no exit yet
	var ticket *event
	for i := range events {
		if open != nil {
			moveExitFirst(events[i:], open.in)
		}
		switch e := &events[i]; {
		case e.kind == purchase:
			p.counts.add(otherKind, 1, e.line)
			ticket = e
		case e.kind != exit:
			if ticket != nil && (ticket.unix != e.unix || ticket.stop != e.stop) {
				ticket = nil
			}
			p.pairs = append(p.pairs, pair{in: e, ticket: ticket})
			open = &p.pairs[len(p.pairs)-1]
			ticket = nil
		case open != nil:
			open.out = e
			open = nil
		default:
			p.pairs = append(p.pairs, pair{out: e})
		}
	}
}

// moveExitFirst is for a card that has entered. If it then both exits and enters at one time, the exit comes first.
func moveExitFirst(events []event, entered *event) {
	const maxTogether = 4
	if entered.kind == boarding && entered.unix != events[0].unix && events[0].kind == entry {
		return // a boarding may need no exit, so this exit may be the entry's own
	}
	for i, e := range events[:min(len(events), maxTogether)] {
		if e.unix != events[0].unix {
			return
		}
		if e.kind == exit {
			copy(events[1:], events[:i])
			events[0] = e
			return
		}
	}
}

// keepUsable removes repeats, and the taps that have no time. A tap that has no place stays, since it still ends one ride
// or begins another.
func (p *pairer) keepUsable(events []event) []event {
	kept := events[:0]
	for i := range events {
		switch e := &events[i]; {
		case e.unix == noTime && e.kind == exit:
			p.hasUntimedExit = true
		case e.unix == noTime:
			p.hasUntimedEntry = true
		case e.kind == purchase || e.checkNames() != complete:
			kept = append(kept, *e)
		case len(kept) > 0 && p.repeats(e, &kept[len(kept)-1]):
			p.counts.add(repeat, 1, e.line)
		default:
			kept = append(kept, *e)
		}
	}
	return kept
}

// mayHaveUntimedPartner reports whether the true partner of a pair's taps may be a tap at an unknown time. It takes
// both an exit and an entry to come between two taps.
func (p *pairer) mayHaveUntimedPartner(taps pair) bool {
	return (taps.in == nil || p.hasUntimedExit) && (taps.out == nil || p.hasUntimedEntry)
}

// repeats reports whether a tap is a copy of the one before, or does the same again within the passback time and was not
// charged for it.
func (p *pairer) repeats(e, previous *event) bool {
	if e.kind != previous.kind || e.stop != previous.stop || e.service != previous.service {
		return false
	}
	isCopy := e.unix == previous.unix && e.charged == previous.charged
	isFree := e.charged == 0 || e.charged == noAmount
	return isCopy || isFree && e.unix-previous.unix <= uint32(p.passback)
}
