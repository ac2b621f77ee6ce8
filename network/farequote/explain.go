// Package farequote prices a journey that an analyst writes down, and says how the price came about.
// It uses the same tariff as a run, but takes the legs as given: they need not be in the timetable,
// each ends with a tap at its arrival, and no wait between them counts as a stopover.
package farequote

import (
	"errors"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// Explanation is the JSON of faresim fare. Amounts are decimal strings, or null where there is no price.
type Explanation struct {
	Total    *string `json:"total"`
	Currency string  `json:"currency"`
	// Model, Category and Media are joined by "+" where they differ from leg to leg.
	Model     string   `json:"model"`
	Category  string   `json:"rider_category"`
	Media     string   `json:"fare_media"`
	Fares     []Fare   `json:"fares"`
	Operators []Share  `json:"operators"` // empty when unpriced
	Notes     []string `json:"notes"`
}

// Fare is one fare and the legs that it covers, or one unpriced leg.
type Fare struct {
	ID    *string `json:"fare_id"`
	Price *string `json:"price"`
	Steps []Step  `json:"steps"`
	Legs  []Leg   `json:"legs"`
}

// Step is what one rule adds to a fare, or why a leg has none.
type Step struct {
	Amount *string `json:"amount"`
	Rule   string  `json:"rule"`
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

// Question is a journey to price. A blank Model, Category or Media leaves that to the settings.
type Question struct {
	Date                   clock.Date
	Legs                   []string // each in [LegForm]
	Model, Category, Media string
	At                     usererr.Place // where it was written; zero for the flags of faresim fare
}

func (q *Question) legMistake(leg, problem string) error {
	if q.At == (usererr.Place{}) {
		return usererr.Place{File: "--leg " + leg}.Errorf("%s", problem)
	}
	return q.At.Errorf("leg %s: %s", leg, problem)
}

// place gives a setting's error the place of the question.
func (q *Question) place(err error) error {
	var setting *fares.SettingError
	switch {
	case !errors.As(err, &setting):
		return err
	case q.At == usererr.Place{}:
		return usererr.Place{File: "--" + setting.Setting}.Errorf("%v", setting)
	}
	return q.At.Errorf("%v", setting)
}

// Explainer answers questions about one feed. It is not safe for concurrent use.
type Explainer struct {
	feed     *gtfs.Feed
	settings fares.Settings

	// The last question's tariff serves the next, if that has the same date and model.
	tariff *fares.Tariff
	date   clock.Date
	model  string
}

// New takes settings whose Epoch does not matter, since each question has its date.
func New(feed *gtfs.Feed, settings fares.Settings) *Explainer {
	return &Explainer{feed: feed, settings: settings}
}

func (x *Explainer) prepare(q *Question) (_ fares.Rider, err error) {
	if x.tariff == nil || x.date != q.Date || x.model != q.Model {
		settings := x.settings
		if settings.Epoch = q.Date.Start(x.feed.Sources[0].Zone); q.Model != "" {
			settings.Models = slices.Repeat([]fares.Model{fares.Model(strings.ToLower(q.Model))}, len(x.feed.Sources))
		}
		if x.tariff, err = fares.New(x.feed, settings); err != nil {
			return 0, err
		}
		x.date, x.model = q.Date, q.Model
	}
	return x.tariff.FindRider(q.Category, q.Media)
}

// Journey prices a journey. Its errors are mistakes in the question or in the feed.
func (x *Explainer) Journey(q Question) (*Explanation, error) {
	rider, err := x.prepare(&q)
	if err != nil {
		return nil, q.place(err)
	}
	legs, err := parseLegs(x.feed, &q)
	if err != nil {
		return nil, err
	}
	quote, steps := x.tariff.Explain(legs, rider)
	e := &Explanation{Total: x.format(quote.Total, quote.Unpriced > 0), Currency: x.feed.Currency.Code, Operators: x.shares(legs, quote)}
	var models, categories, media []string
	for i, part := range quote.Parts {
		fare := Fare{Price: x.format(part.Price, part.Unpriced)}
		if !part.Unpriced {
			fare.ID = &part.Name
		}
		for _, step := range steps[i] {
			fare.Steps = append(fare.Steps, Step{x.format(step.Amount, part.Unpriced), step.Rule})
			models = appendNew(models, string(step.Model))
		}
		for leg := part.First; leg < part.End; leg++ {
			fare.Legs = append(fare.Legs, x.describe(x.tariff.Apart(legs, leg), rider))
			category, medium := x.tariff.RiderIn(x.feed.SourceOf(legs[leg].Route), rider)
			categories, media = appendNew(categories, category), appendNew(media, medium)
		}
		e.Fares = append(e.Fares, fare)
	}
	e.Model, e.Category, e.Media = strings.Join(models, "+"), strings.Join(categories, "+"), strings.Join(media, "+")
	e.Notes = x.notes(&q, legs, quote.Unpriced > 0)
	if quote.MixesAdjustments() {
		e.Notes = append(e.Notes, "an adjustment covers only some legs of a fare, and the whole fare goes by its first leg")
	}
	return e, nil
}

func appendNew(list []string, text string) []string {
	if text == "" || slices.Contains(list, text) {
		return list
	}
	return append(list, text)
}

func (x *Explainer) format(amount money.Amount, unpriced bool) *string {
	if unpriced {
		return nil
	}
	return new(x.feed.Currency.Format(amount))
}

func (x *Explainer) describe(leg fares.Leg, rider fares.Rider) Leg {
	feed, alone := x.feed, x.tariff.Price([]fares.Leg{leg}, rider)
	zone := func(stop int32) string {
		if feed.Stops[stop].Zone == gtfs.None {
			return ""
		}
		return feed.Zones[feed.Stops[stop].Zone]
	}
	return Leg{
		Route: feed.Routes[leg.Route].ID, From: feed.Stops[leg.From].ID, To: feed.Stops[leg.To].ID,
		FromZone: zone(leg.From), ToZone: zone(leg.To), Alone: x.format(alone.Total, alone.Unpriced > 0), Untapped: leg.Joined,
	}
}

func (x *Explainer) shares(legs []fares.Leg, quote fares.Quote) []Share {
	shares, revenue := []Share{}, map[int32]money.Amount{}
	for _, share := range x.tariff.Apportion(legs, quote) {
		revenue[share.Agency] += share.Amount
	}
	for i, agency := range x.feed.Agencies {
		if amount, ridden := revenue[int32(i)]; ridden && quote.Unpriced == 0 {
			shares = append(shares, Share{agency.ID, x.feed.Currency.Format(amount)})
		}
	}
	return shares
}
