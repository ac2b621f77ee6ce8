package reconcile

// This file compares totals by card. Fares repeat, so several causes often fit one card. Cards are therefore first
// tallied by the set of causes that fit them, and each set then goes to its cause that fits the most cards in all.

import (
	"cmp"
	"context"
	"maps"
	"math/bits"
	"slices"
	"strconv"

	"github.com/faresim/faresim/internal/money"
)

// causeSet has a bit for each index of causes.
type causeSet uint16

func (s causeSet) has(index int) bool { return s&(1<<index) != 0 }

// fit says which causes predict a card's difference.
type fit struct {
	alone causeSet
	// pairs has, for each cause, the later causes with which it adds up to the difference. It is empty if a cause
	// fits alone.
	pairs          [causeCount]causeSet
	missedCheckOut bool // the card has one, whatever it would cost
}

// cardTally is one pass over the run's cards, on one basis.
type cardTally struct {
	Result
	byFit   map[fit]*Group
	exposed [causeCount]int64
	seen    map[int64]bool // the cards of their file that the run has
	// usedLead is how many more cards agree on the basis Used than on this pass's.
	usedLead int64
}

func (r *Result) compareCards(ctx context.Context, ours *run, theirs *totals) error {
	r.By = "card"
	t, err := tallyCards(ctx, *r, Charged, ours, theirs)
	if err == nil && t.usedLead > 0 {
		t, err = tallyCards(ctx, *r, Used, ours, theirs)
	}
	if err != nil {
		return err
	}
	t.groupByCause()
	t.addUnknownCards(theirs)
	slices.SortStableFunc(t.Causes, func(a, b Group) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Cause, b.Cause))
	})
	*r = t.Result
	return nil
}

func tallyCards(ctx context.Context, start Result, basis Basis, ours *run, theirs *totals) (*cardTally, error) {
	t := &cardTally{Result: start, byFit: map[fit]*Group{}, seen: map[int64]bool{}}
	t.Basis = basis
	return t, ours.eachCard(ctx, basis, &t.Notices, func(h *cardHistory) {
		paid, listed := theirs.cards[h.Number]
		if listed {
			t.seen[h.Number] = true
		}
		t.Compared++
		t.Ours += h.ours
		t.Theirs += paid
		if t.agrees(paid, h.Totals.Paid) {
			t.usedLead++
		}
		predicted := t.predict(h)
		if t.agrees(paid, h.ours) {
			t.usedLead--
			return
		}
		hasMissedCheckOut := len(predicted[missedCheckOut]) > 0
		predicted[lateUpload] = append(predicted[lateUpload], droppedLate(h)...)
		f := t.fitOf(paid-h.ours, &predicted)
		f.missedCheckOut = hasMissedCheckOut
		example := Example{ID: strconv.FormatInt(h.Number, 10), Ours: h.ours, Theirs: &paid}
		if !listed {
			f.alone |= 1 << missing
			example.Theirs = nil
		}
		if t.byFit[f] == nil {
			t.byFit[f] = &Group{}
		}
		group := t.byFit[f]
		group.add(paid - h.ours)
		if len(group.Examples) < maxExamples {
			example.Records = h.records(ours.zone)
			group.Examples = append(group.Examples, example)
		}
	})
}

// predict returns the differences that each cause could make to a card, and counts the card as exposed to it.
func (t *cardTally) predict(h *cardHistory) (predicted [causeCount][]money.Amount) {
	for i, c := range causes {
		if c.predict == nil {
			continue
		}
		p := c.predict(h)
		predicted[i] = slices.DeleteFunc(append(p.whole, p.partial...), func(d money.Amount) bool { return d == 0 })
		if len(predicted[i]) > 0 {
			t.exposed[i]++
		}
	}
	for _, amount := range inWrongUnit(h.ours, t.currency()) {
		predicted[wrongUnit] = append(predicted[wrongUnit], amount-h.ours)
	}
	return predicted
}

func (t *cardTally) fitOf(difference money.Amount, predicted *[causeCount][]money.Amount) (f fit) {
	predicts := func(index int, wanted money.Amount) bool {
		return slices.ContainsFunc(predicted[index], func(d money.Amount) bool { return t.agrees(d, wanted) })
	}
	for i := range causes {
		if predicts(i, difference) {
			f.alone |= 1 << i
		}
	}
	if f.alone != 0 {
		return f
	}
	for i := repeatCounted; i < causeCount; i++ {
		for j := i + 1; j < causeCount; j++ {
			if slices.ContainsFunc(predicted[i], func(d money.Amount) bool { return predicts(j, difference-d) }) {
				f.pairs[i] |= 1 << j
			}
		}
	}
	return f
}

// groupByCause gives each set of cards to one cause.
func (t *cardTally) groupByCause() {
	// A missed check-out has no right price. It is likely, whatever the amount, if nearly all the cards that have one
	// differ, and most other cards do not.
	var withMissed, others int64
	for f, group := range t.byFit {
		if f.missedCheckOut {
			withMissed += group.Count
		} else {
			others += group.Count
		}
	}
	exposed := t.exposed[missedCheckOut]
	missedIsLikely := 10*withMissed >= 9*exposed && 2*others < t.Compared-exposed

	var found []int // the causes so far, the most common first
	for {
		var counts [causeCount]int64
		for f, group := range t.byFit {
			for i := range causes {
				if f.alone.has(i) {
					counts[i] += group.Count
				}
			}
		}
		best := slices.Index(counts[:], slices.Max(counts[:]))
		if counts[best] == 0 {
			break
		}
		found = append(found, best)
		t.take(causes[best], t.exposed[best], func(f fit) bool { return f.alone.has(best) })
	}
	// Some pair fits many a difference by chance, so only causes that were found alone are paired.
	for n, a := range found {
		for _, b := range found[:n] {
			i, j := min(a, b), max(a, b)
			t.take(causes[i].and(causes[j]), 0, func(f fit) bool { return f.pairs[i].has(j) })
		}
	}
	t.take(causes[missedCheckOut], exposed, func(f fit) bool { return f.missedCheckOut && missedIsLikely })
	t.take(unexplained, 0, func(fit) bool { return true })
}

// take moves the cards with a wanted fit into the group of a cause.
func (t *cardTally) take(c cause, exposed int64, wanted func(fit) bool) {
	for f, cards := range t.byFit {
		if !wanted(f) {
			continue
		}
		delete(t.byFit, f)
		group := t.groupOf(c)
		group.Exposed = exposed
		group.Count += cards.Count
		group.Over += cards.Over
		group.Under += cards.Under
		if bits.OnesCount16(uint16(f.alone)) > 1 {
			group.Ambiguous += cards.Count
		}
		group.addExamples(cards.Examples...)
	}
}

// groupOf returns the group of a cause, which it adds if necessary. The pointer is valid until the next call.
func (r *Result) groupOf(c cause) *Group {
	i := slices.IndexFunc(r.Causes, func(g Group) bool { return g.Cause == c.id })
	if i < 0 {
		i = len(r.Causes)
		r.Causes = append(r.Causes, Group{Cause: c.id, Description: c.description})
	}
	return &r.Causes[i]
}

func (t *cardTally) addUnknownCards(theirs *totals) {
	for number, paid := range theirs.cards {
		if !t.seen[number] {
			t.addUnknown(strconv.FormatInt(number, 10), paid)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(theirs.named)) {
		t.addUnknown(id, theirs.named[id])
	}
}

// addUnknown counts a card or an operator that only their file has.
func (r *Result) addUnknown(id string, amount money.Amount) {
	r.Compared++
	r.Theirs += amount
	if !r.agrees(amount, 0) {
		group := r.groupOf(unknown)
		group.add(amount)
		group.addExamples(Example{ID: id, Theirs: &amount})
	}
}
