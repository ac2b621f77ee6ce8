package sim_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim"
	"github.com/faresim/faresim/sim/farelog"
)

// logOfRun writes a run's taps as a log, and returns what each card was charged at validators and machines.
func logOfRun(t *testing.T, result *sim.Result) (path string, paid map[string]money.Amount) {
	t.Helper()
	spending := spendingByCard(t, result)
	paid = map[string]money.Amount{}
	var log strings.Builder
	log.WriteString("card,time,stop,kind,route,trip,group\n")
	for tap, err := range result.Taps(t.Context()) {
		if err != nil {
			t.Fatal(err)
		}
		if tap.Status != record.Done {
			continue
		}
		paid[fmt.Sprint(tap.Card)] += money.Amount(tap.Charge + tap.Billed)
		if !tap.Kind.Tapped() {
			continue
		}
		kind := "in"
		if tap.Kind.Alights() {
			kind = "out"
		}
		trip := ""
		if vehicle, onVehicle := strings.CutPrefix(tap.Site, "vehicle:"); onVehicle {
			trip, _, _ = strings.Cut(vehicle, "@")
		}
		fmt.Fprintf(&log, "%d,%s,%s,%s,%s,%s,%s\n", tap.Card, time.UnixMilli(tap.TimeMs).UTC().Format(time.RFC3339),
			tap.Stop, kind, tap.Route, trip, spending[tap.Card].Group)
	}
	path = filepath.Join(t.TempDir(), "taps.csv")
	if err := os.WriteFile(path, []byte(log.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path, paid
}

func TestARunsTapsCostTheSameAsALog(t *testing.T) {
	t.Parallel()
	cases, compared := 0, 0
	forRandomCases(t, 24, func(t *testing.T, _ *tariffGenerator, c *fareCase) {
		cases++
		onCard := otherPricings[0].run(t, c)
		if onCard == nil {
			return
		}
		compared++
		log, paid := logOfRun(t, onCard)
		histories, err := farelog.Open(t.Context(), c.load(t), log, farelog.Options{})
		if err != nil {
			t.Fatal(err)
		}
		currency := onCard.Summary.Currency()
		totals, err := histories.Price(t.Context(), func(card *farelog.Card) error {
			if want := currency.Format(paid[card.Card]); card.Total != want {
				return fmt.Errorf("the card paid %s, but its log costs %+v", want, *card)
			}
			for _, ride := range card.Rides {
				if text := fmt.Sprint(ride.Steps); len(ride.Steps) == 0 || strings.Contains(text, "not explained") {
					return fmt.Errorf("a ride is not explained: %+v in %+v", ride, *card)
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		if totals.Cards != int64(len(paid)) {
			t.Errorf("%d of %d cards were priced: %q", totals.Cards, len(paid), totals.Warnings)
		}
	})
	if cases > 10 && compared < cases/4 {
		t.Errorf("only %d of %d cases could be compared", compared, cases)
	}
}
