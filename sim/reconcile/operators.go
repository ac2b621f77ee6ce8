package reconcile

// This file compares totals by operator. An operator's revenue hides the cards, so a cause is tested on the total of
// all operators, as if it applied to every card.

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
)

func (r *Result) compareOperators(ctx context.Context, ours *run, theirs *totals) error {
	r.By = "operator"
	r.Basis = Revenue
	operators := ours.summary.Operators
	revenues := map[int]money.Amount{}
	for _, label := range slices.Sorted(maps.Keys(theirs.named)) {
		if i := findOperator(operators, label); i >= 0 {
			revenues[i] += theirs.named[label]
		} else {
			r.addUnknown(label, theirs.named[label])
		}
	}
	var open []Example        // the operators whose cause is still to be found
	var together money.Amount // their difference
	for i, operator := range operators {
		revenue, listed := revenues[i]
		r.Compared++
		r.Ours += operator.Revenue
		r.Theirs += revenue
		example := Example{ID: operator.ID, Ours: operator.Revenue, Theirs: &revenue}
		isTheirs := func(amount money.Amount) bool { return r.agrees(amount, revenue) }
		switch {
		case isTheirs(operator.Revenue):
		case !listed:
			example.Theirs = nil
			r.addOperator(causes[missing], example)
		case slices.ContainsFunc(inWrongUnit(operator.Revenue, r.currency()), isTheirs):
			r.addOperator(causes[wrongUnit], example)
		default:
			open = append(open, example)
			together += revenue - operator.Revenue
		}
	}
	if len(open) == 0 {
		return nil
	}
	likely := []cause{sharing}
	if !r.agrees(together, 0) {
		var err error
		if likely, err = r.causesOfTotal(ctx, ours, together); err != nil {
			return err
		}
	}
	for _, example := range open {
		r.addOperator(likely[0], example)
	}
	if len(likely) > 1 {
		r.groupOf(likely[0]).Ambiguous = int64(len(open))
	}
	return nil
}

// findOperator returns the index of the operator with an id or else a name, or -1.
func findOperator(operators []summary.Operator, label string) int {
	for _, matches := range []func(summary.Operator) bool{
		func(o summary.Operator) bool { return o.ID == label },
		func(o summary.Operator) bool { return strings.EqualFold(o.ID, label) },
		func(o summary.Operator) bool { return strings.EqualFold(o.Name, label) },
	} {
		if i := slices.IndexFunc(operators, matches); i >= 0 {
			return i
		}
	}
	return -1
}

// addOperator lists an operator under a cause. There are few, so all are kept as examples.
func (r *Result) addOperator(c cause, operator Example) {
	group := r.groupOf(c)
	group.add(operator.difference())
	group.Examples = append(group.Examples, operator)
}

func (e *Example) difference() money.Amount {
	if e.Theirs == nil {
		return -e.Ours
	}
	return *e.Theirs - e.Ours
}

// causesOfTotal returns the causes that predict a difference in the total revenue. If there is none, it sets r.Effects
// and returns unexplained.
func (r *Result) causesOfTotal(ctx context.Context, ours *run, difference money.Amount) (likely []cause, _ error) {
	var effects [causeCount][]money.Amount
	var unearned money.Amount
	err := ours.eachCard(ctx, Revenue, &r.Notices, func(h *cardHistory) {
		unearned += Charged.total(&h.Totals, h.writes) - h.ours
		for i, c := range causes {
			if c.predict == nil {
				continue
			}
			for form, amount := range c.predict(h).whole {
				if form == len(effects[i]) {
					effects[i] = append(effects[i], 0)
				}
				effects[i][form] += amount
			}
		}
	})
	if err != nil {
		return nil, err
	}
	for i := range effects {
		effects[i] = slices.DeleteFunc(effects[i], func(amount money.Amount) bool { return amount == 0 })
	}
	predicting := func(wanted money.Amount) (found []cause) {
		for i, c := range causes {
			if slices.ContainsFunc(effects[i], func(amount money.Amount) bool { return r.agrees(amount, wanted) }) {
				found = append(found, c)
			}
		}
		return found
	}
	if likely = predicting(difference); len(likely) > 0 {
		return likely, nil
	}
	if r.agrees(unearned, difference) {
		return []cause{takings}, nil
	}
	for _, c := range predicting(difference - unearned) {
		likely = append(likely, c.and(takings))
	}
	if len(likely) > 0 {
		return likely, nil
	}
	for i, c := range causes {
		if len(effects[i]) > 0 {
			r.Effects = append(r.Effects, Effect{Cause: c.id, Description: c.description, Amount: effects[i][0]})
		}
	}
	return []cause{unexplained}, nil
}
