package fares

import (
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// FuzzFaresV2 replaces one Fares v2 table at a time. The feed must either fail with a located error, or give prices
// that are not negative and that the operators' shares add up to.
func FuzzFaresV2(f *testing.F) {
	tables := []string{"fare_products", "fare_leg_rules", "fare_transfer_rules", "fare_leg_join_rules", "timeframes",
		"stop_areas", "route_networks", "fare_media"}
	full := town.With(feedtest.Tables{
		"fare_leg_rules": legRules + ",rule_priority / r,r,A,,p100,peak,,1 / r,r,,,p200 / s,s,,,p200,,monday / x,,,,p400", "fare_leg_join_rules": joinRules + "r,s / s,x,c,c",
		"fare_transfer_rules": transferRules + "r,r,0,,1,600,1 / r,x,1,less400 / ,,2,p10,,900,3",
		"fare_media":          "fare_media_id,fare_media_type / card,2",
	})
	for i, name := range tables {
		f.Add(uint8(i), full[name])
	}
	f.Fuzz(func(t *testing.T, table uint8, text string) {
		var tariff *Tariff
		feed, err := gtfs.Read(t.Context(), full.With(feedtest.Tables{tables[int(table)%len(tables)]: text}).Write(t))
		if err == nil {
			tariff, err = New(feed, Settings{Epoch: feedtest.Monday.Start(feed.Sources[0].TimeZone)})
		}
		if err != nil {
			if !usererr.Is(err) {
				t.Errorf("an error without a place: %v", err)
			}
			return
		}
		journey := legs(tariff, "r:ab@28800-29000 r:bc@29100 +s:cd@29100 x:def@29900-30000 ~r:ga@40000")
		var shared money.Amount
		quote, _ := tariff.Explain(journey, 0)
		for _, share := range tariff.Apportion(journey, quote) {
			shared += share.Amount
		}
		if quote.Total < 0 || shared != quote.Total || tariff.Price(journey, 0).Total != quote.Total {
			t.Errorf("%+v is shared as %d", quote, shared)
		}
	})
}
