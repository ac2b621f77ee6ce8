package page

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/stats"
)

func TestNamesAreEscapedAndFailuresComeFirst(t *testing.T) {
	const name = "<b>\x1b"
	d := Document{
		Title: name, Failures: []string{"the audit"}, Notes: []string{name},
		Tables: []Table{{Title: "Fares", Header: []string{"Operator", "A"}, TextColumns: 1,
			Rows:   [][]string{{name, "1,000"}},
			Charts: []ChangeChart{{Title: name, Unit: name, Rows: []ChangeRow{{Label: name, Same: 1, MeanLabel: name}}}}}},
		Subtitle: name, Basis: []Fact{{Label: name, Text: name}}, Footer: []string{name},
		Plots: []Plot{{XLabel: name, Columns: []Column{{Label: name}}, Series: []Series{{name, []*stats.Interval{nil}}}}},
	}
	if page, err := d.HTML(); err != nil || strings.Contains(string(page), "<b>") || strings.Contains(string(page), "NaN") {
		t.Errorf("error %v, page %s", err, page)
	}
	text := d.Text("page.html")
	if !strings.HasPrefix(text, "FAIL") || strings.Contains(text, "\x1b") ||
		!strings.Contains(text, "  Operator      A\n  <b>       1,000\n") {
		t.Errorf("text %q", text)
	}
}

func TestNumbersHaveCommasAndSignsButNoNegativeZero(t *testing.T) {
	got := fmt.Sprint([]string{Number(-1234.56, 1), Number(-0.5, 2), Signed(Number(-0.001, 2)), Signed(Number(1e6, 0))})
	if got != "[-1,234.6 -0.50 0.00 +1,000,000]" {
		t.Error(got)
	}
}

func TestPlotsIncludeZeroAndSkipMissingPoints(t *testing.T) {
	d := draw(Plot{
		Joined: true, Columns: []Column{{4, "4"}, {0, "0"}, {1, "1"}},
		Series: []Series{{Figures: []*stats.Interval{{Mean: 75, Low: new(50.0), High: new(100.0)}, nil, {Mean: 50}}}},
	})
	got := fmt.Sprint(d.YTicks, d.Traces[0].Lines, d.Traces[0].Whiskers)
	if want := "[{100 0} {80 20} {60 40} {40 60} {20 80} {0 100}] [{27 50 96 25}] [{96 50 96 0}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestChangeBarsShareOneScaleAroundZero(t *testing.T) {
	d := drawChanges(ChangeChart{Rows: []ChangeRow{{Less: 1, More: 3, Mean: 30}, {Less: 999, More: 1, Mean: -10}}})
	got := fmt.Sprint(d.Rows[0].Shares, d.Rows[0].MeanBar, d.Rows[1].MeanBar, d.Rows[1].Shares[0].Label)
	if want := "[{less 0 14.5 7.25 25%} {more 14.5 43.5 36.25 75%}] {more 73 27 86.5 } {less 64 9 68.5 }over 99%"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
