package audit

// This file counts the incomplete journeys of bank cards, and checks the completed ones against what riders really did.

import (
	"math"
	"slices"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
)

// TrueRide is where and when a rider got on and off, whether or not they tapped.
type TrueRide struct{ In, Out TrueEnd }

// TrueEnd is one end of a [TrueRide]. It is zero if a tap log lacks it.
type TrueEnd struct {
	Location sites.Location
	TimeMs   int64
}

// otherEnd returns the true other end of the ride on which a tap was made, or zero if that is unknown.
func otherEnd(rides []TrueRide, tap *clearing.Entry) TrueEnd {
	ends := func(ride TrueRide) (own, other TrueEnd) {
		if tap.Kind.Boards() {
			return ride.In, ride.Out
		}
		return ride.Out, ride.In
	}
	// Retries delay a tap a little, so the ride is the nearest in time.
	var best TrueEnd
	bestGapMs := int64(math.MaxInt64)
	for _, ride := range rides {
		own, other := ends(ride)
		gapMs := max(own.TimeMs-tap.TimeMs, tap.TimeMs-own.TimeMs)
		if own.Location.Mode == tap.Location().Mode && gapMs < bestGapMs {
			best = other
			bestGapMs = gapMs
		}
	}
	return best
}

// countIncomplete adds the incomplete journeys of one account to the books. taps are those that the back office had.
func (a *auditor) countIncomplete(group *charging.Group, taps []clearing.Entry, rides []TrueRide) {
	counts := &a.books.Incomplete
	completed, guesses := a.completer.Complete(taps)
	charges := make([]money.Amount, len(completed))
	leftOpen := func(journey *charging.Journey) {
		if journey.Open {
			counts.NoExit++
			counts.MaximumFares += journey.Held
		}
	}
	billed := a.priceEach(group, completed, func(i int, tap charging.AccountTap) {
		charges[i] = tap.Charge
		leftOpen(&tap.Closed)
		if tap.LoneExit {
			counts.NoEntry++
			counts.MaximumFares += tap.Charge
		}
	})
	leftOpen(&a.account.Journey)
	counts.Completed += int64(len(guesses))
	counts.Total = counts.NoExit + counts.NoEntry + counts.Completed
	if len(guesses) == 0 {
		return
	}

	corrected := slices.Clone(completed)
	for _, guess := range guesses {
		inferred := &completed[guess.Inferred]
		outcome := &counts.Unchecked
		if truth := otherEnd(rides, &completed[guess.Known]); truth != (TrueEnd{}) {
			corrected[guess.Inferred] = inferred.MovedTo(truth.Location, inferred.TimeMs)
			outcome = &counts.Wrong
			if truth.Location.Stop == inferred.Location().Stop {
				outcome = &counts.Right
			}
		}
		outcome.Journeys++
		outcome.Billed += charges[guess.Known] + charges[guess.Inferred]
	}
	counts.Waived += a.priceEach(group, taps, nil) - billed
	counts.Error.AddCard(billed - a.priceEach(group, corrected, nil))
}
