package engine

import (
	"context"
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
)

// This file lets sizing try other walking times on taps that are already made, without simulating the cards again.

// ExitWalks is a stage that plans the journeys without cards, and records each walk from a train to the exit gates
// or platform validators.
// It needs a store of its own, because it writes the walks as rows of the taps table. TimeMs is when the train
// arrived, and ArrivedMs when the rider reached the gates.
var ExitWalks Stage = exitWalkStage{}

type exitWalkStage struct{}

func (exitWalkStage) Name() string                          { return "walks" }
func (exitWalkStage) Unit() string                          { return "journeys" }
func (exitWalkStage) Work(m *Model, _ *summary.Tally) int64 { return m.Journeys() }

func (exitWalkStage) Run(
	ctx context.Context, m *Model, tables store.Store, shard int, advance func(int64),
) (*summary.Tally, error) {
	net := m.Rules.Net
	var walks []record.Tap
	var card int64
	var journey *agents.Journey
	passenger := agents.NewCardlessPassenger(&m.Agents, m.Rules.NewPricer(), func(tap *agents.PricedTap) {
		if !tap.Kind.Alights() || m.Rules.Sites.List[tap.Site].Kind == sites.Vehicle {
			return
		}
		for _, leg := range slices.Backward(journey.Legs) {
			if trainMs := net.UnixMs(net.Call(leg.Run, leg.Alight).Arrive); trainMs <= tap.AtMs {
				left := record.Presentation{TimeMs: trainMs, Site: m.Rules.Sites.List[tap.Site].ID, Card: card}
				walks = append(walks, record.Tap{Presentation: left, ArrivedMs: tap.AtMs})
				return
			}
		}
	})
	first, last := passengersOfShard(m, shard)
	err := m.Plan(ctx, first, last, &summary.Tally{}, func(rider *demand.Rider) error {
		card = rider.Number
		passenger.Start(card, rider.Group)
		for i := range rider.Journeys {
			if rider.Journeys[i].Unserved == demand.Served {
				journey = &rider.Journeys[i].Journey
				passenger.Travel(journey)
			}
		}
		advance(int64(len(rider.Planned())))
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &summary.Tally{}, store.Of(tables, record.Taps).Write(ctx, shard, walks, partitionBySite(m))
}

// ScaleExitWalks returns a function that moves the taps of one partition as if each of its [ExitWalks] took factor
// times as long.
func ScaleExitWalks(walks []record.Tap, factor scenario.Scale) func(taps []record.Tap) {
	type arrival struct{ card, atMs int64 }
	shiftsMs := make(map[arrival]int64, len(walks))
	for i := range walks {
		walk := &walks[i]
		walkMs := walk.ArrivedMs - walk.TimeMs
		shiftsMs[arrival{card: walk.Card, atMs: walk.ArrivedMs}] = factor.Of(walkMs, 1) - walkMs
	}
	return func(taps []record.Tap) {
		for i := range taps {
			tap := &taps[i]
			shiftMs := shiftsMs[arrival{card: tap.Card, atMs: tap.ArrivedMs}]
			tap.ArrivedMs += shiftMs
			tap.TimeMs += shiftMs
		}
	}
}
