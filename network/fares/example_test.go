package fares_test

import (
	"fmt"
	"log"

	"github.com/faresim/faresim/network/fares"
)

// stationFee adds a fee to fares that end at one station, up to a maximum fare.
type stationFee struct {
	station      string
	fee, maxFare fares.Amount
}

func (r stationFee) Traits() fares.Traits {
	return fares.Traits{DependsOnAlighting: true, MaxPrice: r.maxFare}
}

func (r stationFee) Price(fare fares.Fare) fares.Amount {
	if fare.Legs[len(fare.Legs)-1].ToStation != r.station || fare.Price >= r.maxFare {
		return fare.Price
	}
	return min(fare.Price+r.fee, r.maxFare)
}

func init() {
	fares.Register("station-fee", func(p *fares.Params) (fares.Rule, error) {
		return stationFee{station: p.Text("station", ""), fee: p.Amount("fee", ""),
			maxFare: p.Amount("max_fare", "20")}, nil
	})
}

// This example registers a rule, and builds it as this scenario would:
//
//	fares:
//	  rules:
//	    airport: {rule: station-fee, params: {station: SFIA, fee: 4.50}}
func ExampleRegister() {
	rule, err := fares.NewRule("station-fee", map[string]string{"station": "SFIA", "fee": "4.50"}, "USD")
	if err != nil {
		log.Fatal(err)
	}
	for _, station := range []string{"EMBR", "SFIA"} {
		fare := fares.Fare{Price: 300, Legs: []fares.FareLeg{{FromStation: "WOAK", ToStation: station}}}
		fmt.Println(station, rule.Price(fare))
	}
	// Output:
	// EMBR 300
	// SFIA 750
}
