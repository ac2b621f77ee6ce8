// Package fares prices journeys: by GTFS Fares v1 or v2, one [Model] for each feed, and by a scenario's [Own] fares.
//
// [Tariff.Price] works in three steps. It cuts a journey into stretches of consecutive legs that one thing prices,
// an own [Price] or else their feed's model, and each stretch into [Part]s. An [Adjustment] may then change each part,
// and a [TransferDiscount] make one part of several. A leg that nothing prices is unpriced: it is a part of its own,
// costs the fallback, and is neither adjusted nor discounted.
//
// A validator sees one tap at a time, and must know beforehand what can matter to a price. [Tariff.TransfersAfter],
// [Tariff.DependsOnAlighting], [Tariff.Timed], [Tariff.UsesEnds], [Tariff.Since], [Tariff.AppendSignature] and
// [Tariff.Amounts] tell it. They may claim that something matters which does not, but never the reverse.
//
// A [Tariff] is safe for concurrent use, once its riders are found.
package fares

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

const none = gtfs.None

// Tariff is the fares of a feed and a scenario, indexed.
type Tariff struct {
	feed     *gtfs.Feed
	fallback money.Amount
	models   []Model // by source; never Auto
	v1       *v1
	v2       []*v2 // by source; nil under another model
	own      *ownFares
	pricers  []pricer // by route: for the legs that no own price takes
	clocks   clocks
	riders   []riderIDs // by Rider
}

// Of is the tariff of a feed that is known to be sound, under the zero [Settings].
func Of(feed *gtfs.Feed) *Tariff {
	t, err := New(feed, Settings{})
	if err != nil {
		panic(err)
	}
	return t
}

// New indexes the fares. Its error is a [*SettingError], or else the mistake in Fares v2 tables that it was to use.
func New(feed *gtfs.Feed, settings Settings) (*Tariff, error) {
	t := &Tariff{
		feed: feed, fallback: settings.Fallback, v1: newV1(feed), v2: make([]*v2, len(feed.Sources)), clocks: clocks{epoch: settings.Epoch},
	}
	t.own, t.pricers = newOwnFares(feed, settings.Own, &t.clocks), make([]pricer, len(feed.Routes))
	for i := range feed.Sources {
		asked := Auto
		if i < len(settings.Models) {
			asked = cmp.Or(settings.Models[i], Auto)
		}
		model, err := chooseModel(feed, int32(i), asked)
		if err != nil {
			return nil, err
		}
		t.addSource(int32(i), model)
	}
	if _, err := t.FindRider(settings.Category, settings.Media); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Tariff) addSource(source int32, model Model) {
	var by pricer
	switch t.models = append(t.models, model); model {
	case V1:
		by.v1 = t.v1
	case V2:
		by.v2 = newV2(t.feed, source, &t.clocks)
	}
	t.v2[source] = by.v2
	for route := range int32(len(t.pricers)) {
		if t.feed.SourceOf(route) == source && !t.own.alwaysTakes(route) {
			t.pricers[route] = by
		}
	}
}

func chooseModel(feed *gtfs.Feed, index int32, asked Model) (Model, error) {
	source := &feed.Sources[index]
	switch {
	case asked == V1, asked == NoModel:
		return asked, nil
	case asked != V2 && asked != Auto:
		return "", &SettingError{"model", fmt.Sprintf("%q is not a fare model; write auto, v1, v2 or none", asked)}
	case !source.HasFaresV2 && asked == Auto:
		return V1, nil
	case !source.HasFaresV2:
		return "", &SettingError{"model", source.Name + " has no Fares v2, since it has no rows in fare_leg_rules.txt; choose v1 or auto"}
	case source.FaresV2.Broken != nil && slices.ContainsFunc(feed.Fares, func(f gtfs.Fare) bool { return f.Source == index }):
		return "", fmt.Errorf("%w, or choose the fare model v1", source.FaresV2.Broken)
	}
	return V2, source.FaresV2.Broken
}

// ModelOf says what prices a source: V1, V2 or NoModel.
func (t *Tariff) ModelOf(source int32) Model { return t.models[source] }

// Fallback is what an unpriced leg costs.
func (t *Tariff) Fallback() money.Amount { return t.fallback }
