package resolve

import (
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// addCash tells a policy whether anyone pays cash, and whether its own riders do.
func (r *resolver) addCash(policy *charging.Policy) {
	policy.TakesCash = r.HasForm(cards.Cash)
	if id := policy.FindProduct(clearing.Cash); policy.TakesCash && id != charging.NoProduct {
		r.fail(r.Fares.Products[id-1].Key, "is the name of the fares paid in cash; choose another")
	}
	if !r.Fares.PaidInCash {
		return
	}
	policy.MissedCheckOutFare = 0
	for i := range policy.Groups {
		group := &policy.Groups[i]
		group.PaysCash = true
		group.HasAccount = false
		group.BeIn = false
	}
}

// checkCash adds a notice for each key of the section cash that has no effect.
func checkCash(s *scenario.Scenario, layout *sites.Layout, notices *usererr.Notices) {
	if !s.HasForm(cards.Cash) {
		return // noteUnusedSections covers this
	}
	var hasDrivers, hasMachines, hasGates bool
	for _, pattern := range layout.Net.Patterns {
		hasDrivers = hasDrivers || layout.Modes[pattern.Route] != sites.Gated
		hasMachines = hasMachines || layout.Modes[pattern.Route] == sites.Gated
		hasGates = hasGates || layout.Tapping[pattern.Route] == sites.Gated
	}
	note := func(isSet bool, key string, isUsed bool, reason string) {
		if isSet && !isUsed {
			notices.Add(usererr.Place{File: key}, "has no effect, since "+reason)
		}
	}
	given, defaults := &s.Cash, &scenario.New("").Cash
	note(given.DriverTime != defaults.DriverTime, "cash.driver_time", hasDrivers, "nobody pays on board")
	note(given.MachineTime != defaults.MachineTime, "cash.machine_time", hasMachines, "everyone pays on board")
	note(given.GateTime != defaults.GateTime, "cash.gate_time", hasGates, "no station has gates")
}
