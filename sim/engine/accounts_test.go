package engine

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/audit"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
)

const inBackOffice = "fares.priced_by=back_office"

// compileAccountLog replays rides of 130 yen each on the ring feed, priced in the back office. Gates are online, and
// buses upload at noon.
func compileAccountLog(t *testing.T, rides string, settings ...string) *Model {
	t.Helper()
	feed := ring.With(feedtest.Tables{"fare_attributes": "fare_id,price,currency_type,transfers / single,130,JPY,0"})
	log := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(log, []byte("card,entry_time,entry_stop,exit_time,exit_stop,route,charged\n"+rides), 0o600); err != nil {
		t.Fatal(err)
	}
	base := []string{inBackOffice, "demand.log=" + log, "uplinks.vehicles=depot", "uplinks.depot_time=12:00"}
	return compile(t, feed.Write(t), append(base, settings...)...)
}

// The second bus ride reaches the back office at noon on the next day.
const busBusTrain = `1,2026-11-02 08:00,d,,,x,130
1,2026-11-02 14:00,d,,,x,130
1,2026-11-02 16:00,a,2026-11-02 16:10,c,,40
`

func TestALateTapCorrectsItsDay(t *testing.T) {
	const dailyCap = "fares.caps.daily.amount=300"
	late := run(t, compileAccountLog(t, busBusTrain, dailyCap), 1)
	want := accounting.Accounts{
		DailyCharges: 1, Charged: 260, LateTaps: 1, Corrections: 1, CorrectedUp: 40, JournalRecords: 4, Due: 300,
	}
	if diff := cmp.Diff(&want, late.Accounts); diff != "" {
		t.Errorf("closing at 05:00: %s", diff)
	}
	checkEqual(t, "billed", late.Money.Billed, 300)
	checkEqual(t, "fares of the log", late.Log.Fares, 300)
	checkEqual(t, "differences from the log", late.Log.Differences, 0)

	patient := run(t, compileAccountLog(t, busBusTrain, dailyCap, "settlement.close_after=10h"), 1)
	want = accounting.Accounts{DailyCharges: 1, Charged: 300, JournalRecords: 4, Due: 300}
	if diff := cmp.Diff(&want, patient.Accounts); diff != "" {
		t.Errorf("closing at 13:00: %s", diff)
	}
}

func TestAnExitAfterTheCloseRefundsTheChargeForAMissingExit(t *testing.T) {
	const rides = "1,2026-11-02 08:00,a,2026-11-02 08:10,c,,\n1,2026-11-02 11:55,a,2026-11-02 12:05,c,,\n"
	s := run(t, compileAccountLog(t, rides,
		"fares.missed_check_out=500", "fares.day_starts=12:00", "settlement.close_after=0s"), 1)
	want := accounting.Accounts{DailyCharges: 1, Charged: 630, Corrections: 1, CorrectedDown: 370, JournalRecords: 4, Due: 260}
	if diff := cmp.Diff(&want, s.Accounts); diff != "" {
		t.Error(diff)
	}
}

func TestIncompleteJourneysOfAnAccount(t *testing.T) {
	const rides = `1,2026-11-02 08:00,a,,,,
1,2026-11-02 12:00,a,2026-11-02 12:10,c,,
2,,,2026-11-02 09:00,c,,
`
	s := run(t, compileAccountLog(t, rides, "fares.missed_check_out=500"), 1)
	checkEqual(t, "entries with no exit", s.Accounts.NoExit, 1)
	checkEqual(t, "exits with no entry", s.Accounts.NoEntry, 1)
	checkEqual(t, "fares", s.Money.Fares, 630)
}

// runForRecords runs a model as one shard, and returns what clearing reads.
func runForRecords(t *testing.T, model *Model) ([]record.Transaction, []record.Card) {
	model.Shards = 1
	_, tables := runWithTables(t, model, 1)
	uploads, err := store.Of(tables, record.Transactions).Read(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	issued, err := store.Of(tables, record.Cards).Read(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	return uploads, issued
}

func TestTheAuditOfAccountsFindsPlantedFaults(t *testing.T) {
	model := compileAccountLog(t, busBusTrain)
	uploads, issued := runForRecords(t, model)
	onBus := func(tx record.Transaction) bool { return tx.Kind == record.Boarding }
	backwards := slices.Clone(uploads)
	slices.Reverse(backwards)
	for name, test := range map[string]struct {
		cleared     []record.Transaction
		tamper      func(*clearing.CardResult)
		balanced    bool
		unexplained money.Amount
	}{
		"taps arrive backwards and twice": {cleared: slices.Concat(backwards, uploads), balanced: true},
		"clearing overlooks the buses":    {cleared: slices.DeleteFunc(slices.Clone(uploads), onBus), unexplained: 260},
		"a fare is booked twice": {
			cleared: uploads, tamper: func(c *clearing.CardResult) { c.Totals.Paid += 130 }, unexplained: -130,
		},
		"a correction is billed twice": {cleared: uploads, tamper: func(c *clearing.CardResult) { c.Billed += 130 }},
	} {
		config := &model.Settlement.Config
		result := clearing.Run(config, test.cleared, clearing.IssuedCards(issued))
		if test.tamper != nil {
			test.tamper(&result.Cards[0])
		}
		audit.Check(config, result, audit.Evidence{Cards: issued, Uploads: uploads})
		checkEqual(t, name+": balanced", result.Books.Balanced(), test.balanced)
		checkEqual(t, name+": unexplained", result.Books.Money.Unexplained, test.unexplained)
	}
}

// chargingValidator is a faulty validator that records a charge of its own.
type chargingValidator struct{ agents.Validator }

func (v chargingValidator) Serve(link cards.Link, request agents.Request, p *record.Presentation) (agents.Outcome, error) {
	outcome, err := v.Validator.Serve(link, request, p)
	p.Charge = 1
	return outcome, err
}

func TestAValidatorThatChargesFailsTheAuditOfAccounts(t *testing.T) {
	model := compileAccountLog(t, busBusTrain)
	model.Agents.WrapValidator = func(v agents.Validator) agents.Validator { return chargingValidator{v} }
	checkEqual(t, "passed", run(t, model, 1).Audit.Passed, false)
}

func TestIdentifyingIsQuickerThanChargingOnEveryScheme(t *testing.T) {
	settings := []string{"demand.passengers=200", everyScheme}
	onCard := run(t, compile(t, demoCity, settings...), 2)
	identified := run(t, compile(t, demoCity, append(settings, inBackOffice)...), 2)
	for i, scheme := range identified.Schemes {
		if got, limit := *scheme.TapMs.Max, *onCard.Schemes[i].TapMs.P50; got >= limit {
			t.Errorf("%s: identifying takes up to %v ms, and charging %v ms", scheme.ID, got, limit)
		}
	}
	checkEqual(t, "top-ups and sales at machines", identified.TopUps+identified.Sales, 0)
	checkEqual(t, "money on cards", identified.Money.OpeningBalances+identified.Money.ClosingBalances, 0)
}

func TestSettingsOfTheOtherPlaceOfPricingAreNoted(t *testing.T) {
	for pricedBy, settings := range map[string][]string{
		inBackOffice:           {"riders.top_up=5", "lists.remote_top_up_rate=0.1", "settlement.sales_commission=1%"},
		"fares.priced_by=card": {"settlement.close_after=1h"},
	} {
		var notices string
		for _, notice := range compile(t, ring.Write(t), append(settings, pricedBy)...).Notices {
			notices += notice.String() + "\n"
		}
		for _, setting := range settings {
			if key, _, _ := strings.Cut(setting, "="); !strings.Contains(notices, key+": has no effect") {
				t.Errorf("%s is not among the notices:\n%s", key, notices)
			}
		}
	}
}
