package trace

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/scheme/emv"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/demand/taplog"
	"github.com/faresim/faresim/sim/engine"
)

// This file declares the result of a trace, and describes rides and taps in its terms.

// Day is one passenger's travel, as printed by "faresim trace --json". Money is in minor units, and times are in the
// network's time zone.
type Day struct {
	Name           string    `json:"name"`
	Passenger      int64     `json:"passenger"`
	Passengers     int64     `json:"passengers"`
	Scheme         string    `json:"scheme"`
	Group          string    `json:"rider_group"`
	Currency       string    `json:"currency"`
	Decimals       int       `json:"decimals"`
	OpeningBalance int64     `json:"opening_balance"`
	ClosingBalance *int64    `json:"closing_balance"` // null if the card can no longer be read
	Journeys       []Journey `json:"journeys"`
	// IdentifiesOnly is set if fares are priced in the back office. Taps and balances then show no money.
	IdentifiesOnly bool `json:"identifies_only,omitempty"`
	// BankEvents is what the back office does about a bank card if each record arrives at its site's next connection.
	// Only a local trace has it.
	BankEvents []BankEvent `json:"bank_events,omitempty"`
	// PaysCash is set if the passenger has no card. Their taps are then payments, and the ends of each ticket's ride.
	PaysCash bool `json:"pays_cash,omitempty"`
	// TimingAssumed is set if the times of the card's commands are neither measured nor published.
	TimingAssumed bool `json:"timing_assumed,omitempty"`
}

// Journey is travel from an origin to a destination. If it could not be made, Unserved says why and Rides is empty.
type Journey struct {
	Unserved string `json:"unserved,omitempty"`
	Rides    []Ride `json:"rides"`
}

// Ride is the legs from a boarding or entry tap to the matching exit, and the taps made for them.
type Ride struct {
	Legs []Leg `json:"legs"`
	// Logged takes the place of the legs, for a ride from a tap log.
	Logged *Logged `json:"logged,omitempty"`
	Taps   []Tap   `json:"taps"`
}

// Logged is what a tap log says about a ride.
type Logged struct {
	Line    int64     `json:"line"`
	Kind    string    `json:"kind"`    // as in the summary's log.rides_by
	Time    time.Time `json:"time"`    // of the first tap
	Charged *int64    `json:"charged"` // null if the log has no amount
}

// Leg is travel on one vehicle.
type Leg struct {
	Route  string    `json:"route"`
	From   string    `json:"from"`
	To     string    `json:"to"`
	Depart time.Time `json:"depart"`
	Arrive time.Time `json:"arrive"`
	// StaysAboard is set if the passenger stayed on the vehicle from the leg before.
	StaysAboard bool `json:"stays_aboard,omitempty"`
}

// Tap is the record of one presentation of the card, with the commands exchanged. Fields that [record.Tap] also has
// mean the same as they do there.
type Tap struct {
	Time      time.Time          `json:"time"`
	Site      string             `json:"site"`
	Stop      string             `json:"stop"`
	Kind      record.Kind        `json:"kind"`
	Status    record.Status      `json:"status"`
	Reason    string             `json:"reason,omitempty"`
	Tear      record.TearOutcome `json:"tear,omitempty"`
	Counter   int32              `json:"counter"`
	Balance   int64              `json:"balance"`
	Charge    int64              `json:"charge"`
	Load      int64              `json:"load"`
	Product   string             `json:"product,omitempty"`
	Billed    int64              `json:"billed,omitempty"`
	OnPhone   bool               `json:"on_phone,omitempty"` // the passenger presented their phone, and not their bank card
	Waived    int64              `json:"waived,omitempty"`
	Token     int64              `json:"token,omitempty,string"` // a string, because many JSON libraries round large numbers
	TapMicros int32              `json:"tap_us"`
	// ActivationMicros is the part of TapMicros before the first command.
	ActivationMicros int64  `json:"activation_us"`
	APDUs            []APDU `json:"apdus"`
}

// APDU is one command and its response, in hexadecimal, with * for each digit of a key, and for those that would reveal a
// bank card's number. The response is empty if the card had left the reader.
type APDU struct {
	Command  string `json:"command"`
	Response string `json:"response"`
	Meaning  string `json:"meaning"`
	Micros   int64  `json:"us"` // modelled
}

func localTime(model *engine.Model, unixMs int64) time.Time {
	return time.UnixMilli(unixMs).In(model.Rules.Net.Sources[0].TimeZone)
}

func describeRides(model *engine.Model, journey *agents.Journey, rides []agents.Ride) (described []Ride) {
	legs := journey.Legs
	for i, ride := range rides {
		if len(journey.Logged) == 0 {
			described = append(described, Ride{Legs: describeLegs(model, legs[:ride.Legs])})
			legs = legs[ride.Legs:]
			continue
		}
		from := &journey.Logged[i]
		logged := &Logged{
			Line: from.Line, Kind: taplog.KindOf(from, model.Rules.Layout), Time: localTime(model, ride.In.AtMs-from.DelayMs),
		}
		if from.HasCharged {
			logged.Charged = new(int64(from.Charged))
		}
		described = append(described, Ride{Legs: []Leg{}, Logged: logged})
	}
	return described
}

func describeLegs(model *engine.Model, legs []routing.Leg) (described []Leg) {
	net := model.Rules.Net
	name := func(call gtfs.Call) string { return cmp.Or(net.Stops[call.Stop].Name, net.Stops[call.Stop].ID) }
	for _, leg := range legs {
		from, to := net.Call(leg.Run, leg.Board), net.Call(leg.Run, leg.Alight)
		described = append(described, Leg{
			Route:       net.Routes[net.Patterns[net.Runs[leg.Run].Pattern].Route].ID,
			From:        name(from),
			To:          name(to),
			Depart:      localTime(model, net.UnixMs(from.Depart)),
			Arrive:      localTime(model, net.UnixMs(to.Arrive)),
			StaysAboard: leg.StaysAboard,
		})
	}
	return described
}

func describeTap(model *engine.Model, t *record.Tap) Tap {
	return Tap{
		Time:      localTime(model, t.TimeMs),
		Site:      t.Site,
		Stop:      t.Stop,
		Kind:      t.Kind,
		Status:    t.Status,
		Reason:    t.Reason,
		Tear:      t.Tear,
		Counter:   t.Counter,
		Balance:   t.Balance,
		Charge:    t.Charge,
		Load:      t.Load,
		Product:   t.Product,
		Billed:    t.Billed,
		Waived:    t.Waived,
		Token:     t.Token,
		TapMicros: t.TapMicros,
	}
}

// describeExchanges explains each command of a tap, and masks any key at its end and any bank card's number.
func describeExchanges(kind *agents.CardKind, exchanges []cards.Exchange) (apdus []APDU) {
	for i, e := range exchanges {
		meaning, keyBytes := kind.Scheme.Explain(exchanges[:i], e.Command)
		command := fmt.Sprintf("%X%s", e.Command[:len(e.Command)-keyBytes], strings.Repeat("**", keyBytes))
		response := fmt.Sprintf("%X", e.Response)
		if kind.Form == cards.BankCard {
			response = emv.Mask(e.Response)
		}
		apdus = append(apdus, APDU{
			Command:  command,
			Response: response,
			Meaning:  meaning,
			Micros:   e.Cost.Microseconds(),
		})
	}
	return apdus
}
