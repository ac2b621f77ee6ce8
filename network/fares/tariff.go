// Package fares prices journeys, and lets other modules add pricing rules.
//
// # Adding a rule
//
// Implement [Rule], and call [Register] from an init function. A scenario run by a binary that imports the rule's
// package can then use it:
//
//	fares:
//	  rules:
//	    quiet-hours: {rule: offpeak, covers: [metro], params: {discount: 25%}}
//
// A rule changes fares that already have a price. To replace a feed's fares altogether, give the routes a base price
// in fares.prices, which may be 0.
//
// The supported API is [Register], [RuleNames], [NewRule], [Rule], [TransferRule], [Traits], [Fare], [FareLeg],
// [Params], [ParamError], [Amount] and [Factor]. The other exported names are for faresim's own packages, and are not
// part of the supported API.
//
// # How a journey is priced
//
// [Tariff.Price] takes four steps:
//
//  1. It splits the journey into fares, each a [Part]. A leg is priced by the first [Price] of the scenario that
//     matches it, or else by its feed's GTFS Fares v1 or v2 tables (see [Model]).
//  2. The first matching [Adjustment] changes each part.
//  3. Each registered [Rule] in turn changes each part.
//  4. A [Transfer] with a discount, or else a [TransferRule], joins a part to an earlier one.
//
// Rides that a [Transfer] makes one fare go through these steps as one ride. A ride that an [Exit] prices skips them.
//
// A leg that step 1 cannot price is a part of its own. It costs the fallback price, and skips the other steps.
//
// A validator sees one tap at a time, so it must know beforehand what can affect a price. [Tariff.TransfersAfter],
// [Tariff.DependsOnAlighting], [Tariff.DependsOnTime], [Tariff.UsesTapOutTimes], [Tariff.LastPriceChange],
// [Tariff.AppendSignature] and [Tariff.Amounts] tell it. They may report a dependency that does not exist, but never
// miss one that does.
//
// A [Tariff] is safe for concurrent use after the last call of [Tariff.FindRider] and
// the first of [Tariff.Notices].
package fares

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// none is the index of something that is absent or left blank.
const none = gtfs.None

// Tariff holds the fares of a feed and a scenario, indexed for pricing. The feed may combine several sources,
// each of which is one GTFS zip or folder.
type Tariff struct {
	feed        *gtfs.Feed // without the fares that the settings leave out
	fallback    money.Amount
	selection   *selection
	v1          *v1Index
	v2          []*v2Index // by source; nil for a source with another model
	own         *ownFares
	rules       []*activeRule
	pricers     []pricer        // by route; prices the legs that none of the scenario's prices match
	traits      [][]traitSource // by route; everything that can affect the price of a leg
	clocks      clocks
	riders      []riderIDs // by Rider
	concessions map[Rider][]Concession
	notices     *[]Notice // nil until they are asked for
}

// MustNew returns the tariff of a feed under the zero [Settings]. It panics if the feed's fares are not valid.
func MustNew(feed *gtfs.Feed) *Tariff {
	t, err := New(feed, Settings{})
	if err != nil {
		panic(err)
	}
	return t
}

// New indexes the fares of a feed. It fails with a [*SettingError], with an error in the Fares v2 tables that it was
// asked to use, or because a rule's traits are not valid.
func New(feed *gtfs.Feed, settings Settings) (*Tariff, error) {
	chosen, err := selectFares(feed, settings)
	if err != nil {
		return nil, err
	}
	feed = chosen.feed
	t := &Tariff{
		feed:      feed,
		selection: chosen,
		fallback:  settings.Fallback,
		v1:        newV1(feed),
		v2:        make([]*v2Index, len(feed.Sources)),
		pricers:   make([]pricer, len(feed.Routes)),
		clocks:    clocks{epoch: settings.Epoch},
	}
	t.own = newOwnFares(feed, settings.Own, &t.clocks)
	for i, model := range chosen.models {
		t.addSource(int32(i), model, settings.NoFeedTransfers)
	}
	for _, scoped := range settings.Rules {
		rule, err := newActiveRule(feed, scoped, &t.clocks)
		if err != nil {
			return nil, err
		}
		t.rules = append(t.rules, rule)
	}
	t.indexTraitSources()
	if _, err := t.FindRider(settings.Category, settings.Media); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Tariff) addSource(source int32, model Model, noTransfers bool) {
	var by pricer
	switch model {
	case V1:
		by.v1 = t.v1
		by.v1.endsAtTap = noTransfers
	case V2:
		by.v2 = newV2(t.feed, source, &t.clocks)
		by.v2.cashOnly = noTransfers
	}
	t.v2[source] = by.v2
	for route := range int32(len(t.pricers)) {
		if t.feed.SourceOf(route) == source && !t.own.alwaysPrices(route) {
			t.pricers[route] = by
		}
	}
}

// chooseModel validates the model that was asked for a source, and resolves Auto.
func chooseModel(feed *gtfs.Feed, index int32, asked Model) (Model, error) {
	source := &feed.Sources[index]
	hasV1 := slices.ContainsFunc(feed.Fares, func(f gtfs.Fare) bool { return f.Source == index })
	switch {
	case asked == V1, asked == NoModel:
		return asked, nil
	case asked != V2 && asked != Auto:
		problem := fmt.Sprintf("%q is not a fare model; write auto, v1, v2 or none", asked)
		return "", &SettingError{Setting: "model", Problem: problem}
	case !source.HasFaresV2 && asked == Auto:
		return V1, nil
	case !source.HasFaresV2:
		problem := source.Name + " has no Fares v2, since it has no rows in fare_leg_rules.txt; choose v1 or auto"
		return "", &SettingError{Setting: "model", Problem: problem}
	case source.FaresV2.Err != nil && hasV1:
		return "", fmt.Errorf("%w, or choose the fare model v1", source.FaresV2.Err)
	}
	return V2, source.FaresV2.Err
}

// ModelOf says what prices a source: V1, V2 or NoModel.
func (t *Tariff) ModelOf(source int32) Model { return t.selection.models[source] }

// Fallback is what an unpriced leg costs.
func (t *Tariff) Fallback() money.Amount { return t.fallback }
