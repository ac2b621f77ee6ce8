package report

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/summary"
)

func TestMoneyEndsWhereItCameFromEvenIfTheAuditFails(t *testing.T) {
	s := &summary.Summary{Money: summary.Money{Currency: "EUR", Decimals: 2, Apportioned: 1200, Money: clearing.Money{
		OpeningBalances: 1000, Loads: 500, Billed: 300, ClosingBalances: 400, Fares: 1250, Held: 130, InDoubt: -10, Unexplained: 30,
	}}}
	for range 12 {
		s.Operators = append(s.Operators, summary.Operator{Revenue: 100})
	}
	p := &page{S: s}
	if flow := p.MoneyFlow(); flow[0].Total != "18.00" || flow[1].Total != "18.00" || flow[1].Rows[7].Name != "5 other operators" || flow[1].Rows[7].Value != "5.00" {
		t.Errorf("from %+v\nto %+v", flow[0], flow[1])
	}
	if audit := p.Audit(); audit.Rows[4].Cells[1] != "14.00" || audit.Total[1] != "0.30" {
		t.Errorf("the audit is %+v", audit)
	}
	if page, err := HTML(s, ""); err != nil || !strings.Contains(string(page), "do not rely on any amount") {
		t.Errorf("the page does not warn, error %v", err)
	}
}

func TestAShareIsNeverRoundedToNoneOrAll(t *testing.T) {
	for part, want := range map[int64]string{0: "0.0%", 1: "<0.1%", 5000: "50.0%", 9999: ">99.9%", 10_000: "100.0%"} {
		if got := share(part, 10_000); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
