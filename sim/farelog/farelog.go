// Package farelog prices each card's history in a tap log, and explains every charge in fare terms.
//
// It is a prices-only replay of the log: the rows are read and placed as for demand.log, and the taps go through the
// charging rules of a run. There are no cards, queues or faults. Cards are priced and written one at a time, so memory
// follows the log and not the explanations.
//
// This package is not part of the supported API.
package farelog

import (
	"context"
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/demand/taplog"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// Options say what to show of a log.
type Options struct {
	// Cards limits the answer to these cards, written as in the log. Empty means all.
	Cards []string
	// TotalsOnly leaves out the rides.
	TotalsOnly bool
}

// Card is what one card paid. Amounts are decimal strings in main units.
type Card struct {
	Card  string `json:"card"`
	Total string `json:"total"`
	Group string `json:"group"`
	// RowsLeftOut and UnpricedRides count what makes the total incomplete.
	RowsLeftOut   int64  `json:"rows_left_out"`
	UnpricedRides int64  `json:"unpriced_rides"`
	Rides         []Ride `json:"rides,omitempty"`
}

// Totals sums the cards that were shown.
type Totals struct {
	Currency string `json:"currency"`
	Total    string `json:"total"`
	Cards    int64  `json:"card_count"`
	Rides    int64  `json:"rides"`
	// Compared counts the rides for which the log has an amount, and Differences those that were priced otherwise.
	Compared    int64    `json:"compared"`
	Differences int64    `json:"differences"`
	Warnings    []string `json:"warnings"`
	Notes       []string `json:"notes"`
}

// Histories is a log that is ready to be priced.
type Histories struct {
	model   *engine.Model
	replay  *taplog.Replay
	options Options
}

// Open reads a log under a scenario's network and tariff. The log takes the place of the scenario's demand and days.
func Open(ctx context.Context, s *scenario.Scenario, logPath string, options Options) (*Histories, error) {
	model, err := engine.Compile(ctx, s.ForHistories(logPath))
	if err != nil {
		return nil, err
	}
	h := &Histories{model: model, replay: model.NormalDemand.(*taplog.Replay), options: options}
	found := make([]bool, len(options.Cards))
	for passenger := range h.replay.Passengers() {
		for i, id := range options.Cards {
			found[i] = found[i] || id == h.replay.CardID(passenger+1)
		}
	}
	if i := slices.Index(found, false); i >= 0 {
		missing := usererr.Place{File: "--card"}.Errorf(
			"value %d is no card with a ride in %s; write it as the log does", i+1, logPath)
		return nil, usererr.WithNotices(missing, model.Notices)
	}
	return h, nil
}

// Price calls visit for each card, in the order of the log. The card is valid only during the call.
func (h *Histories) Price(ctx context.Context, visit func(*Card) error) (*Totals, error) {
	currency := h.model.Rules.Net.Currency
	totals := &Totals{Currency: currency.Code}
	rides := newRideExplainer(h.model.Rules.NewPricer(), !h.options.TotalsOnly)
	passenger := agents.NewCardlessPassenger(&h.model.Agents, rides.pricer, rides.addTap)
	var sum money.Amount
	var unpricedRides int64
	err := h.model.Plan(ctx, 1, h.replay.Passengers(), nil, func(rider *demand.Rider) error {
		card := Card{Card: h.replay.CardID(rider.Number)}
		if len(h.options.Cards) > 0 && !slices.Contains(h.options.Cards, card.Card) {
			return nil
		}
		passenger.StartInGroup(rider.Number, h.groupOf(rider))
		var total money.Amount
		for i := range rider.Journeys {
			journey := &rider.Journeys[i].Journey
			cost, warnings := passenger.Travel(journey)
			total += cost.Total()
			if warnings.UnpricedLegs > 0 {
				card.UnpricedRides++
			}
			logged := &journey.Logged[0] // a log's journeys are each one ride
			totals.addRide(logged, cost)
			if !h.options.TotalsOnly {
				card.Rides = append(card.Rides, rides.finishRide(logged, cost))
			}
		}
		card.Total = currency.Format(total)
		card.Group = passenger.Card().Group.Name
		card.RowsLeftOut = h.replay.RowsLeftOut(rider.Number)
		totals.Cards++
		sum += total
		unpricedRides += card.UnpricedRides
		return visit(&card)
	})
	totals.Total = currency.Format(sum)
	totals.addNotices(h.model, unpricedRides, rides.splitFares)
	return totals, err
}

// groupOf never draws a group, since a history's price must not depend on chance.
func (h *Histories) groupOf(rider *demand.Rider) *charging.Group {
	groups := h.model.Rules.Policy.Groups
	switch {
	case rider.Group != agents.DrawGroup:
		return &groups[rider.Group]
	case len(groups) == 1:
		return &groups[0]
	}
	return &charging.StandardGroup
}

func (t *Totals) addRide(logged *agents.LoggedRide, cost agents.JourneyCost) {
	t.Rides++
	if logged.HasCharged {
		t.Compared++
		if logged.Charged != cost.Fares {
			t.Differences++
		}
	}
}

func (t *Totals) addNotices(model *engine.Model, unpricedRides, splitFares int64) {
	t.Warnings = []string{}
	t.Notes = []string{}
	if model.Rules.Policy.HasCapsOrFrequencyDiscounts() {
		t.Notes = append(t.Notes, "each card starts with nothing counted, so rides before the log earn no cap or discount")
	}
	if unpricedRides > 0 {
		t.Warnings = append(t.Warnings, plural(unpricedRides, "ride")+" had a leg without a fare, charged at fares.fallback")
	}
	if splitFares > 0 {
		warning := plural(splitFares, "ride") + " began a new fare because the last had too many rides, and may cost too much"
		if model.Rules.Policy.PricedBy != charging.BackOffice {
			warning += "; with fares.priced_by: back_office, more rides are kept"
		}
		t.Warnings = append(t.Warnings, warning)
	}
	notices := model.PortableNotices()
	t.Warnings = append(t.Warnings, report.Warnings(notices)...)
	t.Notes = append(t.Notes, report.OtherNotices(notices)...)
}
