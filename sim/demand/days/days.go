// Package days decides which of a file's days stands for each day of a run.
//
// This package is not part of the supported API.
package days

import (
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/scenario"
)

// Type is a kind of day with its own pattern of travel.
type Type string

// The types of day.
const (
	Weekday  Type = "weekday"
	Saturday Type = "saturday"
	Sunday   Type = "sunday"
	Holiday  Type = "holiday"
)

// Day is one service day of a run.
type Day struct {
	Date clock.Date
	Type Type
	// Factor multiplies the day's trips or riders. HasFactor is set if demand.day_factors gave it.
	Factor    scenario.Scale
	HasFactor bool
}

// OfRun returns the days that a network simulates, in order.
func OfRun(s *scenario.Scenario, net *network.Network) ([]Day, error) {
	var run []Day
	for i := range net.DayStarts {
		day := Day{Date: net.Date.Add(i), Type: Weekday, Factor: scenario.Unscaled}
		switch day.Date.Weekday() {
		case time.Saturday:
			day.Type = Saturday
		case time.Sunday:
			day.Type = Sunday
		}
		run = append(run, day)
	}
	return run, nil
}
