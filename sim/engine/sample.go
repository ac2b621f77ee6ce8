package engine

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network"
)

// This file is the passengers who get physical cards. Package pooled plays their days before the stages start.

// Pooled is what happened on the readers. As pool.json it is a stored format.
type Pooled struct {
	Days     []PoolDay `json:"days"` // in the order of the sample
	Failures []string  `json:"failures"`
}

// PoolDay is one passenger's.
type PoolDay struct {
	Reader   string      `json:"reader"`
	Emulated bool        `json:"emulated"`
	Card     record.Card `json:"card"`
	Taps     []PoolTap   `json:"taps"`
}

// PoolTap is a tap's record, with what was measured of it.
type PoolTap struct {
	Tap record.Tap `json:"tap"`
	agents.Measured
}

// drawSample steps through the passengers by the golden ratio, which spreads any number of them evenly.
func (w *World) drawSample(*network.Network) error {
	s, passengers := w.Scenario, w.Demand.Passengers()
	stride := passengers*618/1000 + 1
	for greatestCommonDivisor(money.Amount(stride), money.Amount(passengers)) != 1 {
		stride++
	}
	draw := random.New(w.habits.Seed, "pool sample", 0)
	w.habits.Pooled = map[int64]bool{}
	for at, seen := draw.Below(passengers), int64(0); seen < passengers && int64(len(w.Sample)) < s.Pool.Passengers; at, seen = (at+stride)%passengers, seen+1 {
		if len(s.Pool.Schemes) == 0 || slices.Contains(s.Pool.Schemes, w.habits.Cards[w.habits.CardOf(at+1)].Name) {
			w.Sample, w.habits.Pooled[at+1] = append(w.Sample, at+1), true
		}
	}
	if slices.Sort(w.Sample); int64(len(w.Sample)) < s.Pool.Passengers {
		return s.Errorf("pool.passengers", "is %d, and only %d passengers could be pooled; lower it, or see pool.schemes and cards.mix", s.Pool.Passengers, len(w.Sample))
	}
	return nil
}

func (w *World) poolDay(passenger int64) *PoolDay {
	if i, found := slices.BinarySearch(w.Sample, passenger); found && w.Pooled != nil {
		return &w.Pooled.Days[i]
	}
	return nil
}

// describePool has every scheme of the sample, even before any day has been played.
func (w *World) describePool() *summary.Pool {
	if len(w.Sample) == 0 {
		return nil
	}
	played := cmp.Or(w.Pooled, &Pooled{})
	pool := &summary.Pool{Passengers: int64(len(played.Days)), Readers: []string{}, Failures: append([]string{}, played.Failures...)}
	for index, kind := range w.habits.Cards {
		if !slices.ContainsFunc(w.Sample, func(passenger int64) bool { return w.habits.CardOf(passenger) == index }) {
			continue
		}
		var measured, modelled summary.Histogram
		for _, day := range played.Days {
			if day.Card.Scheme != kind.Name {
				continue
			}
			pool.Readers, pool.Emulated = append(pool.Readers, day.Reader), pool.Emulated || day.Emulated
			for _, t := range day.Taps {
				if pool.Removals += t.Removals; t.Micros > 0 && t.Tap.Kind.Tapped() {
					measured.Add(t.Micros)
					modelled.Add(int64(t.Tap.TapMicros) - w.habits.Processing.Microseconds())
				}
			}
		}
		pool.Schemes = append(pool.Schemes, summary.PoolScheme{ID: kind.Name, MeasuredMs: measured.Spread(), ModelledMs: modelled.Spread()})
	}
	slices.Sort(pool.Readers)
	pool.Readers = slices.Compact(pool.Readers)
	return pool
}
