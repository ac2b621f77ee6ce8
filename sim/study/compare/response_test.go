package compare

import (
	"testing"

	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/sim/study"
)

// The expected figures are sums over BART's table of trips and the feed's prices. A rise of 10% gives 1.1^-0.3 = 0.972
// of the journeys, and 1.1 times that of the revenue.
func TestBARTRespondsAsTheFormulaSays(t *testing.T) {
	if testing.Short() {
		t.Skip("prices BART's whole weekday several times")
	}
	const rise = "fares.adjustments.rise.add=10%"
	for _, c := range []struct{ version, change, journeys, revenue string }{
		{version: "1", change: rise, journeys: "-2.8%", revenue: "+6.9%"},
		{version: "2", change: rise, journeys: "-2.8%", revenue: "+6.9%"},
		{version: "1", change: "fares.prices.flat.amount=4.70", journeys: "-1.3%", revenue: "-1.7%"},
	} {
		a := study.Variant{
			Path:       sharedtest.Path(t, "bart-weekday.yaml"),
			Settings:   []string{"version=" + c.version, "riders.elasticity=-0.3"},
			PricesOnly: true,
		}
		got := compareWith(t, a, c.change)
		journeys, revenue := got.Total.Journeys, got.Total.Revenue
		static := got.Response.Static.Revenue
		if journeys.formatPercent() != c.journeys || revenue.formatPercent() != c.revenue {
			t.Errorf("%+v: journeys %+v, revenue %+v, static %+v", c, journeys, revenue, static)
		}
		if all := got.Riders.All; all.PaidInB != static.B || got.Response.Responsive.Revenue != revenue {
			t.Errorf("%+v: cards pay %d for the same journeys, and the response is %+v", c, all.PaidInB, got.Response)
		}
	}
}
