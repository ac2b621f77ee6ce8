// Package farequote prices a journey that an analyst writes down, and explains the price rule by rule.
//
// It uses the tariff and the charging rules of a simulation run: where riders tap, what a flat boarding pays for, and
// what counts as a stopover. A leg is travel on one trip, and need not be in the timetable. Taps are taken to be at
// the legs' departures and arrivals. The journey is also put through a run's validators, and a note says where they
// charge otherwise, because they know less than the legs tell. Rider groups, products and caps do not apply.
//
// This package is not part of the supported API.
package farequote

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// Explanation is the price of a journey and how it came about. It is the JSON output of "faresim fare". Amounts are
// decimal strings in main currency units, or null where the tariff has no price.
type Explanation struct {
	Total    *string `json:"total"`
	Currency string  `json:"currency"`
	// Model ("v1", "v2" or "own"), Category and Media say what the journey was priced by. Values that differ from leg
	// to leg are joined by "+".
	Model     string   `json:"model"`
	Category  string   `json:"rider_category"`
	Media     string   `json:"fare_media"`
	Fares     []Fare   `json:"fares"`
	Operators []Share  `json:"operators"` // empty if any leg has no price
	Notes     []string `json:"notes"`
}

// Fare is one fare and the legs that it covers, or one leg that has no price.
type Fare struct {
	ID    *string `json:"fare_id"`
	Price *string `json:"price"`
	Steps []Step  `json:"steps"`
	Legs  []Leg   `json:"legs"`
}

// Step is the amount that one rule adds to a fare, or the reason why a leg has no fare.
type Step struct {
	Amount *string `json:"amount"`
	Rule   string  `json:"rule"`
}

// Leg is travel on one vehicle.
type Leg struct {
	Route       string  `json:"route"`
	From        string  `json:"from"`
	To          string  `json:"to"`
	FromZone    string  `json:"from_zone"`
	ToZone      string  `json:"to_zone"`
	PriceAlone  *string `json:"price_alone"`   // what the leg would cost as a journey of its own
	NoTapBefore bool    `json:"no_tap_before"` // the rider changed behind the gates, or stayed aboard
}

// Share is one operator's part of the total.
type Share struct {
	ID     string `json:"id"` // the operator's GTFS agency id
	Amount string `json:"amount"`
}

// Question is a journey to price. If Model, Category or Media is blank, the Explainer's settings decide it.
type Question struct {
	Date                   clock.Date
	Legs                   []string // each in [LegFormat]
	Model, Category, Media string
	// At is the file and line that the question came from, for error messages. It is zero for command-line flags.
	At usererr.Place
}

// legError returns an error that points at one leg of the question.
func (q *Question) legError(leg, problem string) error {
	if q.At == (usererr.Place{}) {
		return usererr.Place{File: "--leg " + leg}.Errorf("%s", problem)
	}
	return q.At.Errorf("leg %s: %s", leg, problem)
}

// locateError adds the flag, or the file and line, to an error about the question's model, category or medium. It
// returns any other error unchanged.
func (q *Question) locateError(err error) error {
	var setting *fares.SettingError
	switch {
	case !errors.As(err, &setting):
		return err
	case setting.Setting == "currency" || setting.Setting == "exclude": // these have no flag
		return usererr.Place{File: "fares." + setting.Setting}.Errorf("%v", setting)
	case q.At == usererr.Place{}:
		return usererr.Place{File: "--" + setting.Setting}.Errorf("%v", setting)
	}
	return q.At.Errorf("%v", setting)
}

// Explainer prices journeys on one feed. It is not safe for concurrent use.
type Explainer struct {
	// NewRules returns the charging rules, without a policy, for the network of one day. Replace it before the first
	// question to use a scenario's validators. By default routes have their usual modes, and no wait is too long.
	NewRules func(*network.Network, *fares.Tariff) (*charging.Rules, error)

	feed     *gtfs.Feed
	settings fares.Settings

	// These are kept from one question to the next, as long as the date and the model stay the same.
	tariff *fares.Tariff
	pricer *charging.Pricer
	date   clock.Date
	model  string
}

// New returns an Explainer for a feed. settings.Epoch is ignored, because each question has its own date.
func New(feed *gtfs.Feed, settings fares.Settings) *Explainer {
	return &Explainer{NewRules: defaultRules, feed: feed, settings: settings}
}

func defaultRules(net *network.Network, tariff *fares.Tariff) (*charging.Rules, error) {
	return charging.New(net, tariff, charging.Settings{ChangeWindow: math.MaxInt32}, math.MaxInt), nil
}

// prepareRules sets x.tariff and x.pricer for the question's date and fare model.
func (x *Explainer) prepareRules(q *Question) error {
	if x.tariff != nil && x.date == q.Date && x.model == q.Model {
		return nil
	}
	settings := x.settings
	settings.Epoch = q.Date.Start(x.feed.Sources[0].TimeZone)
	if q.Model != "" {
		model := fares.Model(strings.ToLower(q.Model))
		settings.Models = slices.Repeat([]fares.Model{model}, len(x.feed.Sources))
		own := &settings.Own
		if settings.Fallback != 0 || len(own.Prices)+len(own.Adjustments)+len(own.Transfers)+len(own.Exits)+len(settings.Rules) > 0 {
			settings.Currency = x.feed.Currency // the settings' amounts are in it, so the model must not change it
		}
	}
	tariff, err := fares.New(x.feed, settings)
	if err != nil {
		return err
	}
	net, err := network.New(x.feed, q.Date, 1)
	if err != nil {
		return err
	}
	rules, err := x.NewRules(net, tariff)
	if err != nil {
		return err
	}
	x.tariff = tariff
	x.pricer = rules.NewPricer()
	x.date, x.model = q.Date, q.Model
	return nil
}

// Explain prices a journey. An error means that the question or the feed is invalid. A journey that the tariff has no
// price for is not an error.
func (x *Explainer) Explain(q Question) (_ *Explanation, err error) {
	defer func() { err = usererr.WithNotices(err, x.feed.Notices) }()
	if err := x.prepareRules(&q); err != nil {
		return nil, q.locateError(err)
	}
	rider, err := x.tariff.FindRider(q.Category, q.Media)
	if err != nil {
		return nil, q.locateError(err)
	}
	if len(q.Legs) == 0 {
		return &Explanation{Total: x.formatAmount(0, false), Currency: x.feed.Currency.Code}, nil
	}
	parsed, err := parseLegs(x.pricer.Net, &q)
	if err != nil {
		return nil, err
	}

	rides := x.groupIntoRides(parsed)
	legs, given := x.chargedLegs(rides, rider)
	quote, steps := x.pricer.Explain(legs, rider)
	e := &Explanation{
		Total:     x.formatAmount(quote.Total, quote.Unpriced > 0),
		Currency:  x.tariff.Currency().Code,
		Operators: x.operatorShares(legs, quote),
	}
	var models, categories, media []string
	for i, part := range quote.Parts {
		fare := Fare{Price: x.formatAmount(part.Price, part.Unpriced)}
		if !part.Unpriced {
			fare.ID = &part.Name
		}
		for _, step := range steps[i] {
			fare.Steps = append(fare.Steps, Step{Amount: x.formatAmount(step.Amount, part.Unpriced), Rule: step.Rule})
			models = words.AppendNew(models, string(step.Model))
		}
		for leg := part.First; leg < part.End; leg++ {
			if !part.Covers(leg) {
				continue
			}
			fare.Legs = append(fare.Legs, x.describeLegs(given[leg], x.tariff.StandaloneLeg(legs, leg), rider)...)
			category, medium := x.tariff.CategoryAndMedium(x.feed.SourceOf(legs[leg].Route), rider)
			categories = words.AppendNew(categories, category)
			media = words.AppendNew(media, medium)
		}
		e.Fares = append(e.Fares, fare)
	}
	e.Model = joinNamed(models)
	e.Category = joinNamed(categories)
	e.Media = joinNamed(media)
	e.Notes = x.notes(&q, parsed, quote.Unpriced > 0)
	e.Notes = append(e.Notes, x.runNotes(rides, rider, quote)...)
	if quote.MixesAdjustments() {
		const note = "an adjustment covers only some legs of a fare, and the whole fare goes by its first leg"
		e.Notes = append(e.Notes, note)
	}
	return e, nil
}

// joinNamed joins the names that are not blank with "+".
func joinNamed(names []string) string {
	return strings.Join(slices.DeleteFunc(names, func(name string) bool { return name == "" }), "+")
}

// formatAmount returns an amount as a decimal string, or nil if unpriced is set.
func (x *Explainer) formatAmount(amount money.Amount, unpriced bool) *string {
	if unpriced {
		return nil
	}
	return new(x.tariff.Currency().Format(amount))
}

// describeLegs describes the given legs that one charged leg stands for. The first shows that leg's price.
func (x *Explainer) describeLegs(legs []fares.Leg, charged fares.Leg, rider fares.Rider) (described []Leg) {
	feed := x.feed
	zoneOf := func(stop int32) string {
		if feed.Stops[stop].Zone == gtfs.None {
			return ""
		}
		return feed.Zones[feed.Stops[stop].Zone]
	}
	for i, leg := range legs {
		if i > 0 {
			charged = leg
		}
		alone := x.tariff.Price([]fares.Leg{charged}, rider)
		described = append(described, Leg{
			Route:       feed.Routes[leg.Route].ID,
			From:        feed.Stops[leg.From].ID,
			To:          feed.Stops[leg.To].ID,
			FromZone:    zoneOf(leg.From),
			ToZone:      zoneOf(leg.To),
			PriceAlone:  x.formatAmount(alone.Total, alone.Unpriced > 0),
			NoTapBefore: leg.NoTapBefore,
		})
	}
	return described
}

// operatorShares divides the total among the operators of the legs, in the order of the feed's agencies.
func (x *Explainer) operatorShares(legs []fares.Leg, quote fares.Quote) []Share {
	shares := []Share{}
	if quote.Unpriced > 0 {
		return shares
	}
	revenue := map[int32]money.Amount{}
	for _, share := range x.tariff.Apportion(legs, quote) {
		revenue[share.Agency] += share.Amount
	}
	for i, agency := range x.feed.Agencies {
		if amount, ridden := revenue[int32(i)]; ridden {
			shares = append(shares, Share{ID: agency.ID, Amount: x.tariff.Currency().Format(amount)})
		}
	}
	return shares
}
