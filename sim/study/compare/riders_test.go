package compare

import (
	"fmt"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/study"
)

// runWithSpending makes a run in which cards 1, 2 and so on paid the given amounts. Each letter of groups is one
// card's rider group. A card that paid nothing did not ride.
func runWithSpending(t *testing.T, cardsPerShard int, groups string, paid ...int64) study.Run {
	run := study.Run{Folder: t.TempDir(), Summary: &summary.Summary{Passengers: int64(len(paid)), Shards: 8}}
	var rows []record.Spending
	for i := len(paid) - 1; i >= 0; i-- {
		rows = append(rows, record.Spending{Card: int64(i + 1), Group: groups[i : i+1], Rides: int32(min(1, paid[i])),
			Paid: paid[i]})
	}
	shardOf := func(row *record.Spending) int { return int(row.Card-1) / cardsPerShard }
	if err := store.Of(store.NewFolder(run.Folder).Store, record.Spendings).Write(t.Context(), 0, rows, shardOf); err != nil {
		t.Fatal(err)
	}
	return run
}

func TestCardsAreMatchedAcrossDifferentSharding(t *testing.T) {
	a := runWithSpending(t, 2, "xxxxxyy", 500, 500, 500, 500, 0, 300, 300)
	b := runWithSpending(t, 3, "xxxxxyx", 200, 400, 500, 700, 0, 300, 600)
	r, err := compareCards(t.Context(), a, b)
	if err != nil || r.IdleCards != 1 {
		t.Fatal(r, err)
	}
	var got string
	for _, g := range append(r.Groups, r.All) {
		got += fmt.Sprintf("%s>%s %d/%d/%d mean %.1f median %d from -%d to %d\n",
			g.InA, g.InB, g.PayLess, g.PaySame, g.PayMore, g.MeanChange, g.MedianChange, g.LargestSaving, g.LargestRise)
	}
	if want := `x>x 2/1/1 mean -50.0 median -100 from -300 to 200
y>x 0/0/1 mean 300.0 median 300 from -0 to 300
y>y 0/1/0 mean 0.0 median 0 from -0 to 0
> 2/2/2 mean 16.7 median 0 from -300 to 300
`; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	if _, err := compareCards(t.Context(), a, runWithSpending(t, 2, "xx", 1, 1)); !usererr.Is(err) {
		t.Errorf("missing cards give %v", err)
	}
}

func TestAGroupThatBothLostAndGainedCardsIsDetected(t *testing.T) {
	for after, want := range map[string]bool{"xyss": false, "xyxz": false, "ssss": false, "xxys": true, "yxss": true} {
		r, err := compareCards(t.Context(), runWithSpending(t, 2, "xyss", 1, 1, 1, 1),
			runWithSpending(t, 2, after, 1, 1, 1, 1))
		if err != nil || r.hasTwoWayMoves() != want {
			t.Errorf("from xyss to %s: want %v (error %v)", after, want, err)
		}
	}
}

func TestIntervalsArePairedBySeed(t *testing.T) {
	var p runPairs
	for _, fares := range [][2]money.Amount{{1000, 1010}, {5000, 5020}, {9000, 9030}} {
		for side, runs := range []*[]study.Run{&p.a, &p.b} {
			*runs = append(*runs, study.Run{Summary: &summary.Summary{Money: summary.Money{Apportioned: fares[side]}}})
		}
	}
	// The changes 10, 20 and 30 have a standard deviation of 10, so the margin is 4.303 x 10 / √3 = 24.84.
	c := compareFigure(p, func(s *summary.Summary) money.Amount { return s.Money.Apportioned })
	if got := fmt.Sprintf("%d, %.2f to %.2f", c.Change, *c.Interval.Low, *c.Interval.High); got != "10, -4.84 to 44.84" {
		t.Error(got)
	}
}
