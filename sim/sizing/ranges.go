package sizing

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// This file sizes again with one assumption changed, to show how far the answer depends on it.

// Range is how far the answer moves between the two limits of one assumption. Each span includes the answer itself.
type Range struct {
	Assumption  scenario.Assumption `json:"assumption"`
	Factor      float64             `json:"factor"`
	Description string              `json:"description"`
	Totals      []RangeTotal        `json:"totals"`
	// Bill is the span of [Bill.Lifetime], or nil without prices.
	Bill *Span `json:"bill"`

	byPlace []Span // what each place needs, in the order of the purchase
}

// RangeTotal is the range of one family's total.
type RangeTotal struct {
	Family Family `json:"equipment"`
	Needed Span   `json:"needed"`
	ToBuy  Span   `json:"to_buy"`
}

// variant multiplies one assumption by a factor. The zero value changes nothing.
type variant struct {
	assumption scenario.Assumption
	factor     scenario.Scale
}

func (v variant) changesWalks() bool { return v.assumption == scenario.WalkingTime }

// variants returns the scenario as it is, followed by the lower and upper limit of each assumption to vary.
func (s *sizer) variants() []variant {
	settings := &s.model.Scenario.Sizing
	variants := []variant{{}}
	add := func(assumption scenario.Assumption, factor scenario.Scale) {
		if settings.Range == assumption || settings.Range == scenario.EachAssumption {
			inverse := scenario.Unscaled * scenario.Unscaled / factor
			variants = append(variants, variant{assumption: assumption, factor: inverse}, variant{assumption: assumption, factor: factor})
		}
	}
	// A log has the times at which riders really reached the gates.
	hasStations := len(s.model.Rules.Sites.Arrays) > 0 || len(s.model.Equipment.Platforms()) > 0
	if hasStations && s.model.Scenario.Demand.Log == "" {
		add(scenario.WalkingTime, settings.WalkFactor)
	}
	add(scenario.ServiceTime, settings.ServiceFactor)
	return variants
}

// apply returns a model whose queues have the variant's service times.
func (v variant) apply(m *engine.Model) *engine.Model {
	if v.assumption != scenario.ServiceTime {
		return m
	}
	s := new(*m.Scenario)
	for _, t := range []*time.Duration{
		&s.Validators.GateWalk, &s.GateUse.WideWalk, &s.Validators.DoorStep,
		&s.Devices.PlatformStep, &s.Devices.TopUpTime, &s.Devices.SaleTime,
	} {
		*t = time.Duration(v.factor.Of(t.Microseconds(), 1)) * time.Microsecond
	}
	changed := *m
	changed.Scenario = s
	return &changed
}

// addRanges compares the result with what was found for the other variants.
func (s *sizer) addRanges(r *Result, variants []variant, found []findings) {
	r.Ranges = []Range{}
	for i := 1; i < len(variants); i += 2 {
		lower, upper := s.chooseEquipment(found[i], r.Journeys), s.chooseEquipment(found[i+1], r.Journeys)
		r.Ranges = append(r.Ranges, s.newRange(variants[i+1], []*Result{r, lower, upper}))
	}
	slices.SortStableFunc(r.Ranges, func(a, b Range) int { return cmp.Compare(b.units(), a.units()) })
	if len(r.Ranges) == 0 {
		return
	}
	for i := range r.Purchase {
		var limits []int64
		for _, over := range r.Ranges {
			limits = append(limits, over.byPlace[i].Low, over.byPlace[i].High)
		}
		r.Purchase[i].NeededRange = new(spanOf(limits...))
	}
}

// newRange spans some results, which have the same places in the same order. upper is the assumption's upper limit.
func (s *sizer) newRange(upper variant, results []*Result) Range {
	factor := float64(upper.factor) / float64(scenario.Unscaled)
	subject := "passing a gate or using a device takes"
	if upper.changesWalks() {
		subject = "the walk from a train to the exit takes"
	}
	over := Range{
		Assumption:  upper.assumption,
		Factor:      factor,
		Description: fmt.Sprintf("%s %.0f%% to %.0f%% of the assumed time", subject, 100/factor, 100*factor),
		Totals:      []RangeTotal{},
	}
	span := func(figure func(*Result) int64) Span {
		var figures []int64
		for _, result := range results {
			figures = append(figures, figure(result))
		}
		return spanOf(figures...)
	}
	for i, total := range results[0].Totals {
		over.Totals = append(over.Totals, RangeTotal{
			Family: total.Family,
			Needed: span(func(r *Result) int64 { return r.Totals[i].Needed }),
			ToBuy:  span(func(r *Result) int64 { return r.Totals[i].ToBuy }),
		})
	}
	if results[0].Bill != nil {
		over.Bill = new(span(func(r *Result) int64 { return int64(s.prices.billFor(r.Totals).Lifetime) }))
	}
	for i := range results[0].Purchase {
		over.byPlace = append(over.byPlace, span(func(r *Result) int64 { return r.Purchase[i].Needed }))
	}
	return over
}

// units returns the width of the range, in units of all families.
func (r Range) units() (units int64) {
	for _, total := range r.Totals {
		units += total.Needed.High - total.Needed.Low
	}
	return units
}

// describeNeeded gives the totals that move.
func (r Range) describeNeeded() string {
	var moved []string
	for _, total := range r.Totals {
		if total.Needed.Low < total.Needed.High {
			moved = append(moved, fmt.Sprintf("%s %ss", total.Needed, total.Family.noun()))
		}
	}
	if moved == nil {
		return "the same totals"
	}
	return words.And(moved) + " needed"
}
