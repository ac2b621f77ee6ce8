package engine

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/scenario"
)

// This file is the passengers who get physical cards from a pool of readers. Package hardware makes their taps before
// the stages start.

// Pooled is what happened on the readers. It is stored in a run folder as pool.json.
type Pooled struct {
	Days     []PoolDay `json:"days"` // in the order of [Model.PoolSample]
	Failures []string  `json:"failures"`
}

// PoolDay is all that one passenger did on a physical card.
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

// drawPoolSample chooses the passengers who get physical cards. It steps through all passengers by the golden ratio,
// which spreads a sample of any size evenly.
func drawPoolSample(s *scenario.Scenario, config *agents.Config, passengers int64) ([]int64, error) {
	stride := passengers*618/1000 + 1
	for greatestCommonDivisor(stride, passengers) != 1 {
		stride++
	}
	rng := random.New(config.Seed, "pool sample", 0)
	index := rng.Below(passengers)
	schemes := s.Pool.Schemes
	if len(schemes) == 0 {
		schemes = cards.SchemeNames() // the other media are only emulated
	}
	var sample []int64
	for tried := int64(0); tried < passengers && int64(len(sample)) < s.Pool.Passengers; tried++ {
		number := index + 1
		if slices.Contains(schemes, config.Cards[config.CardIndex(number)].Name) {
			sample = append(sample, number)
		}
		index = (index + stride) % passengers
	}
	if int64(len(sample)) < s.Pool.Passengers {
		return nil, s.Errorf(
			"pool.passengers",
			"is %d, and only %d passengers could be pooled, which needs a stored-value card; "+
				"lower it, or see pool.schemes and cards.mix",
			s.Pool.Passengers,
			len(sample),
		)
	}
	slices.Sort(sample)
	return sample, nil
}

// poolDayOf returns nil for a passenger without a physical card.
func poolDayOf(m *Model, passenger int64) *PoolDay {
	if i, found := slices.BinarySearch(m.PoolSample, passenger); found && m.Pooled != nil {
		return &m.Pooled.Days[i]
	}
	return nil
}

// describePool returns the summary's section on physical cards. It lists every scheme of the sample, even before any
// tap has been made.
func describePool(m *Model) *summary.Pool {
	if len(m.PoolSample) == 0 {
		return nil
	}
	pooled := cmp.Or(m.Pooled, &Pooled{})
	pool := &summary.Pool{
		Passengers: int64(len(pooled.Days)),
		Readers:    []string{},
		Failures:   append([]string{}, pooled.Failures...),
	}
	for index, kind := range m.Agents.Cards {
		carriesKind := func(passenger int64) bool { return m.Agents.CardIndex(passenger) == index }
		if !slices.ContainsFunc(m.PoolSample, carriesKind) {
			continue
		}
		var measured, modelled summary.Histogram
		for _, day := range pooled.Days {
			if day.Card.Scheme != kind.Name {
				continue
			}
			pool.Readers = append(pool.Readers, day.Reader)
			pool.Emulated = pool.Emulated || day.Emulated
			for _, t := range day.Taps {
				pool.Removals += t.Removals
				if t.Micros > 0 && t.Tap.Kind.Tapped() {
					measured.Add(t.Micros)
					modelled.Add(int64(t.Tap.TapMicros) - m.Agents.Processing.Microseconds())
				}
			}
		}
		pool.Schemes = append(pool.Schemes, summary.PoolScheme{
			ID: kind.Name, MeasuredMs: measured.Distribution(), ModelledMs: modelled.Distribution(),
		})
	}
	slices.Sort(pool.Readers)
	pool.Readers = slices.Compact(pool.Readers)
	return pool
}
