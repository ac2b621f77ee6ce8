package report

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"strconv"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
)

//go:embed templates/*.tmpl
var templates embed.FS

//go:embed templates/sort.js
var sortScript string

// NewPage starts a template that can call "head", for the policy and the styles that all our pages share.
// The policy allows no request, and no script but the one that sorts tables.
func NewPage() *template.Template {
	hash := sha256.Sum256([]byte(sortScript))
	shared := template.New("shared").Funcs(template.FuncMap{"scriptHash": func() string { return base64.StdEncoding.EncodeToString(hash[:]) }})
	return template.Must(shared.ParseFS(templates, "templates/head.tmpl")).New("page")
}

// page is what the templates see. Its exported methods make the charts and tables, and return nil for those with nothing to say.
type page struct {
	S                    *summary.Summary
	Verdict, Reason, Run string
	Warnings             []string
	Scenario             string
	Script               template.JS
}

// HTML is the summary as a page that needs no network, and reads well without its script. It shows the scenario's
// YAML. A summary without its geography gives a page without the maps and the heat map.
func HTML(s *summary.Summary, scenarioYAML string) ([]byte, error) {
	parsed, err := NewPage().Funcs(template.FuncMap{
		"count": Count[int64], "plural": Plural[int64], "figure": figure, "tenths": tenths, "rows": func(t *table) string { return Count(len(t.Rows)) },
	}).ParseFS(templates, "templates/*.tmpl")
	if err != nil {
		return nil, err
	}
	p := &page{S: s, Run: describeRun(s), Warnings: warnings(s), Scenario: scenarioYAML, Script: template.JS(sortScript)}
	p.Verdict, p.Reason = verdict(s)
	var out bytes.Buffer
	err = parsed.ExecuteTemplate(&out, "report", p)
	return out.Bytes(), err
}

func tenths(value float64) string { return figure(&value) }

// share never rounds a part to nothing, or to the whole.
func share[N ~int64](part, whole N) string {
	percent := 100 * float64(part) / float64(whole)
	switch {
	case whole <= 0:
		return "-"
	case percent > 0 && percent < 0.05:
		return "<0.1%"
	case percent >= 99.95 && part < whole:
		return ">99.9%"
	}
	return strconv.FormatFloat(percent, 'f', 1, 64) + "%"
}

func (p *page) amount(a money.Amount) string { return amount(p.S, a) }

// inCurrency adds the unit to a caption.
func (p *page) inCurrency(caption string) string {
	if p.S.Money.Currency == money.None.Code {
		return caption
	}
	return caption + ", " + p.S.Money.Currency
}

// When writes a local time, with its date unless that is the run's only one.
func (p *page) When(t time.Time) string {
	if p.S.Days == 1 && t.Format(time.DateOnly) == p.S.Date {
		return t.Format("15:04")
	}
	return t.Format("15:04 on Mon 2 Jan")
}
