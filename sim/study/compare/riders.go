package compare

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
	"github.com/faresim/faresim/sim/study"
)

// riderChanges says how many cards pay less, the same and more in B than in A.
type riderChanges struct {
	All    *group   `json:"all"`
	Groups []*group `json:"groups"`
	// GroupsNote says so if the groups do not come from the demand.
	GroupsNote     string `json:"groups_note,omitempty"`
	groupsAreDrawn bool
	travelClasses
	// ByMedium divides the cards by their medium in A and in B. It is nil unless the sides have several media, and for
	// prices-only runs.
	ByMedium []*class `json:"by_medium,omitempty"`

	// IdleCards counts the cards that rode in neither run. They are in no group, because they would dilute the means.
	IdleCards int64 `json:"idle_cards"`
	// CardsWithOtherRides counts the cards that made more or fewer rides in B, because of a fault, a list or their medium.
	CardsWithOtherRides int64 `json:"cards_with_other_rides"`
	differsOnAnySeed    bool  // some card pays a different amount, for at least one seed
}

// membership names a card's rider group in A and in B. Cards that changed group are thus reported separately.
type membership struct {
	InA string `json:"group_in_a,omitempty"`
	InB string `json:"group_in_b,omitempty"`
}

func (m membership) name() string {
	if m.InA == m.InB {
		return m.InA
	}
	return m.InA + " → " + m.InB
}

// group compares what the cards with one membership paid. Amounts are in minor units.
type group struct {
	membership
	Cards   int64        `json:"cards"`
	PayLess int64        `json:"pay_less"`
	PaySame int64        `json:"pay_same"`
	PayMore int64        `json:"pay_more"`
	PaidInA money.Amount `json:"paid_in_a"`
	PaidInB money.Amount `json:"paid_in_b"`
	// These describe the change for one card over the whole run.
	MeanChange    float64         `json:"mean_change"`
	MedianChange  money.Amount    `json:"median_change"`
	LargestSaving money.Amount    `json:"largest_saving"`
	LargestRise   money.Amount    `json:"largest_rise"`
	Interval      *stats.Interval `json:"interval,omitempty"` // of MeanChange

	cardsByChange map[money.Amount]int64
}

// hasTwoWayMoves reports whether some rider group both lost and gained cards between A and B.
func (r *riderChanges) hasTwoWayMoves() bool {
	return slices.ContainsFunc(r.Groups, func(left *group) bool {
		if left.InA == left.InB {
			return false
		}
		return slices.ContainsFunc(r.Groups, func(joined *group) bool {
			return joined.InB == left.InA && joined.InA != joined.InB
		})
	})
}

// whyCardsAreNotComparable says why the cards cannot be compared one by one. It returns "" if they can, which requires
// that each card number makes the same rides in A and B.
func (p runPairs) whyCardsAreNotComparable() string {
	for i, a := range p.a {
		switch b := p.b[i]; {
		case a.TravelDigest == "" || b.TravelDigest == "":
			return "a run does not record its travel; run its scenario again"
		case a.Seed != b.Seed && a.TravelDigest != b.TravelDigest:
			return fmt.Sprintf("seeds %d and %d draw different passengers, so a card in A is not the same person in B; "+
				"give both one seed", a.Seed, b.Seed)
		case a.TravelDigest != b.TravelDigest || a.Passengers != b.Passengers:
			return "the passengers do not make the same rides in A and B (travel_digest differs), " +
				"so a card's change would not be due to the tariff alone"
		}
	}
	return ""
}

// compareRiders compares the cards of every pair of runs. It returns the first pair's result, with confidence intervals
// over all pairs.
func (p runPairs) compareRiders(ctx context.Context) (first *riderChanges, err error) {
	means := map[membership][]float64{}
	for i := range p.a {
		r, err := compareCards(ctx, p.a[i], p.b[i])
		if err != nil {
			return nil, err
		}
		first = cmp.Or(first, r)
		first.differsOnAnySeed = first.differsOnAnySeed || r.All.PaySame != r.All.Cards
		for _, g := range append(r.Groups, r.All) {
			means[g.membership] = append(means[g.membership], g.MeanChange)
		}
	}
	if len(p.a) > 1 {
		for _, g := range append(first.Groups, first.All) {
			g.Interval = stats.MeanInterval(means[g.membership])
		}
	}
	if len(first.Groups) > 1 {
		first.GroupsNote, first.groupsAreDrawn = p.groupsNote()
	}
	return first, nil
}

// groupsNote says what a table by rider group cannot show, if either run drew its groups at random or may have.
func (p runPairs) groupsNote() (note string, drawn bool) {
	for _, run := range []study.Run{p.a[0], p.b[0]} {
		switch {
		case run.SyntheticDemand || run.Demand != nil && run.Demand.Groups == summary.GroupsDrawn:
			return "Rider groups were drawn at random, so the figures by group show nothing about who really travels " +
				"where. They reflect only each group's fares and assumed travel, and are not an equity analysis.", true
		case run.Demand == nil || run.Demand.Groups == "":
			note = "An earlier release did not record where the rider groups came from. Unless the demand named them, they " +
				"were drawn at random, and the figures by group show nothing about who really travels where."
		}
	}
	return note, false
}

func compareCards(ctx context.Context, a, b study.Run) (*riderChanges, error) {
	inA, inB := openSpending(a), openSpending(b)
	defer inA.tables.Close()
	defer inB.tables.Close()
	inA.readsMedia = comparesMedia(a, b) && !a.PricesOnly
	inB.readsMedia = inA.readsMedia
	byMedia := map[membership]*class{}
	r := &riderChanges{All: newGroup(membership{}), Groups: []*group{}}
	groups := map[membership]*group{}
	byTravel := newTravelTally(a.Days)
	for card := int64(1); card <= a.Passengers; card++ {
		before, err := inA.next(ctx, card)
		if err != nil {
			return nil, err
		}
		after, err := inB.next(ctx, card)
		if err != nil {
			return nil, err
		}
		// Someone who is priced off pays less, and is no winner. So cards are compared on their travel before any response.
		before.Paid -= before.ResponseCost
		after.Paid -= after.ResponseCost
		if before.Rides == 0 && after.Rides == 0 && before.Paid == 0 && after.Paid == 0 {
			r.IdleCards++
			continue
		}
		responded := (a.Response != nil || b.Response != nil) && before.Journeys != after.Journeys
		if before.Rides != after.Rides && !responded {
			r.CardsWithOtherRides++
		}
		m := membership{InA: before.Group, InB: after.Group}
		if groups[m] == nil {
			groups[m] = newGroup(m)
			r.Groups = append(r.Groups, groups[m])
		}
		paidInA, paidInB := money.Amount(before.Paid), money.Amount(after.Paid)
		groups[m].add(paidInA, paidInB)
		r.All.add(paidInA, paidInB)
		if media := (membership{InA: inA.media[card], InB: inB.media[card]}); media.InA != "" && media.InB != "" {
			if byMedia[media] == nil {
				byMedia[media] = newClass("", media.name())
				r.ByMedium = append(r.ByMedium, byMedia[media])
			}
			byMedia[media].add(paidInA, paidInB)
		}
		// The travel is the same in both runs, but one of an earlier release lacks it.
		byTravel.add(cmp.Or(before.Travel, after.Travel), paidInA, paidInB)
	}
	r.travelClasses = byTravel.finish(cmp.Or(a.Geography, b.Geography))
	slices.SortFunc(r.Groups, func(x, y *group) int { return cmp.Or(cmp.Compare(x.InA, y.InA), cmp.Compare(x.InB, y.InB)) })
	for _, g := range append(r.Groups, r.All) {
		g.finish()
	}
	slices.SortFunc(r.ByMedium, func(x, y *class) int { return cmp.Compare(x.Name, y.Name) })
	for _, k := range r.ByMedium {
		k.finish()
	}
	return r, nil
}

func newGroup(m membership) *group {
	return &group{membership: m, cardsByChange: map[money.Amount]int64{}}
}

func (g *group) add(inA, inB money.Amount) {
	g.Cards++
	g.PaidInA += inA
	g.PaidInB += inB
	g.cardsByChange[inB-inA]++
}

func (g *group) merge(other *group) {
	g.Cards += other.Cards
	g.PaidInA += other.PaidInA
	g.PaidInB += other.PaidInB
	for delta, cards := range other.cardsByChange {
		g.cardsByChange[delta] += cards
	}
}

// finish calculates the group's statistics after all its cards have been added. The median is by nearest rank, like
// the percentiles of a summary.
func (g *group) finish() {
	g.MeanChange = float64(g.PaidInB-g.PaidInA) / float64(max(1, g.Cards))
	for _, delta := range slices.Sorted(maps.Keys(g.cardsByChange)) {
		if cardsBelow := g.PayLess + g.PaySame + g.PayMore; 2*cardsBelow < g.Cards {
			g.MedianChange = delta
		}
		switch cards := g.cardsByChange[delta]; {
		case delta < 0:
			g.PayLess += cards
			g.LargestSaving = max(g.LargestSaving, -delta)
		case delta > 0:
			g.PayMore += cards
			g.LargestRise = delta
		default:
			g.PaySame = cards
		}
	}
}
