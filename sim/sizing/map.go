package sizing

import (
	"fmt"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/report/chart"
	"github.com/faresim/faresim/internal/words"
)

// stationMap shows what each station has to buy.
type stationMap struct {
	*chart.Map
	Caption string
	Key     []mapClass
}

// mapClass is one entry of the map's key. Symbol is an id in the page's template.
type mapClass struct {
	Symbol, Name string
	Stations     int
	minUnits     int64
	radius       float64 // of a circle that holds the symbol
}

// purchaseMap returns nil if no station has equipment, or if the feed does not give the stations distinct coordinates.
func (r *Result) purchaseMap() *stationMap {
	byStation := map[string][]Place{}
	for _, place := range r.Purchase {
		if place.Family != vehicleFamily {
			byStation[place.Station] = append(byStation[place.Station], place)
		}
	}
	classes := []mapClass{
		{Symbol: "none", Name: "nothing to buy", radius: 3.6},
		{Symbol: "few", Name: "1 to 5", minUnits: 1, radius: 4.5},
		{Symbol: "some", Name: "6 to 10", minUnits: 6, radius: 6},
		{Symbol: "many", Name: "11 or more", minUnits: 11, radius: 8.5},
	}
	missed := mapClass{Symbol: "missed", Name: "misses the target", radius: 8}
	var marks []chart.Mark
	for position, station := range r.geography.Stations {
		places := byStation[station.ID]
		if places == nil {
			continue
		}
		var sum Quantity
		met := true
		for _, place := range places {
			sum.add(place.Quantity)
			met = met && place.Met
		}
		class := &missed
		for i := range classes {
			if met && sum.ToBuy >= classes[i].minUnits {
				class = &classes[i]
			}
		}
		class.Stations++
		marks = append(marks, chart.Mark{
			Station: position,
			Weight:  float64(sum.ToBuy),
			Symbol:  class.Symbol,
			Radius:  class.radius,
			Label:   fmt.Sprintf("%.24s: %s", station.Name, report.Count(sum.ToBuy)),
			Note:    fmt.Sprintf("%s: existing %s, needed %d, to buy %d", station.Name, sum.existingText(), sum.Needed, sum.ToBuy),
		})
	}
	laidOut := chart.NewMap(r.geography, marks)
	if laidOut == nil {
		return nil
	}
	var nouns []string
	for _, total := range r.Totals {
		if total.Family != vehicleFamily {
			nouns = append(nouns, total.Family.noun()+"s")
		}
	}
	return &stationMap{Map: laidOut, Caption: words.Capitalize(words.And(nouns)) + " to buy, by station", Key: append(classes, missed)}
}
