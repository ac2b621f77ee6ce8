// Package offpeak is an example of a fare rule in a module of its own. The rule takes a share off fares that start
// outside the weekday morning peak, but never takes a fare below a minimum.
//
// Importing the package registers the rule, and a scenario can then use it:
//
//	fares:
//	  rules:
//	    offpeak:
//	      covers: [metro]    # optional
//	      params: {discount: 25%, peak_from: "07:00", peak_to: "09:30", min_fare: 1}
//
// Only discount is required. The peak defaults to the times above, and min_fare to 0.
package offpeak

import (
	"time"

	"github.com/faresim/faresim/network/fares"
)

func init() { fares.Register("offpeak", newRule) }

type rule struct {
	discount         fares.Factor
	peakFrom, peakTo time.Duration // since midnight; the peak includes peakFrom and excludes peakTo
	minFare          fares.Amount
}

func newRule(p *fares.Params) (fares.Rule, error) {
	r := rule{
		discount: p.Share("discount", ""),
		peakFrom: p.TimeOfDay("peak_from", "07:00"),
		peakTo:   p.TimeOfDay("peak_to", "09:30"),
		minFare:  p.Amount("min_fare", "0"),
	}
	if r.peakTo <= r.peakFrom {
		return nil, &fares.ParamError{Param: "peak_to", Problem: "is not after peak_from; write a later time"}
	}
	return r, nil
}

// Traits says that the price changes when the peak starts and ends. The rule never raises a price, so it needs no
// MaxPrice.
func (r rule) Traits() fares.Traits {
	return fares.Traits{ChangesAt: []time.Duration{r.peakFrom, r.peakTo}}
}

// Price takes the discount, rounded down to a minor unit, off a fare outside the peak.
func (r rule) Price(fare fares.Fare) fares.Amount {
	if r.isPeak(fare.PeriodStart) || fare.Price <= r.minFare {
		return fare.Price
	}
	return max(fare.Price-r.discount.Apply(fare.Price), r.minFare)
}

func (r rule) isPeak(t time.Time) bool {
	if t.Weekday() == time.Saturday || t.Weekday() == time.Sunday {
		return false
	}
	timeOfDay := time.Duration(t.Hour())*time.Hour + time.Duration(t.Minute())*time.Minute
	return r.peakFrom <= timeOfDay && timeOfDay < r.peakTo
}
