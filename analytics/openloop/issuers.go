package openloop

import (
	"math"
	"slices"

	"github.com/faresim/faresim/internal/random"
)

// Forever is the end of a [Period] that has none.
const Forever = math.MaxInt64

// Period is a span of Unix milliseconds, which excludes its end.
type Period struct{ FromMs, UntilMs int64 }

// Issuers says when the banks decline each rider's funding account, which their card and their phone share.
type Issuers struct {
	Seed uint64
	// From StartMs on, each rider's time is cut into spans of DeclineDays, at an offset of their own. The rider's bank
	// declines throughout DeclineRate of the spans. PermanentShare of those declines never end.
	StartMs                     int64
	DeclineDays                 int64
	DeclineRate, PermanentShare random.Rate
	// Stated has further periods of decline, by rider.
	Stated map[int64][]Period
}

// MayDecline reports whether any request can be declined.
func (s *Issuers) MayDecline() bool { return s.DeclineRate > 0 || len(s.Stated) > 0 }

// Declines returns the periods of decline of a rider that begin by a time. They may overlap.
func (s *Issuers) Declines(rider, byMs int64) Periods {
	var periods Periods
	for _, stated := range s.Stated[rider] {
		if stated.FromMs <= byMs {
			periods = append(periods, stated)
		}
	}
	if s.DeclineRate == 0 {
		return periods
	}
	lengthMs := s.DeclineDays * DayMs
	rng := random.New(s.Seed, "bank decline", uint64(rider))
	for fromMs := s.StartMs - rng.Below(lengthMs); fromMs <= byMs; fromMs += lengthMs {
		// Both draws are always made, so that a higher rate only adds declines.
		declines := random.Rate(rng.Below(int64(random.Always))) < s.DeclineRate
		permanent := random.Rate(rng.Below(int64(random.Always))) < s.PermanentShare
		if declines && permanent {
			return append(periods, Period{FromMs: fromMs, UntilMs: Forever})
		}
		if declines {
			periods = append(periods, Period{FromMs: fromMs, UntilMs: fromMs + lengthMs})
		}
	}
	return periods
}

// Periods is a set of times.
type Periods []Period

// Contain reports whether a time is in any of the periods.
func (p Periods) Contain(atMs int64) bool {
	return slices.ContainsFunc(p, func(period Period) bool { return period.FromMs <= atMs && atMs < period.UntilMs })
}
