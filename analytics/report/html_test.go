package report

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/summary"
)

func TestMoneyChartsHaveEqualTotalsEvenIfTheAuditFails(t *testing.T) {
	s := &summary.Summary{Money: summary.Money{Currency: "EUR", Decimals: 2, Apportioned: 1200, Money: accounting.Money{
		OpeningBalances: 1000, Loads: 500, Billed: 300,
		ClosingBalances: 400, Fares: 1250, Held: 130, InDoubt: -10, Unexplained: 30,
	}}}
	for range 12 {
		s.Operators = append(s.Operators, summary.Operator{Revenue: 100})
	}
	p := &runPage{Summary: s}
	from, to := p.MoneyFlow()[0], p.MoneyFlow()[1]
	if from.Total != "18.00" || to.Total != "18.00" {
		t.Errorf("the totals are %s and %s, want 18.00", from.Total, to.Total)
	}
	if last := to.Rows[7]; last.Name != "5 other operators" || last.Value != "5.00" {
		t.Errorf("the last operator's bar is %+v", last)
	}
	if audit := p.Audit(); audit.Rows[4].Cells[1] != "14.00" || audit.Total[1] != "0.30" {
		t.Errorf("the audit is %+v", audit)
	}
	if page, err := HTML(s, ""); err != nil || !strings.Contains(string(page), "do not rely on any amount") {
		t.Errorf("the page does not warn, error %v", err)
	}
}

func TestPercentagesAreNotRoundedToZeroOrAHundred(t *testing.T) {
	for part, want := range map[int64]string{0: "0.0%", 1: "<0.1%", 5000: "50.0%", 9999: ">99.9%", 10_000: "100.0%"} {
		if got := formatPercent(part, 10_000); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
