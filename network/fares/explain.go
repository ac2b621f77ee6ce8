package fares

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// ownModel is the [Step.Model] of steps that come from the scenario, and not from a feed.
const ownModel Model = "own"

// Step is one line in the explanation of a price.
type Step struct {
	Model  Model        // "own" if the step comes from the scenario, and blank for a transfer that did not apply
	Amount money.Amount // what the step adds to the price; negative for a discount
	Rule   string       // a description of the step; for an unpriced leg, why no fare covers it

	end int // the index after the last leg that the step is about
}

// Explain is like [Tariff.Price], and also returns the steps of each part. A priced part's steps add up to its price.
func (t *Tariff) Explain(legs []Leg, rider Rider) (Quote, [][]Step) {
	var log stepLog
	quote := t.quote(legs, rider, &log)
	slices.SortStableFunc(log.steps, func(a, b Step) int { return a.end - b.end })
	steps := make([][]Step, len(quote.Parts))
	for _, step := range log.steps {
		part := slices.IndexFunc(quote.Parts, func(p Part) bool { return p.Covers(step.end - 1) })
		steps[part] = append(steps[part], step)
	}
	return quote, steps
}

// stepLog collects steps while a journey is priced, so that the explanation always agrees with the price.
// It is nil if no explanation is wanted. Callers check that before they call add, to avoid formatting text.
type stepLog struct {
	steps []Step
	first int // added to leg indexes, because each pricer sees only a slice of the journey
}

func (l *stepLog) countFrom(first int) {
	if l != nil {
		l.first = first
	}
}

func (l *stepLog) add(end int, model Model, amount money.Amount, format string, args ...any) {
	l.steps = append(l.steps, Step{Model: model, Amount: amount, Rule: fmt.Sprintf(format, args...), end: l.first + end})
}

// unpriced returns the part for a leg that no fare covers, and logs the reason.
func (l *stepLog) unpriced(leg int, model Model, why string) Part {
	if l != nil {
		l.add(leg+1, model, 0, "%s", why)
	}
	return Part{First: leg, End: leg + 1, Unpriced: true}
}
