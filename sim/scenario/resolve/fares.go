// Package resolve validates a scenario's fares, products, rider groups and settlement against its GTFS feeds, and
// turns them into the types that pricing and settlement use. It looks up every name, converts every price to the
// feed's currency, and reports each error at the line of the scenario that caused it.
//
// This package is not part of the supported API.
package resolve

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

// resolver keeps the first error and carries on, so that its callers need not check after every value.
type resolver struct {
	*scenario.Scenario
	feed *gtfs.Feed
	err  error

	zoneIndex      *zoneIndex         // nil until a zone is named
	stationsByName map[string][]int32 // by lower-case name; nil until it is needed
}

func (r *resolver) fail(key, format string, args ...any) {
	if r.err == nil {
		r.err = r.Errorf(key, format, args...)
	}
}

// require reports an error in a key unless a condition is true.
func (r *resolver) require(condition bool, key, format string, args ...any) {
	if !condition {
		r.fail(key, format, args...)
	}
}

func (r *resolver) amount(key string, price scenario.Price) money.Amount {
	amount, err := r.Amount(key, price, r.feed.Currency)
	r.err = cmp.Or(r.err, err)
	return amount
}

func (r *resolver) roundingStep() money.Amount {
	return max(1, r.amount("fares.round_down_to", r.Fares.RoundDownTo))
}

// unknownName returns the error text for a name that is not in a list, with a suggestion.
func unknownName(what, name string, known []string) string {
	const maxListed = 12
	advice := "there is none"
	if len(known) > 0 {
		advice = "use one such as " + strings.Join(known[:min(len(known), maxListed)], ", ")
	}
	return fmt.Sprintf("unknown %s %q; %s", what, name, usererr.Suggest(name, known, advice))
}

// scope resolves a list of routes, operators and feeds. An ambiguous id needs a prefix, as in "route:1".
func (r *resolver) scope(key string, ids []string) fares.Scope {
	if len(ids) == 0 {
		return nil
	}
	scope := make(fares.Scope, len(r.feed.Routes))
	for _, id := range ids {
		routesByKind, known := map[string][]int{}, map[string]bool{}
		for i, route := range r.feed.Routes {
			agency := r.feed.Agencies[route.Agency]
			names := map[string]string{"route": route.ID, "operator": agency.ID, "feed": r.feed.Sources[agency.Source].Name}
			for kind, name := range names {
				known[name] = true
				if id == name || id == kind+":"+name {
					routesByKind[kind] = append(routesByKind[kind], i)
				}
			}
		}
		kinds := slices.Sorted(maps.Keys(routesByKind))
		r.require(len(kinds) > 0, key, "%s", unknownName("route, operator or feed", id, slices.Sorted(maps.Keys(known))))
		for _, kind := range kinds {
			r.require(slices.Equal(routesByKind[kind], routesByKind[kinds[0]]), key,
				"%q could be two things; write %s:%s or %s:%[3]s", id, kinds[0], id, kind)
			for _, route := range routesByKind[kind] {
				scope[route] = true
			}
		}
	}
	return scope
}

// Fares returns a scenario's fare settings, without the epoch. It chooses the currency as [Currency] does.
func Fares(s *scenario.Scenario, feed *gtfs.Feed) (fares.Settings, error) {
	return fareSettings(s, feed, fares.RunningOn(feed, s.Network.Date, int(s.Network.Days)))
}

// Currency chooses the currency of the fares that a scenario uses, and records it in the feed and in the scenario.
func Currency(s *scenario.Scenario, feed *gtfs.Feed) error {
	r := &resolver{Scenario: s, feed: feed}
	r.selectFares(fares.RunningOn(feed, s.Network.Date, int(s.Network.Days)))
	return r.err
}

func fareSettings(s *scenario.Scenario, feed *gtfs.Feed, running fares.Running) (fares.Settings, error) {
	r := &resolver{Scenario: s, feed: feed}
	settings := r.selectFares(running)
	settings.Fallback = r.amount("fares.fallback", s.Fares.Fallback)
	settings.Category = s.Fares.Category
	settings.Media = s.Fares.Media
	settings.NoFeedTransfers = s.Fares.PaidInCash && !s.Cash.Transfers
	settings.Own = fares.Own{Prices: r.prices(), Adjustments: r.adjustments(), Transfers: r.transfers()}
	settings.Own.Holidays = r.holidays()
	settings.Own.Exits = r.exits()
	settings.Own.Selectors = r.chargingSelectors()
	settings.Rules = r.rules()
	return settings, r.err
}

// RuleNames lists the registered fare rules that a scenario uses, sorted and without repeats.
func RuleNames(s *scenario.Scenario) []string {
	var names []string
	for _, entry := range s.Fares.Rules {
		names = append(names, cmp.Or(entry.Rule, entry.Name))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Tariff builds the tariff of a scenario on a network.
func Tariff(s *scenario.Scenario, net *network.Network) (*fares.Tariff, error) {
	running := fares.Running{}
	for _, pattern := range net.Patterns {
		running.Add(net.Feed, pattern.Route, pattern.Calls)
	}
	settings, err := fareSettings(s, net.Feed, running)
	if err != nil {
		return nil, err
	}
	settings.Epoch = net.Epoch
	tariff, err := fares.New(net.Feed, settings)
	return tariff, locateSettingError(s, err)
}

// locateSettingError points an error in the fare settings at its key. It returns any other error unchanged.
func locateSettingError(s *scenario.Scenario, err error) error {
	if settingErr := new(fares.SettingError); errors.As(err, &settingErr) {
		return s.Errorf("fares."+settingErr.Setting, "%s", settingErr.Problem)
	}
	return err
}

// selectFares returns the settings that say which of the feed's fares are used, and records their currency. It must
// come before any amount is read.
func (r *resolver) selectFares(running fares.Running) fares.Settings {
	settings := fares.Settings{Models: r.models(), Exclude: r.Fares.Exclude, Running: running}
	if r.Fares.Currency != "" {
		currency, known := money.Lookup(r.Fares.Currency)
		r.require(known || slices.Contains(fares.Currencies(r.feed), currency), "fares.currency",
			"%s is not in ISO 4217; write a code such as EUR", currency.Code)
		settings.Currency = currency
	}
	for _, price := range r.Fares.Prices { // where they apply decides which fares are used, and needs no currency
		settings.Own.Prices = append(settings.Own.Prices, fares.Price{When: r.when(price.Key, price.When)})
	}
	currency, err := fares.ChooseCurrency(r.feed, settings)
	if err != nil {
		r.err = cmp.Or(r.err, locateSettingError(r.Scenario, err))
		return settings
	}
	r.feed.Currency = currency
	r.Fares.Currency = currency.Code
	return settings
}

func (r *resolver) models() (models []fares.Model) {
	var names []string
	for _, source := range r.feed.Sources {
		models = append(models, cmp.Or(r.Fares.Models[source.Name], r.Fares.Models[scenario.AllFeeds], fares.Auto))
		names = append(names, source.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Fares.Models)) {
		r.require(name == scenario.AllFeeds || slices.Contains(names, name), "fares.model."+name,
			"%s", unknownName("feed", name, names))
	}
	return models
}

// rules builds the registered fare rules that the scenario names.
func (r *resolver) rules() (rules []fares.ScopedRule) {
	for _, entry := range r.Fares.Rules {
		rule, err := fares.NewRule(cmp.Or(entry.Rule, entry.Name), entry.Params, r.feed.Currency.Code)
		var paramErr *fares.ParamError
		switch {
		case errors.As(err, &paramErr):
			r.fail(entry.Key+".params."+paramErr.Param, "%s", paramErr.Problem)
		case entry.Rule != "" && !slices.Contains(fares.RuleNames(), entry.Rule):
			r.fail(entry.Key+".rule", "%v", err)
		case err != nil:
			r.fail(entry.Key, "%v", err)
		}
		rules = append(rules, fares.ScopedRule{
			Name:     entry.Name,
			Routes:   r.scope(entry.Key+".covers", entry.Covers),
			Rule:     rule,
			NewError: func(problem string) error { return r.Errorf(entry.Key, "%s", problem) },
		})
	}
	return rules
}
