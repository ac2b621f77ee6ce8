// Package trace follows one passenger through their day, down to the commands sent to the card.
//
// The day is the one that the passenger has in a run of the same scenario. It is made of three pure steps,
// [Start], [Step] and [Finish], whose arguments and results can go through JSON, and [Plan.Play] puts
// them in order. [Local] calls them directly, and the Journey workflow makes each an activity.
//
// Card keys appear nowhere in a day or in a step.
package trace

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/engine"
)

// Day is what trace --json prints. Money is in minor units, and times are in the network's zone.
type Day struct {
	Name           string    `json:"name"`
	Passenger      int64     `json:"passenger"`
	Passengers     int64     `json:"passengers"`
	Scheme         string    `json:"scheme"`
	Group          string    `json:"rider_group"`
	Currency       string    `json:"currency"`
	Decimals       int       `json:"decimals"`
	OpeningBalance int64     `json:"opening_balance"`
	ClosingBalance *int64    `json:"closing_balance"` // null if the card no longer reads
	Journeys       []Journey `json:"journeys"`
}

// Journey has no rides if it could not be made.
type Journey struct {
	Unserved string `json:"unserved,omitempty"`
	Rides    []Ride `json:"rides"`
}

// Ride is the legs between one boarding and the next, and the taps made for them.
type Ride struct {
	Legs []Leg `json:"legs"`
	Taps []Tap `json:"taps"`
}

// Leg is a trip on one vehicle.
type Leg struct {
	Route  string    `json:"route"`
	From   string    `json:"from"`
	To     string    `json:"to"`
	Depart time.Time `json:"depart"`
	Arrive time.Time `json:"arrive"`
}

// Tap has the fields of the same name in the table of taps.
type Tap struct {
	Time      time.Time     `json:"time"`
	Site      string        `json:"site"`
	Stop      string        `json:"stop"`
	Kind      record.Kind   `json:"kind"`
	Status    record.Status `json:"status"`
	Reason    string        `json:"reason,omitempty"`
	Tear      record.Tear   `json:"tear,omitempty"`
	Counter   int32         `json:"counter"`
	Balance   int64         `json:"balance"`
	Charge    int64         `json:"charge"`
	Load      int64         `json:"load"`
	Product   string        `json:"product,omitempty"`
	Billed    int64         `json:"billed,omitempty"`
	Waived    int64         `json:"waived,omitempty"`
	TapMicros int32         `json:"tap_us"`
	// ActivationMicros is the part of that before the first command.
	ActivationMicros int64  `json:"activation_us"`
	APDUs            []APDU `json:"apdus"`
}

// APDU is one exchange, in hexadecimal, with ** for each byte of a key. The response is empty if the card was gone.
type APDU struct {
	Command  string `json:"command"`
	Response string `json:"response"`
	Meaning  string `json:"meaning"`
	Micros   int64  `json:"us"` // modelled
}

// Plan is a day before its first tap.
type Plan struct {
	Day    Day
	Rides  []agents.Ride // those of all the journeys, in order
	Person agents.Saved
}

// Check refuses a passenger that the scenario lacks.
func Check(w *engine.World, passenger int64) error {
	if passenger < 1 || passenger > w.Demand.Passengers() {
		return usererr.Place{File: "--passenger"}.Errorf("there is no passenger %d; give a number from 1 to %d", passenger, w.Demand.Passengers())
	}
	return nil
}

// Start issues the passenger's card and plans their journeys.
func Start(ctx context.Context, w *engine.World, passenger int64) (*Plan, error) {
	if err := Check(w, passenger); err != nil {
		return nil, err
	}
	p, currency := w.NewPassenger(nil), w.Rules.Net.Currency
	if err := p.Start(passenger); err != nil {
		return nil, err
	}
	plan := &Plan{Day: Day{
		Name: w.Scenario.Name, Passenger: passenger, Passengers: w.Demand.Passengers(), Scheme: p.Kind().Name, Group: p.Card.Group,
		Currency: currency.Code, Decimals: currency.Decimals, OpeningBalance: p.Card.OpeningBalance,
	}}
	err := w.Demand.Plan(ctx, passenger, passenger, func(_ int64, journeys []demand.Journey) error {
		for _, journey := range journeys {
			shown := Journey{Unserved: journey.Unserved.String(), Rides: []Ride{}}
			if legs := journey.Legs; journey.Unserved == demand.Served {
				rides, _ := p.Plan(journey.Ready, legs)
				for _, ride := range rides {
					shown.Rides, legs = append(shown.Rides, Ride{Legs: describeLegs(w, legs[:ride.Legs])}), legs[ride.Legs:]
				}
				plan.Rides = append(plan.Rides, rides...)
			}
			plan.Day.Journeys = append(plan.Day.Journeys, shown)
		}
		return nil
	})
	plan.Person = p.Save()
	return plan, err
}

func localTime(w *engine.World, unixMs int64) time.Time {
	return time.UnixMilli(unixMs).In(w.Rules.Net.Sources[0].Zone)
}

func describeLegs(w *engine.World, legs []routing.Leg) (described []Leg) {
	net := w.Rules.Net
	name := func(call gtfs.Call) string { return cmp.Or(net.Stops[call.Stop].Name, net.Stops[call.Stop].ID) }
	for _, leg := range legs {
		from, to := net.Call(leg.Run, leg.Board), net.Call(leg.Run, leg.Alight)
		described = append(described, Leg{
			Route: net.Routes[net.Patterns[net.Runs[leg.Run].Pattern].Route].ID, From: name(from), To: name(to),
			Depart: localTime(w, net.UnixMs(from.Depart)), Arrive: localTime(w, net.UnixMs(to.Arrive)),
		})
	}
	return described
}

// Move asks for one tap: the first of a new turn, or else the next of the turn in hand.
type Move struct {
	Person agents.Saved
	Turn   *agents.Turn
}

// Moved is the outcome.
type Moved struct {
	Person   agents.Saved
	Tap      Tap
	Measured agents.Measured `json:",omitzero"`
}

// Step presents the card once.
func Step(w *engine.World, move Move) (*Moved, error) {
	return StepOn(w, move, nil)
}

// StepOn is Step for a passenger who may have a physical card.
func StepOn(w *engine.World, move Move, card agents.Physical) (*Moved, error) {
	p := w.NewPassenger(func(*record.Tap) {})
	p.Record(true)
	if err := p.Resume(move.Person); err != nil {
		return nil, err
	}
	if p.Carry(card); move.Turn != nil {
		p.Approach(*move.Turn)
	}
	if err := p.Step(); err != nil {
		return nil, err
	}
	t := &p.Tap
	return &Moved{Person: p.Save(), Measured: p.Measured, Tap: Tap{
		Time: localTime(w, t.TimeMs), Site: t.Site, Stop: t.Stop, Kind: t.Kind, Status: t.Status, Reason: t.Reason, Tear: t.Tear,
		Counter: t.Counter, Balance: t.Balance, Charge: t.Charge, Load: t.Load, Product: t.Product, Billed: t.Billed, Waived: t.Waived, TapMicros: t.TapMicros,
		ActivationMicros: p.Kind().Profile.Activation().Microseconds(), APDUs: describeExchanges(p.Kind().Scheme, p.Exchanges()),
	}}, nil
}

func describeExchanges(scheme cards.Scheme, exchanges []cards.Exchange) (apdus []APDU) {
	for i, e := range exchanges {
		meaning, keyBytes := scheme.Explain(exchanges[:i], e.Command)
		command := fmt.Sprintf("%X%s", e.Command[:len(e.Command)-keyBytes], strings.Repeat("**", keyBytes))
		apdus = append(apdus, APDU{Command: command, Response: fmt.Sprintf("%X", e.Response), Meaning: meaning, Micros: e.Cost.Microseconds()})
	}
	return apdus
}

// Finish reads the closing balance from the card. It is nil if the card no longer reads.
func Finish(w *engine.World, person agents.Saved) (*int64, error) {
	p := w.NewPassenger(nil)
	if err := p.Resume(person); err != nil {
		return nil, err
	}
	if card := p.Finish(); card.Counter != record.Unread {
		return &card.ClosingBalance, nil
	}
	return nil, nil
}
