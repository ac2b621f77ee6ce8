package fares

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// appendParts appends the cheapest split of some legs into fares. A split with fewer unpriced legs always wins. Of two
// that cost the same, it takes the one with fewer parts, and then the one that starts its last fare later.
func (t *v1Index) appendParts(parts []Part, legs []Leg, log *stepLog) []Part {
	if len(legs) == 1 {
		return append(parts, t.part(0, 1, t.coveringFare(legs), log))
	}
	// A prefix is the best split of the legs before some index.
	type prefix struct {
		unpriced, parts int
		total           money.Amount
		first           int   // the first leg of the last part
		fare            int32 // the fare of the last part, or none
	}
	noSplitBefore := t.unsplittable(legs)
	best := make([]prefix, len(legs)+1) // parts is 0 where no split ends
	for end := 1; end <= len(legs); end++ {
		for first := 0; first < end && !noSplitBefore[end]; first++ {
			if first > 0 && best[first].parts == 0 {
				continue
			}
			next := best[first]
			next.first = first
			next.fare = t.coveringFare(legs[first:end])
			next.parts++
			if next.fare == none && end-first > 1 {
				continue // an unpriced part is always a single leg
			}
			if next.fare != none {
				next.total += t.feed.Fares[next.fare].Price
			} else {
				next.unpriced++
			}
			old := &best[end]
			order := cmp.Or(next.unpriced-old.unpriced, cmp.Compare(next.total, old.total), next.parts-old.parts)
			if old.parts == 0 || order <= 0 {
				*old = next
			}
		}
	}
	before := len(parts)
	for end := len(legs); end > 0; end = best[end].first {
		parts = append(parts, t.part(best[end].first, end, best[end].fare, log))
	}
	slices.Reverse(parts[before:])
	return parts
}

// unsplittable marks each leg that must share a fare with the one before it: legs with no tap between
// them are never split when a fare covers them all.
func (t *v1Index) unsplittable(legs []Leg) []bool {
	noSplitBefore := make([]bool, len(legs)+1)
	for first, end := 0, 1; end <= len(legs); end++ {
		if end < len(legs) && legs[end].NoTapBefore {
			continue
		}
		if end-first > 1 && t.coveringFare(legs[first:end]) != none {
			for i := first + 1; i < end; i++ {
				noSplitBefore[i] = true
			}
		}
		first = end
	}
	return noSplitBefore
}

// part returns the part in which the fare with an index covers legs[first:end]. With none, the leg is unpriced.
func (t *v1Index) part(first, end int, index int32, log *stepLog) Part {
	if index == none {
		return log.unpriced(first, V1, "no fare of Fares v1 covers its route and zones")
	}
	fare := &t.feed.Fares[index]
	if log != nil {
		allowed := describeTransfers(fare)
		if t.endsAtTap && fare.Transfers != 0 {
			allowed = "no transfer to another ride for cash"
		}
		log.add(end, V1, fare.Price, "fare %s, which allows %s", fare.ID, allowed)
	}
	return Part{First: first, End: end, Name: fare.ID, Price: fare.Price}
}

func describeTransfers(fare *gtfs.Fare) string {
	text := map[int]string{none: "any number of transfers", 0: "no transfers", 1: "one transfer"}[fare.Transfers]
	if text == "" {
		text = fmt.Sprintf("%d transfers", fare.Transfers)
	}
	if fare.Transfers != 0 && fare.Duration != none {
		text += fmt.Sprintf(" within %d s", fare.Duration)
	}
	return text
}
