package report

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
)

//go:embed templates/*.tmpl
var templates embed.FS

//go:embed templates/sort.js
var sortScript string

// NewPage returns an empty template that can call the template "head". That template has the styles and the Content
// Security Policy that all faresim pages share. The policy allows no network request, and no script except the one
// that sorts tables. It can also call "warnings" with a list of strings, directly under its verdict.
func NewPage() *template.Template {
	hash := sha256.Sum256([]byte(sortScript))
	scriptHash := func() string { return base64.StdEncoding.EncodeToString(hash[:]) }
	shared := template.New("shared").Funcs(template.FuncMap{"scriptHash": scriptHash})
	return template.Must(shared.ParseFS(templates, "templates/head.tmpl")).New("page")
}

// runPage is the data that the report's templates receive. Its exported methods build the charts and tables, and
// return nil for a chart or table that does not apply to the run.
type runPage struct {
	Summary  *summary.Summary
	Verdict  string // PASS, FAIL, EMPTY or PRICED
	Reason   string // for the verdict
	Run      string // one line that describes the run
	Warnings []string
	Notes    []string
	Scenario string // as YAML
	Script   template.JS
}

// HTML renders a summary and its scenario as a page that needs no network, and is readable without its script.
// If the summary has no geography, the page has no maps and no heat map.
func HTML(s *summary.Summary, scenarioYAML string) ([]byte, error) {
	p := &runPage{Summary: s, Run: describeRun(s), Warnings: Warnings(s.Notices), Notes: notes(s), Scenario: scenarioYAML,
		Script: template.JS(sortScript)}
	p.Verdict, p.Reason = verdict(s)
	return render("report", p)
}

// render executes one of the package's templates.
func render(name string, data any) ([]byte, error) {
	parsed, err := NewPage().Funcs(template.FuncMap{
		"count":  Count[int64],
		"plural": Plural[int64],
		"figure": formatOptional,
		"tenths": formatTenths,
		"rows":   func(t *table) string { return Count(len(t.Rows)) },
	}).ParseFS(templates, "templates/*.tmpl")
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = parsed.ExecuteTemplate(&out, name, data)
	return out.Bytes(), err
}

func (p *runPage) formatAmount(a money.Amount) string { return formatAmount(p.Summary, a) }

// inCurrency appends the run's currency, if it has one, to a caption.
func (p *runPage) inCurrency(caption string) string {
	if p.Summary.Money.Currency == money.NoCurrency.Code {
		return caption
	}
	return caption + ", " + p.Summary.Money.Currency
}

// FormatTime formats a local time. It leaves out the date if the run lasts one day and the time is on that day.
func (p *runPage) FormatTime(t time.Time) string {
	if p.Summary.Days == 1 && t.Format(time.DateOnly) == p.Summary.Date {
		return t.Format("15:04")
	}
	return t.Format("15:04 on Mon 2 Jan")
}
