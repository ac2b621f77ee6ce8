// Package explain prices a journey that an analyst writes down, and says how the price came about.
// It uses the same tariff as a run, but takes the legs as given: they need not be in the timetable.
package explain

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/network/fares"
	"github.com/faresim/faresim/internal/network/gtfs"
)

// Explanation is the JSON of faresim fare. Amounts are decimal strings, or null where there is no price.
type Explanation struct {
	Total     *string  `json:"total"`
	Currency  string   `json:"currency"`
	Model     string   `json:"model"`
	Fares     []Fare   `json:"fares"`
	Operators []Share  `json:"operators"` // empty when unpriced
	Notes     []string `json:"notes"`
}

// Fare is one fare and the legs that it covers, or one unpriced leg.
type Fare struct {
	ID    *string `json:"fare_id"`
	Price *string `json:"price"`
	Legs  []Leg   `json:"legs"`
	terms string
}

// Leg is one vehicle.
type Leg struct {
	Route    string  `json:"route"`
	From     string  `json:"from"`
	To       string  `json:"to"`
	FromZone string  `json:"from_zone"`
	ToZone   string  `json:"to_zone"`
	Alone    *string `json:"price_alone"`
	Untapped bool    `json:"no_tap_before"`
}

// Share is an operator's part of the total.
type Share struct {
	ID     string `json:"id"`
	Amount string `json:"amount"`
}

// Journey prices legs written in [LegForm].
func Journey(feed *gtfs.Feed, date clock.Date, texts []string) (*Explanation, error) {
	legs, err := parseLegs(feed, date, texts)
	if err != nil {
		return nil, err
	}
	tariff, err := fares.New(feed, fares.Settings{Models: []fares.Model{fares.V1}})
	if err != nil {
		return nil, err
	}
	total := func(quote fares.Quote) *string {
		if quote.Unpriced > 0 {
			return nil
		}
		return new(feed.Currency.Format(quote.Total))
	}
	zone := func(stop int32) string {
		if feed.Stops[stop].Zone == gtfs.None {
			return ""
		}
		return feed.Zones[feed.Stops[stop].Zone]
	}
	quote, steps := tariff.Explain(legs, 0)
	e := &Explanation{Total: total(quote), Currency: feed.Currency.Code, Model: "v1", Operators: []Share{}, Notes: notes(feed, date, legs)}
	for i, part := range quote.Parts {
		var fare Fare
		if !part.Unpriced {
			fare = Fare{ID: &part.Name, Price: new(feed.Currency.Format(part.Price)), terms: steps[i][0].Rule}
		}
		for _, leg := range legs[part.First:part.End] {
			fare.Legs = append(fare.Legs, Leg{
				Route: feed.Routes[leg.Route].ID, From: feed.Stops[leg.From].ID, To: feed.Stops[leg.To].ID,
				FromZone: zone(leg.From), ToZone: zone(leg.To), Alone: total(tariff.Price([]fares.Leg{leg}, 0)), Untapped: leg.Joined,
			})
		}
		e.Fares = append(e.Fares, fare)
	}
	revenue := map[int32]money.Amount{}
	for _, share := range tariff.Apportion(legs, quote) {
		revenue[share.Agency] += share.Amount
	}
	for i, agency := range feed.Agencies {
		if amount, ridden := revenue[int32(i)]; ridden && e.Total != nil {
			e.Operators = append(e.Operators, Share{agency.ID, feed.Currency.Format(amount)})
		}
	}
	return e, nil
}

// notes lists what could make the price other than the analyst expects.
func notes(feed *gtfs.Feed, date clock.Date, legs []fares.Leg) []string {
	notes := []string{}
	if len(feed.Fares) == 0 {
		notes = append(notes, "the feed has no Fares v1 fares")
	}
	if feed.TripsByDate(date, date)[0] == 0 {
		notes = append(notes, fmt.Sprintf("nothing runs on %s, so these fares may not hold then", date))
	}
	for _, notice := range feed.Notices {
		if strings.HasPrefix(filepath.Base(notice.File), "fare_") {
			notes = append(notes, notice.String())
		}
	}
	for i, leg := range legs {
		if leg.Calls == nil {
			notes = append(notes, fmt.Sprintf("no trip of its route makes leg %d, so only the zones at its ends are known", i+1))
		}
	}
	return notes
}

// Text is the explanation for a terminal, with the total first.
func (e *Explanation) Text() string {
	var b strings.Builder
	line := func(format string, args ...any) { b.WriteString(input.OneLine(fmt.Sprintf(format, args...)) + "\n") }
	place := func(stop, zone string) string {
		if zone == "" {
			return stop
		}
		return stop + " (zone " + zone + ")"
	}
	if e.Total == nil {
		line("Unpriced: no fare covers some of this journey")
	} else {
		line("%s %s", e.Currency, *e.Total)
	}
	for _, fare := range e.Fares {
		if fare.ID == nil {
			line("  no fare")
		} else {
			line("  %s by %s", *fare.Price, fare.terms)
		}
		for _, leg := range fare.Legs {
			details := ""
			if len(fare.Legs) > 1 && leg.Alone != nil {
				details = ", " + *leg.Alone + " alone"
			}
			if leg.Untapped {
				details += ", with no tap before it"
			}
			line("    route %s from %s to %s%s", leg.Route, place(leg.From, leg.FromZone), place(leg.To, leg.ToZone), details)
		}
	}
	for _, share := range e.Operators {
		line("  %s goes to %s", share.Amount, share.ID)
	}
	for _, note := range e.Notes {
		line("Note: %s", note)
	}
	return b.String()
}
