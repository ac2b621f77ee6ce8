package scenario

import (
	"time"

	"github.com/faresim/faresim/analytics/summary"
)

// Overload holds the waits above which each kind of queue is reported as overloaded.
type Overload struct{ Gates, Platforms, Machines, Doors time.Duration }

func defaultOverload() Overload {
	limits := summary.DefaultOverloadLimits()
	seconds := func(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
	return Overload{
		Gates:     seconds(limits.GatesS),
		Platforms: seconds(limits.PlatformsS),
		Machines:  seconds(limits.MachinesS),
		Doors:     seconds(limits.DoorsS),
	}
}

// Limits returns the limits as a summary states them.
func (o Overload) Limits() summary.OverloadLimits {
	return summary.OverloadLimits{
		GatesS:     o.Gates.Seconds(),
		PlatformsS: o.Platforms.Seconds(),
		MachinesS:  o.Machines.Seconds(),
		DoorsS:     o.Doors.Seconds(),
	}
}

func (s *Scenario) overloadKeys() []key {
	limit := func(name string, target *time.Duration, what string) key {
		return newKey("overload."+name, duration(target, time.Second, 24*time.Hour),
			"the wait in the worst quarter hour above which "+what+" overloaded")
	}
	return []key{
		limit("gates", &s.Overload.Gates, "a gate array is").
			withDetails("See [Overloaded queues](results.md#overloaded-queues). The four defaults are assumptions."),
		limit("platforms", &s.Overload.Platforms, "platform validators are"),
		limit("machines", &s.Overload.Machines, "ticket machines are"),
		limit("doors", &s.Overload.Doors, "a route's doors are"),
	}
}
