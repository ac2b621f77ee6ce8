package fares

import (
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// This file joins fares that a transfer discount or a registered rule links. It makes one pass over a journey's fares.

// source is the place from which a transfer can start: a joined fare, and its leg before the change.
type source struct{ fare, leg int }

// fareJoiner builds the joined fares of one journey.
type fareJoiner struct {
	tariff *Tariff
	legs   []Leg
	rider  Rider
	log    *stepLog

	previous source // the end of the latest part
	// windows holds, by transfer, the source that is kept open across other fares. It is nil if no transfer does that.
	windows []source
}

// joinTransfers merges, in place, each part into an earlier one if a transfer discount or a rule links the two.
func (t *Tariff) joinTransfers(parts []Part, legs []Leg, rider Rider, log *stepLog) []Part {
	if len(t.own.Transfers)+len(t.rules) == 0 || len(parts) < 2 {
		return parts
	}
	j := fareJoiner{tariff: t, legs: legs, rider: rider, log: log, previous: source{leg: parts[0].End - 1}}
	if t.own.hasAcross {
		j.windows = slices.Repeat([]source{j.previous}, len(t.own.Transfers))
	}
	joined := parts[:1]
	for _, later := range parts[1:] {
		latest := source{fare: len(joined), leg: later.End - 1}
		link, found := j.find(joined, &later)
		if found {
			latest.fare = link.fare
		}
		later.InWindow = j.moveWindows(joined, &later, link.transfer, latest)
		if found {
			j.merge(&joined[link.fare], &later, link)
		} else {
			joined = append(joined, later)
		}
		j.previous = latest
	}
	return joined
}

// fareLink is a transfer or a rule that joins a part to an earlier fare, and the price of the two together.
type fareLink struct {
	transfer   *Transfer // nil for a rule
	kind, name string
	fare       int
	total      money.Amount
}

// sourceOf returns the place from which the scenario's transfer with an index would start.
func (j *fareJoiner) sourceOf(index int) source {
	if j.tariff.own.Transfers[index].Across != nil {
		return j.windows[index]
	}
	return j.previous
}

func (j *fareJoiner) change(joined []Part, from source, later *Part) change {
	earlier := &joined[from.fare]
	return change{
		first: &j.legs[earlier.First], last: &j.legs[from.leg], next: &j.legs[later.First], made: earlier.transfers,
	}
}

// find tries the scenario's transfer discounts and then the registered rules. The first that applies wins.
func (j *fareJoiner) find(joined []Part, later *Part) (_ fareLink, found bool) {
	if !later.allowsTransfers() {
		return fareLink{}, false
	}
	t := j.tariff
	for i := range t.own.Transfers {
		d, from := &t.own.Transfers[i], j.sourceOf(i)
		earlier := &joined[from.fare]
		if !d.OneFare && earlier.allowsTransfers() && d.check(t.feed, j.change(joined, from, later)) == noObstacle {
			total := j.total(d, earlier, later)
			return fareLink{transfer: d, kind: "own transfer discount", name: d.Name, fare: from.fare, total: total}, true
		}
	}
	if earlier := &joined[j.previous.fare]; earlier.allowsTransfers() {
		for _, rule := range t.rules {
			if price, ok := rule.transferPrice(earlier, later, j.legs); ok {
				total := earlier.Price + price
				return fareLink{kind: "transfer by fare rule", name: rule.Name, fare: j.previous.fare, total: total}, true
			}
		}
	}
	for i := 0; j.log != nil && i < len(t.own.Transfers); i++ {
		if d := &t.own.Transfers[i]; !d.OneFare {
			d.logObstacle(j.log, t.feed, j.change(joined, j.sourceOf(i), later), later.End)
		}
	}
	return fareLink{}, false
}

// total is the price of two parts that a discount links.
func (j *fareJoiner) total(d *Transfer, earlier, later *Part) money.Amount {
	if d.PayHighest {
		return max(earlier.Price, later.Price)
	}
	reduction := d.Reduction
	if d.ProRata && j.rider != 0 {
		full := sumParts(j.tariff.appendRideFares(nil, j.legs[later.First:later.End], 0, nil))
		own := later.Price
		if later.concession != nil {
			own = later.beforeConcession // reducedBy scales the amount by the concession
		}
		if full.Total > 0 && full.Unpriced == 0 {
			reduction.Amount = reduction.Amount * own / full.Total
		}
	}
	return earlier.Price + later.reducedBy(reduction, d.Step)
}

// moveWindows moves each transfer's window on to the latest part, unless the part only comes in between. used is the
// transfer that links the part, or nil. It reports whether any window stays open across the part.
func (j *fareJoiner) moveWindows(joined []Part, later *Part, used *Transfer, latest source) (inWindow bool) {
	for i, from := range j.windows {
		d := &j.tariff.own.Transfers[i]
		if d.Across == nil {
			continue
		}
		c := j.change(joined, from, later)
		open := joined[from.fare].allowsTransfers() && d.From.Has(c.last.Route) && d.Exits.Has(c.last.To) &&
			d.checkLimits(c) == noObstacle
		leaves := func(leg Leg) bool { return !d.Across.Has(leg.Route) }
		if d != used && open && !slices.ContainsFunc(j.legs[later.First:later.End], leaves) {
			inWindow = true
		} else {
			j.windows[i] = latest
		}
	}
	return inWindow
}

func (j *fareJoiner) merge(earlier, later *Part, link fareLink) {
	if j.log != nil {
		j.log.add(later.End, ownModel, link.total-earlier.Price-later.Price, "%s %s", link.kind, link.name)
	}
	for leg := earlier.End; leg < later.First; leg++ {
		earlier.Skipped = append(earlier.Skipped, leg)
	}
	earlier.End = later.End
	earlier.Name = link.name
	earlier.Price = link.total
	earlier.MixesAdjustments = earlier.MixesAdjustments || later.MixesAdjustments
	earlier.transfers++
}
