package demand

import (
	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/network"
	"github.com/faresim/faresim/internal/network/gtfs"
	"github.com/faresim/faresim/internal/sim/scenario"
)

// AnyHour is the window that leaves out no row of a demand file.
var AnyHour = scenario.Window{To: scenario.MaxWindowEnd}

// ServiceWindow runs from a network's first departure to its last.
func ServiceWindow(net *network.Network) scenario.Window {
	first, last := net.ServiceHours()
	return scenario.Window{From: first.Floor(clock.Minute), To: min(last.Floor(clock.Minute)+clock.Minute, scenario.MaxWindowEnd)}
}

// windowOf is when a group may leave. An hour that the window has only after midnight is taken as of that night.
func (p *Planner) windowOf(g group) scenario.Window {
	if g.hour == gtfs.None {
		return p.hourless
	}
	start := clock.Seconds(g.hour) * clock.Hour
	if start+clock.Hour <= p.window.From {
		start += clock.Day
	}
	return scenario.Window{From: max(p.window.From, start), To: min(p.window.To, start+clock.Hour)}
}
