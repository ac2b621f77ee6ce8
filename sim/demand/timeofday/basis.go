package timeofday

import "github.com/faresim/faresim/sim/demand/counts"

// Kind is what a trip's time rests on.
type Kind uint8

// The kinds, from the most certain to the least.
const (
	Given   Kind = iota // the table gives the time
	Fitted              // the time is fitted to counts
	Marked              // the curve is assumed, and the direction follows from the stations' roles
	Guessed             // the curve and the direction are both assumed
)

// Basis says what the times of a day's trips rest on.
type Basis struct {
	// Kind is the least certain kind that applies to a material share of the trips.
	Kind Kind
	// Shares is the share of the trips of each kind, from 0 to 1.
	Shares [Guessed + 1]float64
}

// materialShare is the share of the trips that may be less certain than [Basis.Kind] says.
const materialShare = 0.05

// Basis says what the times rest on.
func (m *Model) Basis() Basis { return m.basis }

// findBasis takes a row as fitted as far as the counts cover the day at one of its ends.
func (m *Model) findBasis() Basis {
	var basis Basis
	var total float64
	for _, trips := range m.in.Trips.All() {
		n := number(trips.Millionths)
		total += n
		if isSet(trips.Time) {
			basis.Shares[Given] += n
			continue
		}
		coverage := max(m.ends[counts.Entries][trips.From].coverage, m.ends[counts.Exits][trips.To].coverage)
		fitted := float64(n * coverage)
		basis.Shares[Fitted] += fitted
		if m.in.role(trips.From) != Unmarked || m.in.role(trips.To) != Unmarked {
			basis.Shares[Marked] += n - fitted
		} else {
			basis.Shares[Guessed] += n - fitted
		}
	}
	if total == 0 {
		return basis
	}
	var uncertain float64
	for kind := Guessed; kind > Given; kind-- {
		uncertain += basis.Shares[kind] / total
		if uncertain >= materialShare {
			basis.Kind = kind
			break
		}
	}
	for kind := range basis.Shares {
		basis.Shares[kind] /= total
	}
	return basis
}
