package timeofday

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/scenario"
)

func hours(from, to float64) scenario.Window {
	return scenario.Window{From: clock.Seconds(from * 3600), To: clock.Seconds(to * 3600)}
}
