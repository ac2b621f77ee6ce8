package demand

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

// AnyHour is the window that leaves out no row of a demand file.
var AnyHour = scenario.Window{To: scenario.MaxWindowEnd}

// ServiceWindow runs from a network's first departure to its last.
func ServiceWindow(net *network.Network) scenario.Window {
	first, last := net.ServiceHours()
	return scenario.Window{From: first.Floor(clock.Minute), To: min(last.Floor(clock.Minute)+clock.Minute, scenario.MaxWindowEnd)}
}

// wish draws when a passenger of a demand file would leave on one day, and sets the window that they then keep to.
// It reports false if that time is outside the scenario's window: of an hour that it cuts, only a share travels.
func (p *Planner) wish(t *traveller) (wished clock.Seconds, inWindow bool) {
	if t.hour == gtfs.None {
		return drawTime(&t.draw, t.window, 0, 1), true
	}
	start := clock.Seconds(t.hour) * clock.Hour
	if p.isOfTheNight(start) {
		start += clock.Day
	}
	if start >= p.window.To {
		return 0, false
	}
	wished = drawTime(&t.draw, scenario.Window{From: start, To: start + clock.Hour}, 0, 1)
	if wished < p.window.From {
		start, wished = start+clock.Day, wished+clock.Day
	}
	t.window = scenario.Window{From: max(p.window.From, start), To: min(p.window.To, start+clock.Hour)}
	return wished, wished >= t.window.From && wished < t.window.To
}

// isOfTheNight holds for an hour that the window, or without one the day's service, has only after midnight.
func (p *Planner) isOfTheNight(start clock.Seconds) bool {
	return start+clock.Hour <= p.hourless.From && start+clock.Day < p.hourless.To
}
