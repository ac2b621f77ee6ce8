package workflows

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
)

// writeInput writes a file of demand, and returns the setting of a key that names it.
func writeInput(t *testing.T, key, content string) string {
	path := filepath.Join(t.TempDir(), key+".csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return "demand." + key + "=" + path
}

func TestDiariesFittedToCountsGiveTheLocalResult(t *testing.T) {
	f := newFixtureOf(t, "demand.passengers=auto", "network.days=2",
		writeInput(t, "od", "origin,destination,trips\nWES,CEN,60\nCEN,WES,60\nNOR,CEN,30\nCEN,NOR,30\nWES,WES,1\n"),
		writeInput(t, "counts", "station,hour,exits\nCEN,8,70\nCEN,9,20\nWES,17,60\nNOR,18,30\n"))
	_, got := f.runAndCompareWithLocal()
	if got.Passengers >= got.Journeys.Completed/2 || got.Validation.Exits.Independence != summary.Fitted {
		t.Errorf("%d cards made %d journeys, and the exits are %+v", got.Passengers, got.Journeys.Completed, got.Validation.Exits)
	}
}

// Workers read the run folder's copy of a log, which has other card numbers.
func TestALogGivesTheLocalResult(t *testing.T) {
	rows := "card,time,stop,kind,charged\nlost,2027-03-10 08:00,nowhere,in,\nopen,2027-03-10 08:00,WES,in,\n"
	for card := range 40 {
		rows += fmt.Sprintf("c%[1]d,2027-03-10 17:%02[2]d,CEN,in,\nc%[1]d,2027-03-10 18:%02[2]d,WES,out,9.99\n"+
			"c%[1]d,2027-03-10 07:%02[2]d,WES,in,\nc%[1]d,2027-03-10 08:%02[2]d,CEN,out,\n", 900-7*card, card)
	}
	f := newFixtureOf(t, "demand.passengers=auto", writeInput(t, "log", rows))
	_, got := f.runAndCompareWithLocal()
	if got.Log.RidesBy.Complete.Rides != 80 || got.Log.RowsBy.UnknownStop != 1 || len(got.Log.DifferentRides) != 40 {
		t.Errorf("got %+v", got.Log)
	}
}

// Workers get a declined card by its passenger's number, since the copy of the log has no ids.
func TestDeclinedBankCardsGiveTheLocalResult(t *testing.T) {
	rows := "card,time,stop,kind\n"
	for card := range 10 {
		rows += fmt.Sprintf("c%[1]d,2027-03-10 07:%02[1]d,WES,in\nc%[1]d,2027-03-10 08:%02[1]d,CEN,out\n"+
			"c%[1]d,2027-03-10 17:%02[1]d,CEN,in\nc%[1]d,2027-03-10 18:%02[1]d,WES,out\n", card)
	}
	f := newFixtureOf(t, "demand.passengers=auto", writeInput(t, "log", rows), "cards.mix=emv",
		"bank_cards.declined.closed.cards=[c3, c8]", "bank_cards.fee_rate=1%")
	_, got := f.runAndCompareWithLocal()
	if got.BankCards.Denials != 2 || got.Taps.RefusedBy.Denied != 2 {
		t.Errorf("got %+v, and the refusals %+v", got.BankCards, got.Taps.RefusedBy)
	}
}
