package fares

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// This file decides which of a feed's fares a tariff uses.

// Running holds the routes that run, and the stops and zones where they call. If it is empty, all of them count.
type Running struct{ routes, stops, zones map[int32]bool }

// Add records a vehicle on a route.
func (r *Running) Add(feed *gtfs.Feed, route int32, calls []gtfs.Call) {
	if r.routes == nil {
		*r = Running{routes: map[int32]bool{}, stops: map[int32]bool{}, zones: map[int32]bool{}}
	}
	r.routes[route] = true
	for _, call := range calls {
		r.stops[call.Stop] = true
		r.zones[feed.Stops[call.Stop].Zone] = true
	}
}

// RunningOn returns what runs on some days. If nothing does, or first is 0, it returns what runs on any day.
func RunningOn(feed *gtfs.Feed, first clock.Date, days int) (running Running) {
	runs := make([]bool, len(feed.Services))
	for i := range runs {
		for day := 0; first != 0 && day < max(1, days); day++ {
			runs[i] = runs[i] || feed.Services[i].RunsOn(first.Add(day))
		}
	}
	anyDay := !slices.ContainsFunc(feed.Trips, func(trip gtfs.Trip) bool { return runs[trip.Service] })
	for _, trip := range feed.Trips {
		if anyDay || runs[trip.Service] {
			running.Add(feed, trip.Route, trip.Calls)
		}
	}
	return running
}

// selection is the fares that remain under some settings.
type selection struct {
	feed     *gtfs.Feed // a copy that holds only those fares, and their currency
	models   []Model    // by source; never Auto
	running  Running
	priced   []bool    // by route: it runs, and its feed's fares can price it
	byAgency [][]int32 // the routes of priced, by agency
	excluded []string  // the ids that Settings.Exclude matches
	notices  []Notice
}

// selectFares leaves out the excluded fares and those of other currencies. It does not change feed.
func selectFares(feed *gtfs.Feed, settings Settings) (*selection, error) {
	models, err := chooseModels(feed, settings.Models)
	if err != nil {
		return nil, err
	}
	return selectByModels(feed, settings, models)
}

// chooseModels returns a model for each source. With an error, a source whose model is not valid has NoModel.
func chooseModels(feed *gtfs.Feed, asked []Model) (models []Model, firstErr error) {
	for i := range feed.Sources {
		model := Auto
		if i < len(asked) {
			model = cmp.Or(asked[i], Auto)
		}
		model, err := chooseModel(feed, int32(i), model)
		if err != nil {
			model = NoModel
		}
		firstErr = cmp.Or(firstErr, err)
		models = append(models, model)
	}
	return models, firstErr
}

func selectByModels(feed *gtfs.Feed, settings Settings, models []Model) (*selection, error) {
	s := &selection{
		feed:     new(*feed),
		models:   models,
		running:  settings.Running,
		priced:   make([]bool, len(feed.Routes)),
		byAgency: make([][]int32, len(feed.Agencies)),
	}
	s.feed.Sources = slices.Clone(feed.Sources)
	own := ownFares{Own: settings.Own}
	for route := range int32(len(feed.Routes)) {
		runs := s.running.routes == nil || s.running.routes[route]
		if runs && models[feed.SourceOf(route)] != NoModel && !own.alwaysPrices(route) {
			agency := feed.Routes[route].Agency
			s.priced[route] = true
			s.byAgency[agency] = append(s.byAgency[agency], route)
		}
	}
	if err := s.exclude(settings.Exclude); err != nil {
		return nil, err
	}
	return s, s.keepOneCurrency(settings.Currency)
}

// sourceID is the id of a v1 fare or a v2 product in one source.
type sourceID struct {
	source int32
	id     string
}

// exclude removes the fares and products that some patterns match. Each pattern must match one.
func (s *selection) exclude(patterns []string) error {
	var all []sourceID
	for _, fare := range s.feed.Fares {
		all = append(all, sourceID{source: fare.Source, id: fare.ID})
	}
	for i, source := range s.feed.Sources {
		for _, product := range source.FaresV2.Products {
			all = append(all, sourceID{source: int32(i), id: product.ID})
		}
	}
	excluded := map[sourceID]bool{}
	for _, pattern := range patterns {
		matched := s.matchIDs(pattern, all)
		if matched == nil {
			return unknownFareError(pattern, all)
		}
		for _, fare := range matched {
			excluded[fare] = true
			s.excluded = append(s.excluded, fare.id)
		}
	}
	s.dropV1(func(fare int32) bool {
		return excluded[sourceID{source: s.feed.Fares[fare].Source, id: s.feed.Fares[fare].ID}]
	})
	for i := range s.feed.Sources {
		v2 := &s.feed.Sources[i].FaresV2
		isExcluded := func(product int32) bool {
			return product != none && excluded[sourceID{source: int32(i), id: v2.Products[product].ID}]
		}
		dropPrices(v2, func(product int32, _ gtfs.ProductPrice) bool { return isExcluded(product) })
		v2.LegRules = slices.DeleteFunc(slices.Clone(v2.LegRules), func(r gtfs.LegRule) bool {
			return isExcluded(r.Product)
		})
	}
	return nil
}

// matchIDs returns the fares with an id, alone or after the name of their feed. If there are none, it reads the id
// as a pattern.
func (s *selection) matchIDs(pattern string, all []sourceID) (matched []sourceID) {
	for _, fare := range all {
		if fare.id == pattern || s.feed.Sources[fare.source].Name+":"+fare.id == pattern {
			matched = append(matched, fare)
		}
	}
	if matched != nil {
		return matched
	}
	wildcards := strings.NewReplacer(`\\`, `\\`, `\*`, ".*", `\?`, ".")
	for i, source := range s.feed.Sources {
		local := strings.TrimPrefix(pattern, source.Name+":")
		expression, err := regexp.Compile("(?s)^" + wildcards.Replace(regexp.QuoteMeta(local)) + "$")
		for _, fare := range all {
			if err == nil && int(fare.source) == i && expression.MatchString(fare.id) { // invalid text matches nothing
				matched = append(matched, fare)
			}
		}
	}
	return matched
}

func unknownFareError(pattern string, all []sourceID) error {
	var known []string
	for _, fare := range all {
		known = append(known, fare.id)
	}
	advice := "the feeds have none, so leave it out"
	if known != nil {
		advice = usererr.Suggest(pattern, known, "use one such as "+joinIDs(sortedOnce(known), "or"))
	}
	return &SettingError{Setting: "exclude", Problem: `no fare or product matches "` + pattern + `"; ` + advice}
}

func sortedOnce(ids []string) []string { return slices.Compact(slices.Sorted(slices.Values(ids))) }

// dropV1 removes some fares of Fares v1, with their rules.
func (s *selection) dropV1(drop func(fare int32) bool) {
	var kept []gtfs.Fare
	newIndex := slices.Repeat([]int32{none}, len(s.feed.Fares))
	for i, fare := range s.feed.Fares {
		if !drop(int32(i)) {
			newIndex[i] = int32(len(kept))
			kept = append(kept, fare)
		}
	}
	if len(kept) == len(s.feed.Fares) {
		return
	}
	var rules []gtfs.FareRule
	for _, rule := range s.feed.FareRules {
		rule.Fare = newIndex[rule.Fare]
		if rule.Fare != none {
			rules = append(rules, rule)
		}
	}
	s.feed.Fares = kept
	s.feed.FareRules = rules
}

// dropPrices removes some rows of fare_products.txt, without changing the lists that v2 shares with its original.
func dropPrices(v2 *gtfs.FaresV2, drop func(product int32, price gtfs.ProductPrice) bool) {
	products := slices.Clone(v2.Products)
	for i := range products {
		products[i].Prices = nil
		for _, price := range v2.Products[i].Prices {
			if !drop(int32(i), price) {
				products[i].Prices = append(products[i].Prices, price)
			}
		}
	}
	v2.Products = products
}

// routesOf lists the priced routes of a source, or of one of its agencies.
func (s *selection) routesOf(source, agency int32) (routes []int32) {
	if agency != none {
		return s.byAgency[agency]
	}
	for i, candidate := range s.feed.Agencies {
		if candidate.Source == source {
			routes = append(routes, s.byAgency[i]...)
		}
	}
	return routes
}

// usedV1Rules returns, by fare, the rules that a running vehicle can match. A fare without rules gets one of blanks.
func (s *selection) usedV1Rules() [][]gtfs.FareRule {
	zones := s.running.zones
	if zones == nil {
		zones = map[int32]bool{}
		for _, stop := range s.feed.Stops {
			zones[stop.Zone] = true
		}
	}
	served := func(zone int32) bool { return zone == none || zones[zone] }
	hasRoutes := make([]bool, len(s.feed.Fares))
	rules := slices.Clone(s.feed.FareRules)
	for i, fare := range s.feed.Fares {
		hasRoutes[i] = len(s.routesOf(fare.Source, fare.Agency)) > 0
		if !fare.HasRules {
			blank := gtfs.FareRule{Fare: int32(i), Route: none, Origin: none, Destination: none, Contains: none}
			rules = append(rules, blank)
		}
	}
	used := make([][]gtfs.FareRule, len(s.feed.Fares))
	for _, r := range rules {
		onRoute := r.Route == none && hasRoutes[r.Fare] || r.Route != none && s.priced[r.Route]
		inZones := served(r.Origin) && served(r.Destination) && served(r.Contains)
		if onRoute && inZones && s.models[s.feed.Fares[r.Fare].Source] == V1 {
			used[r.Fare] = append(used[r.Fare], r)
		}
	}
	return used
}

// usedV2Rules returns the leg rules of a source that a running vehicle can match, and the transfer rules between them.
func (s *selection) usedV2Rules(source int32) (legs []gtfs.LegRule, transfers []gtfs.TransferRule) {
	v2, routes := &s.feed.Sources[source].FaresV2, s.routesOf(source, none)
	if s.models[source] != V2 || len(routes) == 0 {
		return nil, nil
	}
	named := map[int32]bool{}
	for _, rule := range v2.LegRules {
		named[rule.Network] = true
	}
	networks := map[int32]bool{none: v2.HasPriorities || len(v2.JoinRules) > 0}
	for _, route := range routes {
		network, found := v2.NetworkOf[route]
		if !found {
			network = none
		}
		networks[orBlank(network, named)] = true
	}
	areas := map[int32]bool{none: true}
	for stop, stopAreas := range v2.AreasOf {
		for _, area := range stopAreas {
			areas[area] = areas[area] || s.running.stops == nil || s.running.stops[stop]
		}
	}
	groups := map[int32]bool{none: true}
	for _, rule := range v2.LegRules {
		if rule.Product != none && networks[rule.Network] && areas[rule.FromArea] && areas[rule.ToArea] {
			legs = append(legs, rule)
			groups[rule.Group] = true
		}
	}
	for _, rule := range v2.TransferRules {
		if !rule.Invalid && rule.Product != none && groups[rule.FromGroup] && groups[rule.ToGroup] {
			transfers = append(transfers, rule)
		}
	}
	return legs, transfers
}

// DescribeExcluded lists the ids that [Settings.Exclude] matches, in words. It is blank if there are none.
func (t *Tariff) DescribeExcluded() string { return joinIDs(sortedOnce(t.selection.excluded), "and") }
