package sim_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/sim"
	"github.com/faresim/faresim/sim/scenario"
)

func cardsOf(t *testing.T, result *sim.Result) (cards []record.Card) {
	t.Helper()
	for card, err := range result.Cards(t.Context()) {
		if err != nil {
			t.Fatal(err)
		}
		cards = append(cards, card)
	}
	return cards
}

// Each rider makes three bus rides, twenty minutes apart.
func TestEachMediumPaysItsOwnPrices(t *testing.T) {
	t.Parallel()
	want := map[string]int64{
		"rkf":     200 + 100 + 100, // with two transfers at half price
		"en15320": 500,             // the day pass
		"emv":     350,             // the cap
		"qr":      180 + 90 + 90,   // its own price, and the transfers
		"cash":    250 + 250 + 250, // the surcharge, and no transfer
	}
	log := "card,time,stop,kind,route,group\n"
	var groups []string
	for medium := range want {
		for _, at := range []string{"08:00", "08:20", "08:40"} {
			log += medium + ",2027-03-10 " + at + ",a,board,B1," + medium + "\n"
		}
		groups = append(groups, medium+": {share: 10%, products: [day], mix: "+medium+"}")
	}
	logPath := filepath.Join(t.TempDir(), "taps.csv")
	if err := os.WriteFile(logPath, []byte(log), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, pricesOnly := range []bool{false, true} {
		s, err := scenario.Load("../examples/tariffs/toy", []string{
			"demand.log=" + logPath,
			"fares.currency=EUR",
			"fares.prices={app: {amount: 1.80, paid_by: qr}, flat: {amount: 2.00}}",
			"fares.adjustments={paper: {add: 0.50, paid_by: cash}}",
			"fares.transfers={half: {within: 1h, discount: 50%}}",
			"fares.caps={daily: {amount: 3.50, paid_by: emv}}",
			"fares.products={day: {kind: pass, days: 1, price: 5.00, paid_by: en15320}}",
			"riders.groups={" + strings.Join(groups, ", ") + "}",
		})
		if err != nil {
			t.Fatal(err)
		}
		s.PricesOnly = pricesOnly
		result := mustRun(t, s)
		spending := spendingByCard(t, result)
		for _, row := range spending {
			if row.Paid != want[row.Group] {
				t.Errorf("prices only %v: %s paid %d, want %d", pricesOnly, row.Group, row.Paid, want[row.Group])
			}
		}
		if len(spending) != len(want) || !pricesOnly && !result.Summary.Audit.Passed {
			t.Errorf("prices only %v: %d riders, and the audit is %+v", pricesOnly, len(spending), result.Summary.Audit)
		}
	}
}

func TestBankCardsAndBarcodesPayWhatCardsPay(t *testing.T) {
	t.Parallel()
	forRandomCases(t, 12, func(t *testing.T, g *tariffGenerator, c *fareCase) {
		want := spendingByCard(t, mustRun(t, c.load(t, inBackOffice)))
		mix := g.Pick("emv", "qr", "{rkf: 2, emv: 1, qr: 1}")
		result, err := tryRun(t, c.load(t, "cards.mix="+mix))
		if err != nil || unlessAtRideLimit(result) == nil { // a stored-value card cannot hold the tariff
			result = mustRun(t, c.load(t, "cards.mix="+mix, inBackOffice))
		}
		got := spendingByCard(t, result)
		for card, row := range want {
			if got[card] != row {
				t.Fatalf("on %s: %+v, but on cards %+v", mix, got[card], row)
			}
		}
	})
}

func TestAGroupHasItsOwnMix(t *testing.T) {
	t.Parallel()
	s, err := scenario.Load("../examples/tariffs/toy", []string{
		"demand.passengers=200", "cards.mix=[rkf, emv]", "riders.groups.seniors={share: 50%, mix: [qr, cash]}",
	})
	if err != nil {
		t.Fatal(err)
	}
	var seen []string
	for _, card := range cardsOf(t, mustRun(t, s)) {
		seen = append(seen, card.Group+" "+card.Scheme)
	}
	slices.Sort(seen)
	want := []string{"seniors cash", "seniors qr", "standard emv", "standard rkf"}
	if got := slices.Compact(seen); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// bankFaults returns random settings for all that can go wrong with bank cards and barcodes.
func bankFaults(g *feedtest.Generator) []string {
	return []string{
		"cards.mix=" + g.Pick("emv", "{rkf: 1, emv: 2}", "{rkf: 1, emv: 2, qr: 1, cash: 1}"),
		"bank_cards.decline_rate=" + g.Pick("0.05", "0.3", "1"),
		"bank_cards.decline_days=" + g.Pick("1", "3"),
		"bank_cards.first_ride_limit=" + g.Pick("0", "3.00"),
		"bank_cards.follow_up_days=" + g.Pick("0", "20"),
		"bank_cards.fee_rate=1.5%",
		"bank_cards.phone_share=" + g.Pick("0", "0.5"),
		"bank_cards.switch_rate=0.3",
		"bank_cards.mismatch_rate=" + g.Pick("0", "0.2"),
		"bank_cards.complete_journeys=" + g.Pick("false", "true"),
		"settlement.close_after=" + g.Pick("0s", "2h", "30h"),
	}
}

func expectNothingUnexplained(t *testing.T, s *summary.Summary) {
	t.Helper()
	if !s.Audit.Passed || s.Money.Unexplained != 0 {
		t.Errorf("the audit failed: %+v, %+v", s.Audit, s.Money)
	}
	if b := s.BankCards; b.Priced != b.Captured+b.Pending+b.WrittenOff {
		t.Errorf("the payments do not add up: %+v", b)
	}
}

func TestNoFaultOfAnyMediumLeavesMoneyUnexplained(t *testing.T) {
	t.Parallel()
	forRandomCases(t, 16, func(t *testing.T, g *tariffGenerator, c *fareCase) {
		c.settings = slices.Concat(c.settings, g.Faults(), bankFaults(&g.Generator))
		result, err := tryRun(t, c.load(t))
		if err != nil { // a stored-value card cannot hold the tariff
			result = mustRun(t, c.load(t, inBackOffice))
		}
		expectNothingUnexplained(t, result.Summary)
	})
}

func TestBARTOnEachMedium(t *testing.T) {
	t.Parallel()
	bart := &fareCase{feed: sharedtest.Path(t, "bart-weekday.yaml"), settings: []string{"demand.scale=0.01"}}
	want := mustRun(t, bart.load(t)).Summary.Money.Fares
	for _, mix := range []string{"emv", "qr", "[rkf, emv, qr, cash]"} {
		if got := mustRun(t, bart.load(t, "cards.mix="+mix)).Summary.Money.Fares; got != want {
			t.Errorf("the fares are %d on %s, and %d on rkf", got, mix, want)
		}
	}
	if testing.Short() {
		return // smaller networks have the same faults
	}
	for seed := range uint64(feedtest.Cases(3)) {
		g := &feedtest.Generator{Stream: random.New(seed, "media", 0)}
		settings := slices.Concat(g.Faults(), bankFaults(g), []string{"version=2", "network.days=2"})
		t.Log(settings)
		expectNothingUnexplained(t, mustRun(t, bart.load(t, settings...)).Summary)
	}
}
