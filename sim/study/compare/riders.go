package compare

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/study"
)

// riders is the winners and losers. Cards that ride in neither run are counted apart, as they would water down the means.
type riders struct {
	All    *group   `json:"all"`
	Groups []*group `json:"groups"`

	IdleCards int64 `json:"idle_cards"`
	// OtherRides counts the cards that made more or fewer rides in B, through a fault or a hotlist.
	OtherRides int64 `json:"cards_with_other_rides"`
	anySeed    bool  // has a card that pays otherwise
}

// membership keeps the cards that changed group apart from those that stayed in either.
type membership struct {
	InA string `json:"group_in_a,omitempty"`
	InB string `json:"group_in_b,omitempty"`
}

type group struct {
	membership
	Cards   int64        `json:"cards"`
	PayLess int64        `json:"pay_less"`
	PaySame int64        `json:"pay_same"`
	PayMore int64        `json:"pay_more"`
	PaidInA money.Amount `json:"paid_in_a"`
	PaidInB money.Amount `json:"paid_in_b"`
	// These are of one card's change over the whole run.
	MeanChange    float64         `json:"mean_change"`
	MedianChange  money.Amount    `json:"median_change"`
	LargestSaving money.Amount    `json:"largest_saving"`
	LargestRise   money.Amount    `json:"largest_rise"`
	Interval      *stats.Interval `json:"interval,omitempty"` // of MeanChange

	cardsByChange map[money.Amount]int64
}

// redrawn reports whether cards left a group that others joined.
func (r *riders) redrawn() bool {
	return slices.ContainsFunc(r.Groups, func(left *group) bool {
		return left.InA != left.InB && slices.ContainsFunc(r.Groups, func(joined *group) bool { return joined.InB == left.InA && joined.InA != joined.InB })
	})
}

// whyNotByCard is empty if a card's number means the same travel on both sides.
func (p pairs) whyNotByCard() string {
	for i, a := range p.a {
		switch b := p.b[i]; {
		case a.TravelDigest == "" || b.TravelDigest == "":
			return "a run does not record its travel; run its scenario again"
		case a.Seed != b.Seed && a.TravelDigest != b.TravelDigest:
			return fmt.Sprintf("seeds %d and %d draw different passengers, so a card in A is not the same person in B; give both one seed", a.Seed, b.Seed)
		case a.TravelDigest != b.TravelDigest || a.Passengers != b.Passengers:
			return "the passengers do not make the same rides in A and B (travel_digest differs), so a card's change would not be the tariff's doing"
		}
	}
	return ""
}

func (p pairs) riders(ctx context.Context) (first *riders, err error) {
	means := map[membership][]float64{}
	for i := range p.a {
		r, err := compareCards(ctx, p.a[i], p.b[i])
		if err != nil {
			return nil, err
		}
		first = cmp.Or(first, r)
		first.anySeed = first.anySeed || r.All.PaySame != r.All.Cards
		for _, g := range append(r.Groups, r.All) {
			means[g.membership] = append(means[g.membership], g.MeanChange)
		}
	}
	if len(p.a) > 1 {
		for _, g := range append(first.Groups, first.All) {
			g.Interval = stats.Of(means[g.membership])
		}
	}
	return first, nil
}

func compareCards(ctx context.Context, a, b study.Run) (*riders, error) {
	inA, inB := openSpending(a), openSpending(b)
	defer inA.tables.Close()
	defer inB.tables.Close()
	r, groups := &riders{All: newGroup(membership{}), Groups: []*group{}}, map[membership]*group{}
	for card := int64(1); card <= a.Passengers; card++ {
		before, err := inA.next(ctx, card)
		if err != nil {
			return nil, err
		}
		after, err := inB.next(ctx, card)
		if err != nil {
			return nil, err
		}
		if before.Rides == 0 && after.Rides == 0 && before.Paid == 0 && after.Paid == 0 {
			r.IdleCards++
			continue
		} else if before.Rides != after.Rides {
			r.OtherRides++
		}
		m := membership{before.Group, after.Group}
		if groups[m] == nil {
			groups[m] = newGroup(m)
			r.Groups = append(r.Groups, groups[m])
		}
		groups[m].add(money.Amount(before.Paid), money.Amount(after.Paid))
		r.All.add(money.Amount(before.Paid), money.Amount(after.Paid))
	}
	slices.SortFunc(r.Groups, func(x, y *group) int { return cmp.Or(cmp.Compare(x.InA, y.InA), cmp.Compare(x.InB, y.InB)) })
	for _, g := range append(r.Groups, r.All) {
		g.finish()
	}
	return r, nil
}

func newGroup(m membership) *group {
	return &group{membership: m, cardsByChange: map[money.Amount]int64{}}
}

func (g *group) add(inA, inB money.Amount) {
	g.Cards, g.PaidInA, g.PaidInB = g.Cards+1, g.PaidInA+inA, g.PaidInB+inB
	g.cardsByChange[inB-inA]++
}

// finish takes the median by nearest rank, as the summary's percentiles are.
func (g *group) finish() {
	g.MeanChange = float64(g.PaidInB-g.PaidInA) / float64(max(1, g.Cards))
	for _, moved := range slices.Sorted(maps.Keys(g.cardsByChange)) {
		if below := g.PayLess + g.PaySame + g.PayMore; 2*below < g.Cards {
			g.MedianChange = moved
		}
		switch cards := g.cardsByChange[moved]; {
		case moved < 0:
			g.PayLess, g.LargestSaving = g.PayLess+cards, max(g.LargestSaving, -moved)
		case moved > 0:
			g.PayMore, g.LargestRise = g.PayMore+cards, moved
		default:
			g.PaySame = cards
		}
	}
}

// spending reads a run's cards in order. Two runs of the same travel need not have the same shards.
type spending struct {
	run       study.Run
	tables    *store.Folder
	nextShard int
	unread    []record.Spending
}

func openSpending(run study.Run) *spending {
	return &spending{run: run, tables: store.NewFolder(run.Folder)}
}

func (s *spending) next(ctx context.Context, card int64) (row record.Spending, err error) {
	for ; len(s.unread) == 0 && s.nextShard < s.run.Shards; s.nextShard++ {
		if s.unread, err = s.tables.Spending.Read(ctx, s.nextShard); err != nil {
			return row, err
		}
		slices.SortFunc(s.unread, func(a, b record.Spending) int { return cmp.Compare(a.Card, b.Card) })
	}
	if len(s.unread) == 0 || s.unread[0].Card != card {
		return row, usererr.Place{File: s.run.Folder}.Errorf("lacks card %d in its table %s; run its scenario again", card, record.Spendings.Name)
	}
	row, s.unread = s.unread[0], s.unread[1:]
	return row, nil
}
