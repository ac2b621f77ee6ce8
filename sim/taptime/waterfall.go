package taptime

import (
	"bytes"
	_ "embed"
	"html/template"
	"strconv"
	"time"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/cards"
)

//go:embed parts.html.tmpl
var sharedTemplates string

// FormatMs formats milliseconds with three decimals, or "-" if there is no value.
func FormatMs(value *float64) string {
	if value == nil {
		return "-"
	}
	return strconv.FormatFloat(*value, 'f', 3, 64)
}

// RenderPage executes a page's template. The template can call the function ms, which is [FormatMs], and the
// templates "head", "waterfall-style", "waterfall" and "thresholds".
func RenderPage(pageTemplate string, data any) ([]byte, error) {
	page, err := report.NewPage().Funcs(template.FuncMap{"ms": FormatMs}).Parse(sharedTemplates + pageTemplate)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = page.Execute(&out, data)
	return bytes.TrimLeft(out.Bytes(), "\n"), err
}

// Waterfall is the chart of one tap.
type Waterfall struct {
	Name, Ms string
	Bars     []Bar
}

// Bar is one line of a waterfall chart. Left and Width are percentages of the tap's duration.
type Bar struct {
	Phase, Label, Ms string
	Host             bool
	Left, Width      float64
}

// Draw returns the tap's waterfall chart. The validator's work gets a bar, with workLabel, only if it is pricing or
// takes at least 1% of the tap. A command is shown by its meaning, and never by its bytes, which may hold keys.
func (t *Timeline) Draw(workLabel string) Waterfall {
	toMs := func(d time.Duration) string { return FormatMs(new(d.Seconds() * 1000)) }
	percent := func(d time.Duration) float64 { return float64(d*100_000/max(1, t.Took)) / 1000 }
	w := Waterfall{Name: t.Kind, Ms: toMs(t.Took)}
	for _, s := range t.Spans {
		b := Bar{
			Phase: s.Phase.String(),
			Label: workLabel,
			Ms:    toMs(s.Took),
			Host:  s.OnHost,
			Left:  percent(s.Start),
			Width: percent(s.Took),
		}
		if !b.Host {
			b.Label, _ = t.Scheme.Explain(t.Exchanges[:s.Command], t.Exchanges[s.Command].Command)
		}
		if !b.Host || b.Width >= 1 || s.Phase == cards.PhasePrice {
			w.Bars = append(w.Bars, b)
		}
	}
	return w
}
