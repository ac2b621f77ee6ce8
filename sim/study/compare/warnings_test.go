package compare

import (
	"strings"
	"testing"
)

func TestThePageWordsWarningsAndKeepsTheirKeysForTheFooter(t *testing.T) {
	cases := map[string]string{
		"in B, fares.caps.weekly: the run covers only part of a week; run whole ones, such as network.days: 7": "" +
			"In B, the cap “weekly”: the run covers only part of a week.",
		"demand: the riders are synthetic; give your own as demand.od": "The riders are synthetic.",
		"fares.prices.bus: some rides cost fares.fallback, which is 0.00; complete the table": "" +
			"The price “bus”: some rides cost the price of each leg that no fare covers, which is 0.00; complete the table.",
		"cards.mix: has no effect":          "The mix of fare media: has no effect.",
		"riders.csv:3: row skipped; fix it": "riders.csv:3: row skipped; fix it.",
		"demand.csv: has no times":          "demand.csv: has no times.",
	}
	for warning, want := range cases {
		if got := warningInWords(warning); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		c := comparison{Warnings: []string{warning}}
		if isReworded := want != sentence(warning); isReworded != strings.Contains(c.warningsInFull(), warning) {
			t.Errorf("the footer for %q is %q", warning, c.warningsInFull())
		}
	}
}
