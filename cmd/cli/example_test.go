package cli_test

import (
	"github.com/faresim/faresim/cmd/cli"
	"github.com/faresim/faresim/network/fares"
)

// priceCeiling is a fare rule that lowers every fare to a maximum.
type priceCeiling struct{ maxFare fares.Amount }

func (priceCeiling) Traits() fares.Traits { return fares.Traits{} }

func (r priceCeiling) Price(fare fares.Fare) fares.Amount { return min(fare.Price, r.maxFare) }

// Extensions must be registered before Main is called.
func init() {
	fares.Register("ceiling", func(params *fares.Params) (fares.Rule, error) {
		return priceCeiling{maxFare: params.Amount("max_fare", "2")}, nil
	})
}

// This program is faresim with one more fare rule, which a scenario or a flag can select:
//
//	myfaresim run scenario.yaml --set fares.rules.ceiling.params.max_fare=1.50
func Example() {
	cli.Main()
}
