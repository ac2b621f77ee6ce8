// Package trace follows one passenger through their day, down to the commands sent to the card.
//
// The passenger makes the same journeys and taps as in a full run of the scenario. A trace is built from three
// functions, [Start], [Step] and [Finish], which keep no state and whose arguments and results can be encoded as JSON.
// [Plan.Play] makes the steps in order. [PlayLocal] calls the functions directly, and the Temporal workflow named Journey
// runs each call as an activity.
//
// Card keys never appear in a [Day], or in the arguments and results of a step.
//
// This package is not part of the supported API.
package trace

import (
	"context"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/engine"
)

// Plan is a passenger's planned rides and current state, with the [Day] that [Plan.Play] fills in. Plan, [StepRequest] and
// [StepResult] are stored in workflow histories, so their JSON names must not change.
type Plan struct {
	Day       Day             `json:"Day"`
	Rides     []agents.Ride   `json:"Rides"` // the rides of all the journeys, in order
	Passenger agents.Snapshot `json:"Person"`
}

// CheckPassenger returns an error if the scenario has no passenger with this number.
func CheckPassenger(model *engine.Model, passenger int64) error {
	if passenger < 1 || passenger > model.Demand.Passengers() {
		place := usererr.Place{File: "--passenger"}
		return place.Errorf("there is no passenger %d; give a number from 1 to %d", passenger, model.Demand.Passengers())
	}
	return nil
}

// Start issues the passenger's card and plans their journeys.
func Start(ctx context.Context, model *engine.Model, passenger int64) (*Plan, error) {
	if err := CheckPassenger(model, passenger); err != nil {
		return nil, err
	}
	p := model.NewPassenger(nil)
	currency := model.Rules.Net.Currency
	plan := &Plan{Day: Day{
		Name:       model.Scenario.Name,
		Passenger:  passenger,
		Passengers: model.Demand.Passengers(),
		Currency:   currency.Code,
		Decimals:   currency.Decimals,
	}}
	err := model.Plan(ctx, passenger, passenger, nil, func(rider *demand.Rider) error {
		if err := p.Start(passenger, rider.Group); err != nil {
			return err
		}
		plan.Day.Scheme = p.Kind().Name
		plan.Day.PaysCash = p.PaysCash()
		plan.Day.TimingAssumed = model.TimingAssumed(p.Kind().Name)
		plan.Day.IdentifiesOnly = p.Kind().Rules.Policy.PricedBy == charging.BackOffice && !p.PaysCash()
		plan.Day.Group = p.Card.Group
		plan.Day.OpeningBalance = p.Card.OpeningBalance
		for _, journey := range rider.Journeys {
			traced := Journey{Unserved: journey.Unserved.String(), Rides: []Ride{}}
			if journey.Unserved == demand.Served {
				rides, _ := p.Plan(&journey.Journey)
				traced.Rides = describeRides(model, &journey.Journey, rides)
				plan.Rides = append(plan.Rides, rides...)
			}
			plan.Day.Journeys = append(plan.Day.Journeys, traced)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	plan.Passenger = p.Save()
	return plan, nil
}

// StepRequest asks for one tap. If Visit is set, the tap is the first of that visit to a site. Otherwise it is the next tap
// of the passenger's current visit.
type StepRequest struct {
	Passenger agents.Snapshot `json:"Person"`
	Visit     *agents.Visit   `json:"Turn"`
}

// StepResult is the result of a [StepRequest]: the passenger's new state, the tap, and any measurements from a physical card.
type StepResult struct {
	Passenger agents.Snapshot `json:"Person"`
	Tap       Tap             `json:"Tap"`
	Measured  agents.Measured `json:"Measured,omitzero"`
}

// Step presents the card once.
func Step(model *engine.Model, request StepRequest) (*StepResult, error) {
	return StepWithCard(model, request, nil)
}

// StepWithCard is like [Step], but presents the given physical card. If card is nil, it presents the emulated card.
func StepWithCard(model *engine.Model, request StepRequest, card agents.Physical) (*StepResult, error) {
	p := model.NewPassenger(func(*record.Tap) {})
	p.RecordExchanges(true)
	if err := p.Resume(request.Passenger); err != nil {
		return nil, err
	}
	measured := &agents.Measured{}
	if card != nil {
		measured = p.Carry(card)
	}
	if request.Visit != nil {
		p.Approach(*request.Visit)
	}
	if err := p.Step(); err != nil {
		return nil, err
	}
	tap := describeTap(model, &p.Tap)
	tap.OnPhone = p.Visit.OnPhone
	tap.ActivationMicros = p.Kind().Profile.Activation().Microseconds()
	tap.APDUs = describeExchanges(p.Kind(), p.Exchanges())
	return &StepResult{Passenger: p.Save(), Tap: tap, Measured: *measured}, nil
}

// Finish returns the closing balance read from the card, or nil if the card can no longer be read.
func Finish(model *engine.Model, snapshot agents.Snapshot) (*int64, error) {
	p := model.NewPassenger(nil)
	if err := p.Resume(snapshot); err != nil {
		return nil, err
	}
	card, err := p.Finish()
	if err != nil || card.Counter == record.CounterUnread {
		return nil, err
	}
	return &card.ClosingBalance, nil
}
