package farelog

import (
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// This file explains what each ride cost.

// Ride is one ride of a card. A tap that the log lacks has no time and no stop.
type Ride struct {
	Line      int64  `json:"line"`
	Route     string `json:"route,omitempty"` // blank at gates
	EntryTime string `json:"entry_time,omitempty"`
	EntryStop string `json:"entry_stop,omitempty"`
	ExitTime  string `json:"exit_time,omitempty"`
	ExitStop  string `json:"exit_stop,omitempty"`
	// Paid includes a pass or carnet that was bought for the ride. The amounts of Steps add up to it.
	Paid string `json:"paid"`
	// Charged is the log's own amount, if it has one. Differs is set if the ride's fare is another.
	Charged string `json:"charged,omitempty"`
	Differs bool   `json:"differs,omitempty"`
	Steps   []Step `json:"steps"`
}

// Step is what one rule added to a ride's cost.
type Step struct {
	Amount string `json:"amount"`
	Rule   string `json:"rule"`
}

// rideExplainer collects the steps of one ride after another from its taps.
type rideExplainer struct {
	pricer  *charging.Pricer
	enabled bool
	// ruleSteps are what the charging rules have reported since the last tap, and steps are those of the ride so far.
	ruleSteps, steps []charging.Step
	leftOpen         bool // the ride's last tap was a check-in
	// splitFares counts the rides that began a new fare because no more rides could be kept of the last one.
	splitFares int64
}

func newRideExplainer(pricer *charging.Pricer, enabled bool) *rideExplainer {
	x := &rideExplainer{pricer: pricer, enabled: enabled}
	if enabled {
		pricer.ExplainTo(func(step charging.Step) { x.ruleSteps = append(x.ruleSteps, step) })
	}
	return x
}

func (x *rideExplainer) add(amount money.Amount, text string) {
	x.steps = append(x.steps, charging.Step{Amount: amount, Text: text})
}

func (x *rideExplainer) addTap(tap *agents.PricedTap) {
	card := tap.Card
	splitsFare := tap.Result.AtRideLimit && len(card.Rides) == 1
	if splitsFare {
		x.splitFares++
	}
	if !x.enabled {
		return
	}
	if splitsFare {
		x.add(0, fmt.Sprintf("no transfer, since at most %d rides are kept of one fare", len(tap.Result.Closed.Rides)))
	}
	x.leftOpen = false
	switch {
	case tap.Kind == record.Sale:
		x.add(tap.Result.Charge, "buys "+x.pricer.Policy.ProductName(charging.ProductID(card.PassOrCarnet.ID)))
	case tap.Result.Refusal == charging.Passback:
		x.add(0, "refused: the card has just tapped in here")
	case tap.Result.Refusal != "":
		x.add(0, "refused: the card is not checked in")
	case tap.Result.LoneExit: // the charging rules have explained it
	case card.Open:
		x.leftOpen = true
	case card.Product == charging.NoProduct:
		x.addTariffSteps(card)
	}
	x.steps = append(x.steps, x.ruleSteps...)
	x.ruleSteps = x.ruleSteps[:0]
}

// addTariffSteps adds what the card's last ride changed in the tariff's price of its fare journey.
func (x *rideExplainer) addTariffSteps(card *charging.Card) {
	before := x.stepsByFare(card.Rides[:len(card.Rides)-1], card.Group.Rider)
	after := x.stepsByFare(card.Rides, card.Group.Rider)
	sameStep := func(a, b fares.Step) bool { return a.Rule == b.Rule && a.Amount == b.Amount }
	sameFare := func(a, b []fares.Step) bool { return slices.EqualFunc(a, b, sameStep) }
	earlier := slices.Concat(subtract(before, after, sameFare)...)
	shown := slices.Concat(subtract(after, before, sameFare)...)
	if len(subtract(earlier, shown, sameStep)) == 0 { // the ride only adds to the earlier steps
		shown = subtract(shown, earlier, sameStep)
		earlier = nil
	}
	for _, step := range shown {
		x.add(step.Amount, step.Rule)
	}
	var replaced money.Amount
	for _, step := range earlier {
		replaced += step.Amount
	}
	if replaced != 0 {
		x.add(-replaced, "the earlier rides' fare, which this one replaces")
	}
	if len(x.steps) == 0 {
		x.add(0, "covered by the earlier rides' fare")
	}
}

// subtract returns a copy of a list without one match for each of some others.
func subtract[T any](list, others []T, same func(a, b T) bool) []T {
	rest := slices.Clone(list)
	for _, other := range others {
		if i := slices.IndexFunc(rest, func(item T) bool { return same(item, other) }); i >= 0 {
			rest = slices.Delete(rest, i, i+1)
		}
	}
	return rest
}

func (x *rideExplainer) stepsByFare(rides []charging.Ride, rider fares.Rider) (all [][]fares.Step) {
	if len(rides) == 0 {
		return nil
	}
	quote, stepsByPart := x.pricer.Explain(x.pricer.LegsOf(rides...), rider)
	for i, steps := range stepsByPart {
		if quote.Parts[i].Unpriced {
			steps = []fares.Step{{Amount: quote.Parts[i].Price, Rule: "fares.fallback, for want of a fare: " + steps[0].Rule}}
		}
		all = append(all, steps)
	}
	return all
}

// finishRide describes a ride whose taps have all been added.
func (x *rideExplainer) finishRide(logged *agents.LoggedRide, cost agents.JourneyCost) Ride {
	net := x.pricer.Net
	ride := Ride{Line: logged.Line, Paid: net.Currency.Format(cost.Total())}
	ride.EntryTime, ride.EntryStop = x.describeTap(&logged.In)
	ride.ExitTime, ride.ExitStop = x.describeTap(&logged.Out)
	if at := logged.In.Location; logged.In.Exists() && at.Mode != sites.Gated {
		ride.Route = net.Routes[x.pricer.RouteAt(at)].ID
	}
	if logged.HasCharged {
		ride.Charged = net.Currency.Format(logged.Charged)
		ride.Differs = logged.Charged != cost.Fares
	}
	rest := cost.Total()
	for _, step := range x.steps {
		rest -= step.Amount
	}
	switch {
	case x.leftOpen:
		x.add(rest, "no check-out, so the amount held at the check-in is kept")
	case rest != 0 && !logged.In.Exists():
		x.add(rest, "held at an earlier check-in, which this exit ends")
	case rest != 0:
		x.add(rest, unexplained)
	}
	for _, step := range x.steps {
		ride.Steps = append(ride.Steps, Step{Amount: net.Currency.Format(step.Amount), Rule: step.Text})
	}
	x.steps = x.steps[:0]
	return ride
}

// unexplained names an amount that no rule reported. The tests check that there is none.
const unexplained = "not explained by any rule"

func (x *rideExplainer) describeTap(tap *agents.LoggedTap) (at, stop string) {
	if !tap.Exists() {
		return "", ""
	}
	net := x.pricer.Net
	return time.UnixMilli(tap.AtMs).In(net.Sources[0].TimeZone).Format(time.RFC3339), net.Stops[tap.Location.Stop].ID
}
