package sizing

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/sim/gates"
)

// This file sizes the gate arrays.

// arrayChoice is the gates of one array, and why. The fields after met are not set for a variant of the range.
type arrayChoice struct {
	equipment gates.Equipment
	met       bool
	layout    string
	decidedBy Decision
	bySeed    []int64
	formula   gates.Formula
	lines     [2]GateLine // by direction; only the static rule and the waits that were tried are set
}

// chooseGates sizes the array with an index, given its riders on each seed. A seed on which nobody comes is nil.
func (s *sizer) chooseGates(index int32, seeds []*gates.Array, inDetail bool) arrayChoice {
	for seed := range seeds {
		if seeds[seed] == nil {
			seeds[seed] = &gates.Array{}
		}
	}
	existing, _ := s.model.Equipment.ExistingGates(index)
	target := gates.Target{Wait: s.Wait, Percentile: s.percentile()}
	rules := gates.Rules{
		MinPerDirection: s.rules.MinGates,
		MinPerArray:     s.rules.MinArrayGates,
		MinWide:         s.rules.MinWideGates,
		Spare:           s.rules.SpareGate,
		Reversible:      s.rules.Reversible,
		Closed:          s.model.Equipment.ClosedWays(index),
		Keep:            existing,
		DropSurplus:     true,
	}
	chosen := gates.MinEquipment(seeds, target, rules)
	choice := arrayChoice{equipment: chosen.Equipment, met: chosen.Met}
	if !inDetail {
		return choice
	}
	choice.decidedBy = s.decideGates(seeds, chosen)
	choice.formula = seeds[0].Formula()
	if rules.Closed[gates.Entry] {
		choice.formula.Entry = 0
	}
	if rules.Closed[gates.Exit] {
		choice.formula.Exit = 0
	}
	choice.layout = describeGates(chosen)
	for seed := range seeds {
		alone := chosen
		if len(seeds) > 1 {
			alone = gates.MinEquipment(seeds[seed:seed+1], target, rules)
		}
		choice.bySeed = append(choice.bySeed, int64(alone.Equipment.Total()))
	}
	for direction := range choice.lines {
		if !rules.Closed[direction] {
			choice.lines[direction] = s.tryLine(seeds[0], chosen.Equipment, gates.Group(direction))
		}
	}
	return choice
}

// decideGates finds the quarter hour that rules out one gate fewer, or else the one in which the target is missed.
func (s *sizer) decideGates(seeds []*gates.Array, chosen gates.Choice) Decision {
	var deciding gates.Trial
	switch {
	case !chosen.Met:
		for seed, array := range seeds {
			for group, worst := range array.Simulate(chosen.Equipment, s.percentile()).Worst {
				if worst.WaitMs >= deciding.Worst.WaitMs && worst.Passages > 0 {
					deciding = gates.Trial{Seed: seed, Group: gates.Group(group), Worst: worst}
				}
			}
		}
	case len(chosen.Fewer) > 0:
		deciding = chosen.Fewer[0]
	default:
		return Decision{Reason: byMinimum}
	}
	decision := s.decidedBy(deciding.Worst, deciding.Seed)
	decision.Direction = deciding.Group.String()
	decision.GateOut = chosen.Met && s.rules.SpareGate
	return decision
}

// fixedGates points to the number of gates that are fixed in a direction.
func fixedGates(e *gates.Equipment, direction gates.Group) *int {
	if direction == gates.Exit {
		return &e.Exit
	}
	return &e.Entry
}

// tryLine simulates one direction of an array with other numbers of fixed gates.
func (s *sizer) tryLine(array *gates.Array, chosen gates.Equipment, direction gates.Group) GateLine {
	waitS := func(e gates.Equipment, fixed int) *float64 {
		if fixed < 1 || len(array.Passages[direction]) == 0 {
			return nil
		}
		*fixedGates(&e, direction) = fixed
		return new(seconds(array.Simulate(e, s.percentile()).Worst[direction].WaitMs))
	}
	count := *fixedGates(&chosen, direction)
	line := GateLine{StaticRuleGates: array.ByRule(direction)}
	line.OneFewerWaitS = waitS(chosen, count-1)
	line.OneMoreWaitS = waitS(chosen, count+1)
	byRule := gates.Equipment{Entry: array.ByRule(gates.Entry), Exit: array.ByRule(gates.Exit), Wide: array.WideByRule()}
	line.StaticRuleWaitS = waitS(byRule, line.StaticRuleGates)
	return line
}

// addArrays adds every gate array, with its two gate lines.
func (s *sizer) addArrays(r *Result, found map[string]arrayChoice) {
	table := s.model.Rules.Sites
	for i, array := range table.Arrays {
		queueID := table.List[array.Entry].ID
		choice, used := found[queueID]
		if !used {
			choice = s.chooseGates(int32(i), make([]*gates.Array, s.Replications), true)
		}
		needed, formula := choice.equipment, choice.formula
		station := s.model.Rules.Net.Stations.List[array.Station]
		place := Place{
			ID:           array.ID,
			Family:       gateFamily,
			Station:      station.ID,
			Name:         station.Name,
			Array:        array.Name,
			Layout:       choice.layout,
			Met:          choice.met,
			DecidedBy:    choice.decidedBy,
			Formula:      &Formula{Entry: formula.Entry, Surge: formula.Exit, Extra: formula.Extra, Total: formula.Total()},
			NeededBySeed: choice.bySeed,
			queueIDs:     []string{queueID, table.List[array.Exit].ID},
		}
		// The two directions are compared apart, so that an idle entry gate does not pass for an exit gate.
		existing, stated := s.model.Equipment.ExistingGates(int32(i))
		place.addKind(standardGate, newQuantity(int64(needed.Entry), int64(existing.Entry), stated))
		place.addKind(standardGate, newQuantity(int64(needed.Exit), int64(existing.Exit), stated))
		place.addKind(reversibleGate, newQuantity(int64(needed.Reversible), int64(existing.Reversible), stated))
		place.addKind(wideGate, newQuantity(int64(needed.Wide), int64(existing.Wide), stated))
		r.Purchase = append(r.Purchase, place)
		r.fleet.SetGates(queueID, needed)
		r.Gates += place.Needed
		for direction, line := range choice.lines {
			line.ID = place.queueIDs[direction]
			line.Name = place.title()
			line.Side = gates.Group(direction).String()
			line.Count = *fixedGates(&needed, gates.Group(direction))
			line.Met = choice.met
			r.GateLines = append(r.GateLines, line)
			r.StaticRuleGates += int64(line.StaticRuleGates)
		}
	}
}

// describeGates lists an array's gates by kind, and marks each count that a minimum rule keeps from being lower.
func describeGates(chosen gates.Choice) string {
	counts := func(e gates.Equipment) []int { return []int{e.Entry, e.Exit, e.Reversible, e.Wide} }
	var parts []string
	for i, name := range []string{"entry", "exit", "reversible", "wide"} {
		count := counts(chosen.Equipment)[i]
		if count == 0 {
			continue
		}
		part := fmt.Sprintf("%d %s", count, name)
		triedFewer := slices.ContainsFunc(chosen.Fewer, func(t gates.Trial) bool { return counts(t.Equipment)[i] < count })
		if chosen.Met && !triedFewer {
			part += " (minimum)"
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}
