package openloop

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
)

func TestCorrectionsOfADeclinedCard(t *testing.T) {
	bill := func(day int64, amount money.Amount) Input {
		return Input{Kind: Bill, AtMs: day * DayMs, Amount: amount}
	}
	terms := Terms{
		Issuers:        Issuers{Stated: map[int64][]Period{1: {{FromMs: 2 * DayMs, UntilMs: 8 * DayMs}}}},
		FirstRideLimit: 200,
		WriteOffDays:   2,
		EndMs:          20 * DayMs,
	}
	outcome := terms.Play(1, 99, []Input{bill(1, 400), bill(2, 500), bill(3, -100), bill(5, 50), bill(6, -470), bill(9, 70)})
	want := []string{
		"day 1: charge approved 400",
		"day 2: charge declined 500", "day 2: deny  0", "day 2: first_ride  200",
		"day 3: credit  100",
		"day 4: write_off  200",
		"day 5: charge declined 50", "day 5: write_off  50", // the bank has paid its limit, and retries are over
		"day 6: write_off  -250", "day 6: first_ride  -200", "day 6: credit  450", "day 6: refund  20",
		"day 9: charge approved 70", "day 9: retry approved 0", "day 9: release  0",
	}
	var events []string
	for _, e := range outcome.Events {
		events = append(events, fmt.Sprintf("day %d: %s %s %d", e.TimeMs/DayMs, e.Kind, e.Result, e.Amount))
	}
	if diff := cmp.Diff(want, events); diff != "" {
		t.Error(diff)
	}
	if p := outcome.Payments; p.Captured != 450 || p.Pending != 0 || p.WrittenOff != 0 || p.FirstRideRisk != 0 {
		t.Errorf("bills of 450 in all gave %+v", p)
	}
}

func TestCardsGoBadOnAnyDayAtTheStatedRate(t *testing.T) {
	const riders = 20_000
	issuers := Issuers{Seed: 1, DeclineDays: 3, DeclineRate: random.Always / 10}
	for _, day := range []int64{1, 5, 30} {
		var declined, newly int
		for rider := range int64(riders) {
			periods := issuers.Declines(rider, day*DayMs)
			if periods.Contain(day * DayMs) {
				declined++
				if !periods.Contain((day - 1) * DayMs) {
					newly++
				}
			}
		}
		// A tenth are declined. A third of those began a span in the last day, nine tenths of them after a good one.
		// The bounds are four standard deviations.
		if declined < 2000-170 || declined > 2000+170 || newly < 600-97 || newly > 600+97 {
			t.Errorf("day %d: %d declined, %d of them newly", day, declined, newly)
		}
	}
}
