package timeofday

import (
	"math"

	"github.com/faresim/faresim/sim/demand/counts"
)

// Misfit compares the model with the counts of one direction. All but WAPE are numbers of passengers.
type Misfit struct {
	// Counted is the sum of the counts. It is 0 if the direction was not counted.
	Counted float64
	// Modelled is the table's trips at the stations and times that were counted.
	Modelled float64
	// WAPE is the sum of the absolute errors over Counted.
	WAPE float64
}

// Misfit says how far the model is from the counts of one direction. The gap between the totals is part of the error.
func (m *Model) Misfit(direction counts.Direction) Misfit { return m.misfit[direction] }

// measure compares the loaded trips with the counts as they were given.
func (m *Model) measure(direction counts.Direction) Misfit {
	var misfit Misfit
	var errorSum float64
	for _, e := range m.ends[direction] {
		for _, c := range e.counts {
			modelled := m.grid.sum(e.modelled, c.span)
			misfit.Counted += c.passengers
			misfit.Modelled += modelled
			errorSum += math.Abs(modelled - c.passengers)
		}
	}
	if misfit.Counted > 0 {
		misfit.WAPE = errorSum / misfit.Counted
	}
	return misfit
}
