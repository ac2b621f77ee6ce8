package engine

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/response"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// This file joins package response to a model.

// Plan is [demand.Source.Plan] for the riders as they travel: after they have chosen their products and responded to
// prices. It counts their response in a tally, unless that is nil.
func (m *Model) Plan(ctx context.Context, first, last int64, tally *summary.Tally, visit func(*demand.Rider) error) error {
	if m.response == nil {
		return m.Demand.Plan(ctx, first, last, visit)
	}
	if tally == nil {
		tally = &summary.Tally{}
	}
	return m.response.Plan(ctx, first, last, &tally.Response, visit)
}

// compileResponse adds the response step to a model that has its rules and its demand, if any rider needs it.
func compileResponse(ctx context.Context, m *Model) error {
	s := m.Scenario
	behaviour, err := resolve.Response(s, m.Rules)
	if err != nil {
		return err
	}
	var reference *response.Tariff
	switch {
	case s.Riders.Responds() && s.Riders.Reference != "":
		m.Reference, err = compileReference(ctx, s, m.Rules.Net)
		if err != nil {
			return err
		}
		if s.Demand.Log != "" && !slices.Equal(m.Reference.Rules.Tapping, m.Rules.Tapping) {
			return s.Errorf("riders.reference", "riders tap otherwise under it, so a log's rides cannot be priced "+
				"under both tariffs; give both scenarios the same validators.tapping for every route")
		}
		reference = response.NewTariff(m.Reference.Scenario, m.Reference.Rules, m.Reference.Agents.GroupShares)
	case s.Riders.Responds():
		m.Notices.Warn(usererr.Place{File: "riders"}, "elasticities and peak_shift have no effect here, as there is no "+
			"change of prices to respond to; set them for B of a comparison, or name today's tariff in riders.reference")
	case s.Riders.Reference != "":
		m.Notices.Add(usererr.Place{File: "riders.reference"}, "has no effect without riders.elasticity or riders.peak_shift")
		s.Riders.Reference = "" // so that it is not copied with the run
	}
	current := response.NewTariff(s, m.Rules, m.Agents.GroupShares)
	if reference != nil || current.HasChoosers() {
		m.response = response.NewStep(&m.Agents, current, reference, behaviour, respondingDemand(m))
	}
	return nil
}

// responseBlocks returns the number of blocks within which the draws of a response are spread. They decide the result,
// so they stay as they were when a run had at most 64 shards and 50 million journeys.
func responseBlocks(journeys int64) int {
	const maxBlocks, maxJourneysPerBlock = 64, 800_000
	return max(min(shardsFor(journeys), maxBlocks), int(journeys/maxJourneysPerBlock))
}

// respondingDemand divides a model's cards into blocks. Up to 64 of them are its shards, so no shard plans another's cards.
func respondingDemand(m *Model) response.Demand {
	blocks := &Model{Demand: m.NormalDemand, Shards: responseBlocks(m.NormalDemand.Journeys())}
	return response.Demand{
		Source:      m.Demand,
		Window:      m.Scenario.Demand.Window,
		IsDisrupted: m.badDays.IsDisrupted,
		FirstOfBlock: func(card int64) int64 {
			if m.isInCrowd(card) { // crowds do not respond, so they share no draws
				return card
			}
			first, _ := passengersOfShard(blocks, shardOfCard(blocks, card))
			return first
		},
	}
}

// compileReference compiles the prices of riders.reference for the days of a run.
func compileReference(ctx context.Context, s *scenario.Scenario, net *network.Network) (*Model, error) {
	loaded, err := s.LoadReference()
	if err != nil {
		return nil, err
	}
	ref := loaded.PricesAlone()
	ref.Network.Date = s.Network.Date
	ref.Network.Days = s.Network.Days
	ref.PricesOnly = s.PricesOnly
	ignored := new(usererr.Notices) // they belong to the reference's own run
	currency := net.Currency
	refNet := net
	samePath := func(a, b string) bool { return filepath.Clean(a) == filepath.Clean(b) }
	if !slices.EqualFunc(ref.Network.GTFS, s.Network.GTFS, samePath) {
		feed, err := gtfs.Options{Encoding: ref.Network.Encoding}.Read(ctx, ref.Network.GTFS...)
		if err != nil {
			return nil, err
		}
		refNet, err = layOutDays(ref, feed)
		if err != nil {
			return nil, err
		}
		if !haveSameTimetable(net, refNet) {
			return nil, s.Errorf("riders.elasticity", "%s has other stops, routes or trips, so the same journeys cannot "+
				"be priced under both tariffs; use feeds that differ only in their fares, or compare without a response",
				s.Riders.Reference)
		}
	}
	rules, groupShares, err := resolve.Rules(ref, refNet, ignored)
	if err != nil {
		rules, groupShares, err = compileFaresOffCard(ref, refNet, ignored, err)
	}
	if err != nil {
		return nil, err
	}
	if refNet.Currency != currency {
		return nil, s.Errorf("riders.reference", "%s is in %s, and this scenario in %s; give both one currency",
			s.Riders.Reference, refNet.Currency.Code, currency.Code)
	}
	reference := &Model{Scenario: ref, Rules: rules}
	reference.Agents.GroupShares = groupShares
	return reference, nil
}

// haveSameTimetable reports whether the stops, routes and runs of two networks have the same numbers.
func haveSameTimetable(a, b *network.Network) bool {
	return slices.Equal(a.Runs, b.Runs) && slices.Equal(a.Stations.OfStop, b.Stations.OfStop) &&
		slices.EqualFunc(a.Stops, b.Stops, func(x, y gtfs.Stop) bool { return x.Point == y.Point }) &&
		slices.EqualFunc(a.Patterns, b.Patterns, func(x, y network.Pattern) bool {
			return x.Route == y.Route && slices.Equal(x.Calls, y.Calls)
		})
}

func describeResponse(m *Model, tally *summary.Tally) *summary.Response {
	if m.response == nil {
		return nil
	}
	return m.response.Describe(&tally.Response)
}

// noteResponse adds what limits the response that a run made. That is nil if riders did not respond.
func noteResponse(r *summary.Response, notices *usererr.Notices) {
	if r == nil {
		return
	}
	at := usererr.Place{File: "riders.elasticity"}
	if r.Bounded > 0 {
		notices.Warn(at, fmt.Sprintf("the price of %d journeys changes more than %d-fold, or to or from nothing, where a "+
			"constant elasticity fails; riders respond as to a %[2]d-fold change, which is a guess", r.Bounded, response.MaxPriceRatio))
	}
	if r.NotAdded > 0 {
		const maxLostPercent = 5
		add := notices.Add
		if 100*r.NotAdded > maxLostPercent*(r.Added+r.NotAdded) {
			add = notices.Warn
		}
		add(at, fmt.Sprintf("%d of the %d journeys that lower prices would add find no room in the rider's day or on the "+
			"timetable, and are not made", r.NotAdded, r.Added+r.NotAdded))
	}
}
