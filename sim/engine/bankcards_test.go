package engine

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/faresim/faresim/analytics/audit"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/openloop"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/random"
)

const onBankCards = "cards.mix=emv"

// compileBankWeek returns the week in testdata on one shard, and the events that it should have.
func compileBankWeek(t *testing.T, settings ...string) (model *Model, events []string) {
	t.Helper()
	archive, err := txtar.ParseFile("testdata/bank-week.txtar")
	if err != nil {
		t.Fatal(err)
	}
	lines := func(file int) []string {
		return slices.DeleteFunc(strings.Split(string(archive.Files[file].Data), "\n"),
			func(line string) bool { return line == "" || line[0] == '#' })
	}
	model = compileAccountLog(t, string(archive.Files[1].Data), slices.Concat([]string{onBankCards}, lines(0), settings)...)
	model.Shards = 1
	return model, lines(2)
}

func firstPartition[Row any](t *testing.T, tables store.Store, table record.TableOf[Row]) []Row {
	t.Helper()
	rows, err := store.Of(tables, table).Read(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestAWeekOfBankCardsWorkedOnPaper(t *testing.T) {
	model, wantEvents := compileBankWeek(t)
	s, tables := runWithTables(t, model, 1)
	var events []string
	for _, e := range firstPartition(t, tables, record.BankEvents) {
		at := time.UnixMilli(e.TimeMs).In(model.Rules.Net.Sources[0].TimeZone).Format("Mon 02 15:04")
		events = append(events, strings.Join(strings.Fields(fmt.Sprintln(e.Card, at, e.Kind, e.Result, e.Amount, e.Debt)), " "))
	}
	if diff := cmp.Diff(wantEvents, events); diff != "" {
		t.Error(diff)
	}
	want := accounting.Payments{
		Accounts: 5, Priced: 1300, Captured: 980, Pending: 160, WrittenOff: 160,
		FirstRideRisk: 780, BorneByIssuers: 400, Recovered: 190, Debt: 30,
		Checks: 5, DeclinedChecks: 1, Charges: 7, DeclinedCharges: 4, Retries: 8, DeclinedRetries: 6, SettledCharges: 9,
		Denials: 4, Releases: 2, EntriesAfterDenial: 1,
	}
	if diff := cmp.Diff(want, s.BankCards.Payments); diff != "" {
		t.Error(diff)
	}
	checkEqual(t, "passed", s.Audit.Passed, true)
	checkEqual(t, "entries refused", s.Taps.RefusedBy.Denied, 3)
	checkEqual(t, "exits with no entry", s.Accounts.NoEntry, 0)
	checkEqual(t, "fees", *s.BankCards.Fees, 57)
	wantStatements := []settlement.Statement{
		{ID: "rail", Name: "rail", Revenue: 910, BankFees: 42, BankLosses: 80, Income: 788, Due: 788},
		{ID: "road", Name: "road", Revenue: 390, BankFees: 15, BankLosses: 80, Income: 295, Due: 295},
	}
	if diff := cmp.Diff(wantStatements, s.Statements); diff != "" {
		t.Error(diff)
	}
	// The issuer has 980 - 57 in cash and pays out 788 + 295, so it advances the 160 that are pending.
	wantBalances := []settlement.Balance{{ID: "cards"}, {ID: "issuer", Balance: -160}, {ID: "pending", Balance: 160}, {ID: "suspense"}}
	if diff := cmp.Diff(wantBalances, s.Ledger.Balances); diff != "" {
		t.Error(diff)
	}
	if saved := model.Scenario.BankCards.Declined[0]; len(saved.Cards) > 0 || !slices.Equal(saved.Passengers, []int64{2}) {
		t.Errorf("the model's scenario names card B as %+v", saved)
	}
}

func TestTheAuthorityMayBearTheCostsOfBankCards(t *testing.T) {
	model, _ := compileBankWeek(t, "bank_cards.costs_borne_by=authority")
	s := run(t, model, 1)
	want := []settlement.Payment{
		{From: "issuer", To: "operator:rail", Amount: 910},
		{From: "issuer", To: "operator:road", Amount: 390},
		{From: "authority", To: "issuer", Amount: 57 + 160},
	}
	if diff := cmp.Diff(want, s.Payments); diff != "" {
		t.Error(diff)
	}
	checkEqual(t, "passed", s.Audit.Passed, true)
}

func TestTheAuditOfPaymentsFindsPlantedFaults(t *testing.T) {
	model, _ := compileBankWeek(t)
	_, tables := runWithTables(t, model, 1)
	uploads, issued := firstPartition(t, tables, record.Transactions), firstPartition(t, tables, record.Cards)
	const charge, firstRide, writeOff = 3, 4, 7 // card B's events
	for name, plant := range map[string]func(b *openloop.Outcome, books *accounting.Bank){
		"": func(*openloop.Outcome, *accounting.Bank) {},
		"a claim is sent twice": func(b *openloop.Outcome, _ *accounting.Bank) {
			b.Events[writeOff].Amount -= 100
			b.Events = slices.Insert(b.Events, firstRide, b.Events[firstRide])
		},
		"a declined charge is taken as paid": func(b *openloop.Outcome, books *accounting.Bank) {
			b.Events[charge].Result = record.Approved
			b.Events[charge].Debt = 0
			b.Events = b.Events[:charge+1]
			b.Payments = accounting.Payments{Captured: 260}
			books.Captured += 160
			books.WrittenOff -= 160
		},
		"a debt is forgotten": func(b *openloop.Outcome, _ *accounting.Bank) { b.Events[writeOff].Amount = 0 },
		"an account books a loss as pending": func(b *openloop.Outcome, _ *accounting.Bank) {
			b.Payments.WrittenOff -= 160
			b.Payments.Pending += 160
		},
		"the totals book a loss as captured": func(_ *openloop.Outcome, books *accounting.Bank) {
			books.WrittenOff -= 160
			books.Captured += 160
		},
	} {
		config := model.Settlement.ForMedium("emv")
		result := clearing.Run(config, uploads, clearing.IssuedCards(issued))
		plant(result.Cards[1].Accounts[0].Payments, &result.Books.Bank)
		audit.Check(config, result, audit.Evidence{Cards: issued, Uploads: uploads})
		checkEqual(t, "balanced if "+name, result.Books.Balanced(), name == "")
	}
}

func TestARefusedRiderDoesNotBoard(t *testing.T) {
	// The bus at 14:00 received the list at noon.
	const rides = "1,2026-11-02 08:00,d,,,x,\n1,2026-11-02 09:00,a,2026-11-02 09:10,c,,\n1,2026-11-02 14:00,d,,,x,\n"
	s := run(t, compileAccountLog(t, rides, onBankCards, "bank_cards.declined.all.passengers=1"), 1)
	checkEqual(t, "entries refused", s.Taps.RefusedBy.Denied, 1)
	checkEqual(t, "boardings of vehicles", s.Vehicles.Boardings, 1)
	checkEqual(t, "fees given", s.BankCards.Fees != nil, false)
}

func TestADeniedJourneyIsUnservedAndItsFareIsForgone(t *testing.T) {
	// Each ride costs 130. The first is made, and the other two are refused.
	const rides = "1,2026-11-02 08:00,a,2026-11-02 08:10,c,,\n1,2026-11-02 12:00,c,2026-11-02 12:10,a,,\n" +
		"1,2026-11-02 17:00,a,2026-11-02 17:10,c,,\n"
	for dailyCap, want := range map[int64]int64{1000: 260, 300: 170, 130: 0} {
		s := run(t, compileAccountLog(t, rides, onBankCards, "bank_cards.declined.all.passengers=1",
			fmt.Sprint("fares.caps.daily.amount=", dailyCap)), 1)
		checkEqual(t, "completed", s.Journeys.Completed, 1)
		checkEqual(t, "completed on the first day", s.Demand.ByDay[0].Completed, 1)
		checkEqual(t, "unserved", s.Journeys.Unserved, 2)
		checkEqual(t, "denied", s.Journeys.UnservedBy.Denied, 2)
		checkEqual(t, "fares forgone", int64(s.Journeys.DeniedFares), want)
	}
}

func TestOneDayShowsItsLossesToDeclinedCards(t *testing.T) {
	settings := []string{onBankCards, "demand.passengers=100", "faults.tear_rate=0", "faults.missed_check_out_rate=0"}
	paid := run(t, compile(t, demoCity, settings...), 1)
	s := run(t, compile(t, demoCity, append(settings, "bank_cards.decline_rate=1", "bank_cards.permanent_share=1")...), 1)
	checkAtLeast(t, "denied journeys", s.Journeys.UnservedBy.Denied, 1)
	checkEqual(t, "pending", s.BankCards.Pending, 0)
	checkEqual(t, "lost and forgone", s.AllMedia.Lost+s.Journeys.DeniedFares, paid.AllMedia.Fares)
}

func TestTheDenyListIsForeseenForPhonesAndCompletedJourneys(t *testing.T) {
	s := run(t, compile(t, demoCity, onBankCards, "demand.passengers=100", "network.days=5", "uplinks.vehicles=depot",
		"bank_cards.decline_rate=30%", "bank_cards.decline_days=1", "bank_cards.phone_share=60%",
		"bank_cards.switch_rate=30%", "bank_cards.mismatch_rate=20%", "bank_cards.complete_journeys=true"), 2)
	checkAtLeast(t, "denied journeys", s.Journeys.UnservedBy.Denied, 1)
	checkAtLeast(t, "journeys completed from habits", s.Incomplete.Completed, 1)
	checkEqual(t, "entries with the wrong list", s.BankCards.ListMismatches, 0)
	checkEqual(t, "passed", s.Audit.Passed, true)
}

func TestBankSettingsThatMayDoNothingAreNoted(t *testing.T) {
	for key, settings := range map[string][]string{
		"bank_cards.declined":       {"cards.mix={emv: 1, rkf: 1}", "bank_cards.declined.one.passengers=1"},
		"bank_cards.costs_borne_by": {onBankCards, "bank_cards.costs_borne_by=authority"},
	} {
		s := run(t, compile(t, demoCity, append(settings, "demand.passengers=5")...), 1)
		checkEqual(t, "a notice on "+key, strings.Contains(fmt.Sprint(s.Notices), key), true)
	}
}

func TestDepotUplinksLoseMoreToDeclinedCards(t *testing.T) {
	payments := func(uplinks string) accounting.Payments {
		return run(t, compile(t, demoCity, onBankCards, "demand.passengers=200", "network.days=3",
			"bank_cards.decline_rate=30%", "bank_cards.permanent_share=50%", "bank_cards.follow_up_days=20",
			"uplinks.stations="+uplinks, "uplinks.vehicles="+uplinks), 2).BankCards.Payments
	}
	online, depot := payments("online"), payments("depot")
	if online.WrittenOff == 0 || depot.WrittenOff <= online.WrittenOff || depot.FirstRideRisk <= online.FirstRideRisk {
		t.Errorf("online: %+v\nat the depot: %+v", online, depot)
	}
	checkEqual(t, "pending after every write-off", online.Pending+depot.Pending, 0)
	checkEqual(t, "entries with the wrong list at the depot", depot.ListMismatches, 0)
}

func TestBankCardsBalanceUnderRandomFaultsOnAnyShards(t *testing.T) {
	var denials int64
	for seed := range feedtest.Cases(4) {
		g := feedtest.Generator{Stream: random.New(uint64(seed), "bank cards", 0)}
		settings := append(g.Faults(), fmt.Sprint("seed=", seed), "demand.passengers=30", "network.days=3",
			"cards.mix="+g.Pick("emv", "{emv: 2, rkf: 1}"), "fares.caps.daily.amount="+g.Pick("300", "5000"),
			"bank_cards.decline_rate=40%", "bank_cards.decline_days=1", "bank_cards.retry_days=1",
			"bank_cards.write_off_days="+g.Pick("1", "2"), "bank_cards.first_ride_limit="+g.Pick("0", "150", "5000"),
			"bank_cards.fee_rate=1.25%", "bank_cards.fee_per_authorisation=0.3",
			"settlement.close_after="+g.Pick("0s", "2h", "30h"))
		feed := ring.With(g.Tariff()).Write(t)
		one, several := compile(t, feed, settings...), compile(t, feed, settings...)
		one.Shards = 1
		several.Shards = 5
		s, sharded := run(t, one, 1), run(t, several, 2)
		b := s.BankCards
		if !s.Audit.Passed || b.Priced != b.Captured+b.Pending+b.WrittenOff ||
			b.FirstRideRisk != b.BorneByIssuers+b.Recovered+b.Debt+b.WrittenOff {
			t.Errorf("%q: %+v, %+v", settings, s.Audit, b)
		}
		if diff := cmp.Diff(b, sharded.BankCards) + cmp.Diff(s.Statements, sharded.Statements); diff != "" || s.Digest != sharded.Digest {
			t.Errorf("%q differs by shards: %s", settings, diff)
		}
		denials += b.Denials
	}
	if denials == 0 {
		t.Error("no card was denied")
	}
}
