package fares

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// ownModel marks the steps that a scenario's own rules take.
const ownModel Model = "own"

// Step is one rule's part in a price.
type Step struct {
	Model  Model // "own" for a scenario's rule
	Amount money.Amount
	Rule   string // in words; for an unpriced leg, why nothing prices it

	end int // of the legs that it is about
}

// Explain is [Tariff.Price], with the steps of each part. Those of a priced part add up to its price.
func (t *Tariff) Explain(legs []Leg, rider Rider) (Quote, [][]Step) {
	var log stepLog
	quote := t.quote(legs, rider, &log)
	slices.SortStableFunc(log.steps, func(a, b Step) int { return a.end - b.end })
	steps := make([][]Step, len(quote.Parts))
	for _, step := range log.steps {
		part := slices.IndexFunc(quote.Parts, func(p Part) bool { return step.end <= p.End })
		steps[part] = append(steps[part], step)
	}
	return quote, steps
}

// stepLog collects steps while a journey is priced, so that an explanation cannot stray from the price.
// It is nil when nobody asks, and the wording must then be skipped.
type stepLog struct {
	steps []Step
	first int // the leg at which the current stretch starts
}

func (t *stepLog) countFrom(first int) {
	if t != nil {
		t.first = first
	}
}

func (t *stepLog) add(end int, model Model, amount money.Amount, format string, args ...any) {
	t.steps = append(t.steps, Step{model, amount, fmt.Sprintf(format, args...), t.first + end})
}

// unpriced makes the part of one such leg.
func (t *stepLog) unpriced(leg int, model Model, why string) Part {
	if t != nil {
		t.add(leg+1, model, 0, "%s", why)
	}
	return Part{First: leg, End: leg + 1, Unpriced: true}
}
