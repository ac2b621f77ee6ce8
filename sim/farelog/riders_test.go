package farelog

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/sim/scenario"
)

// This file lets tests write riders' histories in short.

// monday is day 0 of the tests' histories.
var monday = time.Date(2025, 3, 3, 0, 0, 0, 0, time.UTC)

// on returns the log rows of some rides on a day counted from monday. A ride is "route from 08:00 to 08:08", with - for
// a part that the log lacks.
func on(day int, rides ...string) (rows []string) {
	for _, ride := range rides {
		parts := strings.Fields(ride)
		for i, part := range parts {
			switch {
			case part == "-":
				parts[i] = ""
			case strings.Contains(part, ":"):
				parts[i] = monday.AddDate(0, 0, day).Format("2006-01-02 ") + part
			}
		}
		rows = append(rows, strings.Join(parts, ","))
	}
	return rows
}

// daily repeats some rides on several days in a row.
func daily(firstDay, days int, rides ...string) (rows []string) {
	for day := range days {
		rows = append(rows, on(firstDay+day, rides...)...)
	}
	return rows
}

// rider is a history and what it should cost.
type rider struct {
	name, group string
	rides       []string
	total       string
	// lastRides are the costs of the last few rides, separated by spaces.
	lastRides string
}

func writeLog(t *testing.T, riders []rider) string {
	t.Helper()
	log := "card,group,route,entry_stop,entry_time,exit_stop,exit_time\n"
	for i, r := range riders {
		for _, ride := range r.rides {
			log += fmt.Sprintf("%d,%s,%s\n", i, r.group, ride)
		}
	}
	return writeFile(t, "log.csv", log)
}

func writeFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func examplePath(name string) string { return filepath.Join("..", "..", "examples", "tariffs", name) }

func open(t *testing.T, tariff, log string, options Options, settings ...string) *Histories {
	t.Helper()
	s, err := scenario.Load(examplePath(tariff+".yaml"), settings)
	if err != nil {
		t.Fatal(err)
	}
	histories, err := Open(t.Context(), s, log, options)
	if err != nil {
		t.Fatal(err)
	}
	return histories
}

// price returns the cards of a log, and checks that every charge is explained.
func price(t *testing.T, tariff, log string, settings ...string) (cards []Card, totals *Totals) {
	t.Helper()
	totals, err := open(t, tariff, log, Options{}, settings...).Price(t.Context(), func(card *Card) error {
		cards = append(cards, *card)
		for _, ride := range card.Rides {
			if len(ride.Steps) == 0 || ride.Steps[len(ride.Steps)-1].Rule == unexplained {
				t.Errorf("line %d is not explained: %+v", ride.Line, ride)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return cards, totals
}

func checkRiders(t *testing.T, tariff string, riders []rider, settings ...string) {
	t.Helper()
	cards, totals := price(t, tariff, writeLog(t, riders), settings...)
	if len(cards) != len(riders) {
		t.Fatalf("%d of %d cards were priced: %q", len(cards), len(riders), totals.Warnings)
	}
	for i, card := range cards {
		paid := ""
		for _, ride := range card.Rides {
			paid += " " + ride.Paid
		}
		want := riders[i]
		if card.Total != want.total || !strings.HasSuffix(paid, strings.TrimRight(" "+want.lastRides, " ")) {
			t.Errorf("%s: paid %s as%s, want %s ending with %s", want.name, card.Total, paid, want.total, want.lastRides)
		}
		if card.RowsLeftOut+card.UnpricedRides > 0 {
			t.Errorf("%s is incomplete: %q", want.name, totals.Warnings)
		}
	}
}
