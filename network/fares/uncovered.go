package fares

// This file finds the part of a ride that a pass for some zones does not cover.

// AppendUnselected appends the legs that are left of one ride, once the longest start and the longest end that a
// selector takes have been cut off. They run from the last stop of that start to the first stop of that end, as if the
// rider had tapped there.
func (t *Tariff) AppendUnselected(left []Leg, when *When, ride []Leg) []Leg {
	if t.Selects(when, ride) {
		return left
	}
	hops := 0
	for i := range ride {
		hops += ride[i].hops()
	}
	var trial []Leg
	selects := func(from, to int) bool {
		trial = appendHops(trial[:0], ride, from, to)
		return t.Selects(when, trial)
	}
	from := hops - 1
	for from > 0 && !selects(0, from) {
		from--
	}
	to := from
	for to < hops && !selects(to, hops) {
		to++
	}
	return appendHops(left, ride, from, to)
}

// hops returns the number of a leg's moves from one call to the next. A leg whose calls are unknown is one move.
func (l *Leg) hops() int { return max(1, len(l.Calls)-1) }

// appendHops appends the part of a ride that is made of its hops from index from up to index to, as a ride of its own.
func appendHops(legs, ride []Leg, from, to int) []Leg {
	first := len(legs)
	for _, leg := range ride {
		hops := leg.hops()
		start, end := max(from, 0), min(to, hops)
		from -= hops
		to -= hops
		if start >= end {
			continue
		}
		if end < hops {
			leg.To = leg.Calls[end].Stop
			leg.Calls = leg.Calls[:end+1]
		}
		if start > 0 {
			leg.From = leg.Calls[start].Stop
			leg.Calls = leg.Calls[start:]
		}
		if len(legs) == first {
			leg.NoTapBefore = ride[0].NoTapBefore
			leg.AfterStopover = ride[0].AfterStopover
		}
		legs = append(legs, leg)
	}
	return legs
}
