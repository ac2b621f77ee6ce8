package reconcile

import (
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/money"
)

var basisText = map[Basis]string{
	Charged: "what each card was charged or billed, with held amounts, and products at their full price",
	Used:    "each card's fares and held amounts, and only the used part of its products; more cards agree on this basis",
	Revenue: "each operator's share of the fares, before commission and reimbursement",
}

// Text renders the result for a terminal.
func (r *Result) Text() string {
	d := page.Document{
		Title: fmt.Sprintf("PASS  %s: all %s %ss agree with %s", r.Run, report.Count(r.Compared), r.By, r.File),
		Finding: fmt.Sprintf("Ours %s %s, theirs %s, difference %s",
			r.Currency, r.amount(r.Ours), r.amount(r.Theirs), page.Signed(r.amount(r.Theirs-r.Ours))),
		Basis: []page.Fact{{Label: "Basis", Text: basisText[r.Basis]}},
	}
	if r.Tolerance > 0 {
		d.Basis = append(d.Basis, page.Fact{Label: "Tolerance", Text: r.amount(r.Tolerance) + " for each " + r.By})
	}
	d.Warnings = report.Warnings(r.Notices)
	d.Notes = report.OtherNotices(r.Notices)
	if r.Passed {
		return d.Text("")
	}
	d.Title = fmt.Sprintf("FAIL  %s: %s of %s %ss differ in %s",
		r.Run, report.Count(r.Differing), report.Count(r.Compared), r.By, r.File)
	if r.By == "operator" {
		d.Tables = r.operatorTables()
		return d.Text("")
	}
	if slices.ContainsFunc(r.Causes, func(g Group) bool { return g.Cause == unknown.id }) {
		d.Notes = append(d.Notes, "a load test makes up card numbers, unless it sends the run's own cards exactly once")
	}
	d.Tables = r.cardTables()
	return d.Text("")
}

func (r *Result) amount(a money.Amount) string { return page.Amount(r.currency(), a) }

func (r *Result) theirAmount(e *Example) string {
	if e.Theirs == nil {
		return page.Missing
	}
	return r.amount(*e.Theirs)
}

func (r *Result) cardTables() []page.Table {
	overview := page.Table{
		Title:       "Likely causes",
		Header:      []string{"Cause", "Cards", "Ambiguous", "Exposed", "Over", "Under"},
		TextColumns: 1,
		Remark: "A cause is likely, not proven: it predicts the difference from the card's own records. " +
			"Ambiguous cards fit another cause too. Exposed cards are all those that the cause could affect.",
	}
	var examples []page.Table
	for _, g := range r.Causes {
		exposed := page.Missing
		if g.Exposed > 0 {
			exposed = report.Count(g.Exposed)
		}
		overview.Rows = append(overview.Rows, []string{
			g.Description, report.Count(g.Count), report.Count(g.Ambiguous), exposed, r.amount(g.Over), r.amount(g.Under),
		})
		examples = append(examples, r.exampleTable(g.Description, &g.Examples[0]))
	}
	return append([]page.Table{overview}, examples...)
}

func (r *Result) exampleTable(description string, e *Example) page.Table {
	const maxRecords = 20
	t := page.Table{
		Title: fmt.Sprintf("Card %s (%s): ours %s, theirs %s", e.ID, description, r.amount(e.Ours), r.theirAmount(e)),
	}
	if len(e.Records) == 0 {
		return t
	}
	t.Header = []string{"Time", "Site", "Kind", "Status", "We took it as", "Lane/sequence", "Delay", "Amount"}
	t.TextColumns = 5
	for _, record := range e.Records[:min(len(e.Records), maxRecords)] {
		t.Rows = append(t.Rows, []string{
			record.Time.Format("01-02 15:04:05"), record.Site, string(record.Kind), string(record.Status), record.Treatment,
			fmt.Sprintf("%d/%d", record.Lane, record.Sequence),
			(time.Duration(record.DelayS) * time.Second).String(), r.amount(record.Amount),
		})
	}
	if more := len(e.Records) - maxRecords; more > 0 {
		t.Remark = fmt.Sprintf("--json has %d more records.", more)
	}
	return t
}

func (r *Result) operatorTables() []page.Table {
	operators := page.Table{
		Title:       "Operators that differ",
		Header:      []string{"Operator", "Likely cause", "Ours", "Theirs", "Difference"},
		TextColumns: 2,
		Remark:      "A cause is tested only on the operators' total, and is not proven. Totals by card tell more.",
	}
	for _, g := range r.Causes {
		description := g.Description
		if g.Ambiguous > 0 {
			description += " (another cause fits too)"
		}
		for _, e := range g.Examples {
			operators.Rows = append(operators.Rows,
				[]string{e.ID, description, r.amount(e.Ours), r.theirAmount(&e), page.Signed(r.amount(e.difference()))})
		}
	}
	if len(r.Effects) == 0 {
		return []page.Table{operators}
	}
	effects := page.Table{
		Title:       "For scale, what each fault could do to the total",
		Header:      []string{"Fault, on every card", "Difference"},
		TextColumns: 1,
	}
	for _, effect := range r.Effects {
		effects.Rows = append(effects.Rows, []string{effect.Description, page.Signed(r.amount(effect.Amount))})
	}
	return []page.Table{operators, effects}
}
