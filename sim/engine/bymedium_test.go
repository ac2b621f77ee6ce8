package engine

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
)

func TestCollectionCostIsRoundedOnceForEachPart(t *testing.T) {
	// 2.5% of 123.45 is 3.08625, and 301 payments at 0.005 cost 1.505.
	cost := collectionCost{share: money.FactorOne / 40, perPayment: money.FactorOne / 2}
	checkEqual(t, "cost", cost.of(12345, 301), 309+151)
}

// The totals that the parts must reach are counted elsewhere: by station, by route and in the books of all media.
func TestMediaAddUpToTheRun(t *testing.T) {
	s := run(t, compile(t, demoCity, "demand.passengers=600", "cards.mix=rkf,en15320", "faults.lost_device_rate=5%",
		"uplinks.vehicles=depot", "collection_costs.rkf.share=100%"), 2)
	var gatePassages, doorPassages, rides int64
	for _, line := range s.GateLines {
		gatePassages += line.Passages
	}
	for _, route := range s.DoorRoutes {
		doorPassages += route.Passages
	}
	for _, group := range s.Groups {
		rides += group.Rides
	}
	all := s.AllMedia
	checkEqual(t, "riders", all.Riders, s.Passengers)
	checkEqual(t, "rides", all.Rides, rides)
	checkEqual(t, "gate passages", all.GatePassages, gatePassages)
	checkEqual(t, "door passages", all.DoorPassages, doorPassages)
	checkEqual(t, "fares", all.Fares, s.Money.Fares)
	checkEqual(t, "fares missed", all.FaresMissed, s.Audit.FaresMissed)

	costly, unknown := s.ByMedium[0], s.ByMedium[1]
	checkEqual(t, "net revenue at a cost of 100%", *costly.NetRevenue, 0)
	checkEqual(t, "why a cost is missing", unknown.CostMissing, summary.CostNotGiven)
	checkEqual(t, "upper limit of the net revenue", all.MaxNetRevenue, unknown.Fares)
	if unknown.CollectionCost != nil || unknown.NetRevenue != nil || all.CollectionCost != nil || all.NetRevenue != nil {
		t.Error("a figure that lacks a cost has a value")
	}
}

func TestBadCollectionCostsAreRefused(t *testing.T) {
	for setting, want := range map[string]string{
		"collection_costs.coins.share=1%":          "collection_costs.coins: unknown",
		"collection_costs={rkf: {}}":               "has no cost",
		"collection_costs.rkf.per_payment=20000":   "is too large",
		"thresholds=[all_media.net_revenue > 0]":   "since a cost is missing",
		"thresholds=[by_medium.coins.fares > 0]":   "as in by_medium.rkf.fares",
		"thresholds=[by_medium.rkf.fares > 10.50]": "is in minor units",
	} {
		_, err := tryCompile(t, demoCity, "demand.passengers=10", setting)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got error %v, want %q", setting, err, want)
		}
	}
}
