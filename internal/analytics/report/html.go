package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"slices"
	"time"

	"github.com/faresim/faresim/internal/analytics/summary"
	"github.com/faresim/faresim/internal/base/money"
)

//go:embed report.html.tmpl
var pageTemplate string

//go:embed head.html.tmpl
var headTemplate string

// NewPage starts a template that can call "head", for the policy and the styles that all our pages share.
func NewPage() *template.Template {
	return template.Must(template.New("head").Parse(headTemplate)).New("page")
}

const mostGateLines = 20

// HTML is the summary as a page that needs no network and no script. It shows the scenario's YAML.
func HTML(s *summary.Summary, scenarioYAML string) ([]byte, error) {
	page, err := NewPage().Funcs(template.FuncMap{
		"count":  Count[int64],
		"figure": figure,
		"tenths": func(value float64) string { return figure(&value) },
		"amount": func(a money.Amount) string { return amount(s, a) },
		"minor":  func(a int64) string { return amount(s, money.Amount(a)) },
		"share": func(a money.Amount) string {
			return fmt.Sprintf("%.1f%%", 100*float64(a)/float64(max(1, s.Money.Fares)))
		},
		"outcome": outcome,
		"basis":   timingBasis,
	}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	word, reason := verdict(s)
	type namedSpread struct {
		Name string
		summary.Spread
	}
	var out bytes.Buffer
	err = page.Execute(&out, map[string]any{
		"S": s, "Verdict": word, "Reason": reason, "Run": describeRun(s), "Warnings": warnings(s), "Fares": withCurrency(s, s.Money.Fares),
		"Spreads": []namedSpread{
			{"Tap time, ms (modelled)", s.TapMs}, {"Wait at gates, s (simulated)", s.GateWaitS}, {"Wait at doors, s (simulated)", s.DoorWaitS},
		},
		"Chart": newLoadChart(s.Load), "GateLines": s.GateLines[:min(len(s.GateLines), mostGateLines)],
		"Refusals": refusals(s), "Operators": byRevenue(s), "Remainders": remainders(s),
		"TakenFromCards": s.Money.OpeningBalances + s.Money.Loads - s.Money.ClosingBalances,
		"Scenario":       scenarioYAML,
	})
	return out.Bytes(), err
}

// loadChart is a bar for each quarter hour. Positions are percentages of the plot.
type loadChart struct {
	Bars        []bar
	Times, Taps []tick
	Peak        summary.Quarter
}

type bar struct {
	Left, Width, Top, Height float64
	summary.Quarter
}

type tick struct {
	At    float64
	Label string
}

func newLoadChart(load []summary.Quarter) *loadChart {
	const mostTicks = 6
	if len(load) == 0 {
		return nil
	}
	c := &loadChart{Peak: slices.MaxFunc(load, func(a, b summary.Quarter) int { return int(a.Taps - b.Taps) })}
	step := roundStep(c.Peak.Taps/(mostTicks-1) + 1)
	top := (c.Peak.Taps + step - 1) / step * step
	percent := func(part, whole int64) float64 { return float64(part*100_000/whole) / 1000 }
	for taps := int64(0); taps <= top; taps += step {
		c.Taps = append(c.Taps, tick{100 - percent(taps, top), Count(taps)})
	}
	quarters := int64(len(load))
	everyHours, layout := int(quarters/4/mostTicks+1), "15:04"
	if everyHours > 6 {
		everyHours, layout = 24*(everyHours/24+1), "2 Jan"
	}
	for i, q := range load {
		left, height := percent(int64(i), quarters), percent(q.Taps, top)
		c.Bars = append(c.Bars, bar{Left: left, Width: percent(85, 100*quarters), Top: percent(top-q.Taps, top), Height: height, Quarter: q})
		_, offset := q.Start.Zone()
		if local := time.Duration(q.Start.Unix()+int64(offset)) * time.Second; local%(time.Duration(everyHours)*time.Hour) == 0 || quarters < 4 {
			c.Times = append(c.Times, tick{left, q.Start.Format(layout)})
		}
	}
	return c
}

// roundStep is the first of 1, 2, 5, 10, 20 and so on that is at least n.
func roundStep(n int64) int64 {
	for power := int64(1); ; power *= 10 {
		for _, digit := range []int64{1, 2, 5} {
			if digit*power >= n {
				return digit * power
			}
		}
	}
}
