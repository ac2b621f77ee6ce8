package cases

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/farequote"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// openOnce returns an Opener that fails the test if a feed is read twice.
func openOnce(t *testing.T) Opener {
	opened := map[string]bool{}
	return func(ctx context.Context, path string) (*farequote.Explainer, error) {
		if opened[path] {
			t.Errorf("%s is read again", path)
		}
		opened[path] = true
		feed, err := gtfs.Options{TimetableOptional: true}.Read(ctx, path)
		return farequote.New(feed, fares.Settings{}), err
	}
}

func TestJourneysOnRealFeedsHaveTheirKnownPrices(t *testing.T) {
	result, err := Check(t.Context(), sharedtest.Path(t, "fare-cases.csv"), Defaults{}, openOnce(t))
	if err != nil {
		t.Fatal(err)
	}
	if result.Missed > 0 {
		t.Error(result.Text())
	}
}

func TestTablesGiveTheExpectedResultOrError(t *testing.T) {
	defaults := Defaults{Date: "2026-10-05", Feed: feedtest.Tables{
		"stops":           "stop_id / a / b",
		"routes":          "route_id,route_type / r,3 / s,3",
		"fare_attributes": "fare_id,price,currency_type,transfers / f,11.25,USD,0",
		"fare_rules":      "fare_id,route_id / f,r",
	}.Write(t)}
	const leg, passes = "r|a|b|8:00|8:10", "passed: 1, missed: 0"
	for text, want := range map[string]string{
		"legs,expected\nLEG,11.2500":                       passes,
		"Legs;Expected\n\"LEG; r|b|a|9:00|9:10;\";22,5":    passes,
		"legs,expected\ns|a|b|8:00|8:10,Unknown":           passes,
		"legs,expected,case_id\nLEG,unknown,c1":            "cases.csv:2: case c1 expected unknown, got USD 11.25\n  11.25 by fare f",
		"legs,expected\ns|a|b|8:00|8:10,0":                 "expected USD 0.00, got unknown",
		"legs,expected,currency\nLEG,11.25,eur":            "expected EUR 11.25, got USD 11.25",
		"legs,expected,fare_medai\nLEG,11.25,cash":         `"fare_medai" is ignored; did you mean "fare_media"?`,
		"legs,expected,media\nLEG,11.25,cash":              `cases.csv:2: unknown fare medium "cash"`,
		"legs,expected,model\nLEG,11.25,v3":                `cases.csv:2: "v3" is not a fare model`,
		"legs,expected,service_date\nLEG,11.25,05/10/2026": `cases.csv:2: service_date "05/10/2026"`,
		"legs,expected,feed\nLEG,11.25,lost.zip":           `cases.csv:2: feed "lost.zip" is not beside`,
		"legs,expected,currency\nLEG,1.000,JPY":            "may have a thousands separator",
		"legs,expected\nLEG,11.251":                        "has more decimals than USD allows",
		"legs,expected\nLEG,11,25":                         "cases.csv:2: the row has more cells",
		"legs,expected\nLEG,":                              `cases.csv:2: expected ""`,
		"legs,expected\n,1":                                "cases.csv:2: legs is blank",
		"legs,expected\nr|a|z|8:00|8:10,1":                 `cases.csv:2: leg r|a|z|8:00|8:10: unknown stop "z"`,
		"legs,price\nLEG,1":                                `no column "expected"`,
		"legs,expected\n":                                  "has no cases",
		"":                                                 "has no cases",
	} {
		path := filepath.Join(t.TempDir(), "cases.csv")
		if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, "LEG", leg)), 0o600); err != nil {
			t.Fatal(err)
		}
		result, err := Check(t.Context(), path, defaults, openOnce(t))
		wrongError := err != nil && (!usererr.Is(err) || !strings.Contains(err.Error(), want))
		wrongResult := err == nil && !strings.Contains(result.Text(), want)
		if wrongError || wrongResult {
			t.Errorf("%q: got %+v and error %v, want %s", text, result, err, want)
		}
	}
}

func FuzzCases(f *testing.F) {
	feed := feedtest.Tables{
		"stops": "stop_id / a / b", "routes": "route_id,route_type / r,1", "timetable": "r a@8:00 b@8:10",
		"fare_attributes": "fare_id,price,currency_type,transfers / f,11.25,USD,1",
	}
	path, read := feed.Write(f), feed.Read(f)
	open := func(ctx context.Context, _ string) (*farequote.Explainer, error) {
		return farequote.New(read, fares.Settings{Fallback: 1}), ctx.Err()
	}
	f.Add("legs,expected,currency,service_date,model\nr|a|b|8:00|8:10;r|b|a|24:00|25:00,11.25,USD,2026-10-05,v1")
	f.Fuzz(func(t *testing.T, content string) {
		file := filepath.Join(t.TempDir(), "cases.csv")
		if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := Check(t.Context(), file, Defaults{Feed: path, Date: "2026-10-05"}, open)
		if err != nil && !usererr.Is(err) {
			t.Errorf("the error names no file or line: %v", err)
		}
	})
}
