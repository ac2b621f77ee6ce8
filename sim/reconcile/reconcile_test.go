package reconcile

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func simulate(t *testing.T, settings ...string) (*summary.Summary, string) {
	t.Helper()
	s, err := scenario.Load("../../examples/democity/week-capped.yaml", append([]string{
		"network.days=2", "demand.passengers=400", "faults.tear_rate=8%", "faults.missed_check_out_rate=4%",
		"faults.repeated_upload_rate=10%", "faults.outage_rate=20%", "faults.outage_length=3h",
	}, settings...))
	check(t, err)
	result, path, err := runfolder.Run(t.Context(), s, runfolder.Options{Path: filepath.Join(t.TempDir(), "run"), Workers: 2})
	check(t, err)
	return result, path
}

func readAll[Row any](t *testing.T, path string, s *summary.Summary, table record.TableOf[Row]) (rows []Row) {
	t.Helper()
	tables := store.NewFolder(path)
	defer tables.Close()
	for shard := range s.Shards {
		part, err := store.Of(tables.Store, table).Read(t.Context(), shard)
		check(t, err)
		rows = append(rows, part...)
	}
	return rows
}

func writeFile(t *testing.T, content string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "totals.csv")
	check(t, os.WriteFile(file, []byte(content), 0o600))
	return file
}

func compareWith(t *testing.T, path string, paid map[int64]int64, tolerance string) *Result {
	t.Helper()
	var b strings.Builder
	b.WriteString("card,paid\n")
	for card, amount := range paid {
		fmt.Fprintf(&b, "%d,%.2f\n", card, float64(amount)/100)
	}
	result, err := Compare(t.Context(), path, writeFile(t, b.String()), tolerance)
	check(t, err)
	return result
}

// book is a back office that shares no code with clearing, and that can be given faults.
func book(uploads, lost []record.Transaction, faults string) map[int64]int64 {
	has := func(fault string) bool { return slices.Contains(strings.Split(faults, "+"), fault) }
	id := func(r record.Transaction) string { return fmt.Sprint(r.Site, r.Lane, r.Sequence) }
	altered, copies := map[string]bool{}, map[string]int64{}
	for _, r := range lost {
		altered[id(r)] = true
	}
	byCard := map[int64][]record.Transaction{}
	for _, r := range uploads {
		copies[id(r)]++
		late := has("late_upload") && r.UploadedMs-r.TimeMs > 47*60_000
		if r.Upload == 1 && r.Counter >= 0 && !late && (!altered[id(r)] || has("bad_seal")) {
			byCard[r.Card] = append(byCard[r.Card], r)
		}
	}
	paid := map[int64]int64{}
	for card, records := range byCard {
		slices.SortFunc(records, func(a, b record.Transaction) int { return cmp.Compare(a.TimeMs, b.TimeMs) })
		states := map[[2]int64]bool{}
		for i, r := range records {
			state := [2]int64{int64(r.Counter), r.Balance}
			committed := !has("torn_tap") && i+1 < len(records) && records[i+1].Counter == r.CounterAfter
			if r.Status == record.Done && (!states[state] || has("clone")) || r.Status == record.InDoubt && committed {
				states[state] = states[state] || r.Status == record.Done
				paid[card] += r.Charge + r.Billed
				if has("repeat") {
					paid[card] += (copies[id(r)] - 1) * (r.Charge + r.Billed)
				}
				if has("cap") {
					paid[card] += r.Waived
				}
			}
		}
	}
	return paid
}

func TestCausesByCard(t *testing.T) {
	s, path := simulate(t, "faults.bad_seal_rate=2%", "faults.cloned_card_rate=5%")
	uploads, lost := readAll(t, path, s, record.Transactions), readAll(t, path, s, record.Lost)
	correct := book(uploads, lost, "")
	if r := compareWith(t, path, correct, "0"); !r.Passed || r.Basis != Charged || r.Ours != r.Theirs {
		t.Fatalf("a correct back office:\n%s", r.Text())
	}
	for _, fault := range []string{"repeat", "late_upload", "torn_tap", "bad_seal", "clone", "cap"} {
		r := compareWith(t, path, book(uploads, lost, fault), "0")
		var difference money.Amount
		for _, group := range r.Causes {
			difference += group.Over - group.Under
		}
		if r.Passed || r.Causes[0].Cause != fault || 100*r.Causes[0].Count < 98*r.Differing ||
			len(r.Causes[0].Examples[0].Records) == 0 || difference != r.Theirs-r.Ours {
			t.Errorf("%s:\n%s", fault, r.Text())
		}
	}
	r := compareWith(t, path, book(uploads, lost, "repeat+torn_tap"), "0")
	if !slices.ContainsFunc(r.Causes, func(g Group) bool { return g.Cause == "repeat+torn_tap" }) {
		t.Errorf("two faults:\n%s", r.Text())
	}

	debits := book(uploads, lost, "")
	for card, amount := range debits {
		debits[card] = -amount
	}
	if r := compareWith(t, path, debits, "0"); r.Passed || r.Causes[0].Cause != "wrong_unit" || len(r.Causes) > 1 {
		t.Errorf("negative debits:\n%s", r.Text())
	}

	edits := map[string]func(paid map[int64]int64, card int64){
		"wrong_unit":  func(paid map[int64]int64, card int64) { paid[card] *= 100 },
		"missing":     func(paid map[int64]int64, card int64) { delete(paid, card) },
		"unknown":     func(paid map[int64]int64, card int64) { paid[card+1e6] = 100 },
		"unexplained": func(paid map[int64]int64, card int64) { paid[card] += 3 },
	}
	for want, edit := range edits {
		paid := book(uploads, lost, "")
		for card := range correct {
			edit(paid, card)
		}
		if r := compareWith(t, path, paid, "0"); r.Passed || r.Causes[0].Cause != want {
			t.Errorf("%s:\n%s", want, r.Text())
		}
		if r := compareWith(t, path, paid, "0.03"); r.Passed != (want == "unexplained") {
			t.Errorf("%s with a tolerance: passed is %v", want, r.Passed)
		}
	}
}

func TestRecordsThatNeverArrivedAreCounted(t *testing.T) {
	s, path := simulate(t, "faults.tear_rate=0", "faults.lost_device_rate=20%")
	uploads, lost := readAll(t, path, s, record.Transactions), readAll(t, path, s, record.Lost)
	if r := compareWith(t, path, book(uploads, nil, ""), "0"); !r.Passed {
		t.Fatalf("a back office that has only the uploads:\n%s", r.Text())
	}
	for _, r := range lost {
		r.Upload = 1
		uploads = append(uploads, r)
	}
	r := compareWith(t, path, book(uploads, nil, ""), "0")
	if r.Passed || r.Causes[0].Cause != "lost_record" || r.Causes[0].Count != r.Differing {
		t.Error(r.Text())
	}
}

func TestPenaltyForMissedCheckOuts(t *testing.T) {
	s, path := simulate(t, "faults.tear_rate=0")
	uploads := readAll(t, path, s, record.Transactions)
	paid, open := book(uploads, nil, ""), map[int64]int64{}
	for _, r := range uploads {
		if r.Upload == 1 && r.Status == record.Done && r.Product == "" && r.Kind == record.CheckIn {
			open[r.Card]++
		} else if r.Upload == 1 && r.Status == record.Done && r.Product == "" && r.Kind == record.CheckOut {
			open[r.Card]--
		}
	}
	for card, rides := range open {
		paid[card] += 777 * max(0, rides)
	}
	if r := compareWith(t, path, paid, "0"); r.Passed || r.Causes[0].Cause != "missed_check_out" {
		t.Error(r.Text())
	}
}

func TestSpendingAgreesHoweverFaresArePriced(t *testing.T) {
	for _, pricedBy := range []string{"card", "back_office"} {
		s, path := simulate(t, "faults.tear_rate=0", "fares.priced_by="+pricedBy)
		paid := map[int64]int64{}
		for _, row := range readAll(t, path, s, record.Spendings) {
			paid[row.Card] = row.Paid
		}
		if r := compareWith(t, path, paid, "0"); !r.Passed || r.Basis != Used {
			t.Errorf("%s:\n%s", pricedBy, r.Text())
		}
		if r := compareWith(t, path, nil, "0"); pricedBy == "back_office" && r.Ours != s.Money.Billed && r.Basis == Charged {
			t.Errorf("ours is %d, and the run billed %d", r.Ours, s.Money.Billed)
		}
	}
}

func TestCausesByOperator(t *testing.T) {
	s, path := simulate(t)
	uploads := readAll(t, path, s, record.Transactions)
	var repeated int64
	once := book(uploads, nil, "")
	for card, paid := range book(uploads, nil, "repeat") {
		repeated += paid - once[card]
	}
	for want, changes := range map[string][2]money.Amount{
		"":               {},
		"sharing":        {500, -500},
		"repeat":         {money.Amount(repeated) - 100, 100},
		"product":        {s.Money.Prepaid},
		"wrong_unit":     {99 * s.Operators[0].Revenue},
		"unexplained":    {1},
		"repeat+takings": {money.Amount(repeated) + s.Money.Prepaid + s.Money.Held},
	} {
		content := "Agency;Revenue\n"
		for i, operator := range s.Operators {
			if i < len(changes) {
				operator.Revenue += changes[i]
			}
			content += fmt.Sprintf("%s;%s\n", operator.Name, s.Currency().Format(operator.Revenue))
		}
		r, err := Compare(t.Context(), path, writeFile(t, content), "0")
		check(t, err)
		if r.Passed != (want == "") || !r.Passed && (len(r.Causes) != 1 || r.Causes[0].Cause != want) {
			t.Errorf("%q:\n%s", want, r.Text())
		}
	}
}

func TestReadTotals(t *testing.T) {
	usd, _ := money.Lookup("USD")
	for content, want := range map[string]money.Amount{
		"card,paid\n7,12.50\n": 1250,
		"Card totals\n\nCard No.;Card type;Amount paid\n007;a;1.234,50\n": 123450,
		"cardId,totalCharged\n7.0,\"$1,234.50\"\nTotal,1234.50\n":         123450,
		"card,paid\n-,(EUR)\n7,(2.50)\n":                                  -250,
		"card,paid\n7,2.4999999999\n7,1\n":                                350,
	} {
		got, err := readTotals(writeFile(t, content), usd)
		if err != nil || got.cards[7] != want || len(got.cards)+len(got.named) != 1 {
			t.Errorf("%q: got %+v, %v; want %d", content, got, err, want)
		}
	}
	for content, want := range map[string]string{
		"a,b\n7,1\n":                  "has no table of totals",
		"card,paid\n7,x\n":            `:2: "x" is not an amount of USD`,
		"card,paid\n7,\n":             "is not an amount",
		"card;paid\n7;1.250\n":        "could be a fraction or thousands",
		"card,paid a,paid b\n7,1,2\n": "could be the column to read",
	} {
		if _, err := readTotals(writeFile(t, content), usd); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}
