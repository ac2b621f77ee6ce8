package gates

import (
	"cmp"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/scenario"
)

// Target is met if, for each [Group] and quarter hour, a percentile of the waits is under Wait, and everyone has a gate.
type Target struct {
	Wait       time.Duration
	Percentile int64
}

// Rules limit the equipment that [MinEquipment] may choose.
type Rules struct {
	// MinPerDirection counts fixed gates, although a kept reversible gate may stand in for one.
	MinPerDirection int
	MinPerArray     int // of all kinds; it does not apply to a one-way array
	MinWide         int
	// Closed has the direction in which a one-way array needs no gates.
	Closed Closed
	// Spare requires the target to be met with any one ordinary gate out of order all day.
	Spare bool
	// Reversible allows more reversible gates than Keep has. They are chosen only if they lower the total.
	Reversible bool
	// Keep is the gates that exist and stay.
	Keep Equipment
	// DropSurplus leaves out of the choice those kept gates that neither the target nor another rule needs.
	DropSurplus bool

	dropping bool // kept gates may now be taken away
}

// lacks returns a kind of gate of which the rules demand more.
func (r *Rules) lacks(e Equipment) (k kind, lacking bool) {
	for k := range kind(kindCount) {
		if e.count(k) < r.Keep.count(k) && !r.dropping {
			return k, true
		}
	}
	if e.Wide < r.MinWide {
		return wideGate, true
	}
	k = exitGate
	if e.Entry < e.Exit {
		k = entryGate
	}
	shortfall := max(0, r.MinPerDirection-e.Entry) + max(0, r.MinPerDirection-e.Exit)
	minTotal := r.MinPerArray
	if open, oneWay := r.Closed.onlyWay(); oneWay {
		k = kind(open)
		shortfall = max(0, r.MinPerDirection-e.count(k))
		minTotal = 0
	}
	standIns := min(r.Keep.Reversible, e.Reversible)
	return k, shortfall > standIns || e.Total() < minTotal
}

func (r *Rules) allow(e Equipment) bool {
	_, lacking := r.lacks(e)
	return !lacking && min(e.Entry, e.Exit, e.Reversible, e.Wide) >= 0
}

// Choice is the answer of [MinEquipment].
type Choice struct {
	Equipment Equipment
	// Met is false if no equipment meets the target, as when an outage takes every gate.
	Met bool
	// Fewer has a trial for each way of taking one gate away that the rules allow. All miss the target. The first is
	// the nearest miss, which decided the count. Fewer is empty if the rules decided it.
	Fewer []Trial
}

// Trial is the worst quarter hour of some equipment, over all seeds and groups. Under [Rules.Spare], it is that with
// the worst choice of a gate out of order.
type Trial struct {
	Equipment   Equipment
	Seed        int // an index into the arrays given to [MinEquipment]
	Group       Group
	Worst       summary.WorstQuarter
	WithoutGate int64 // in that seed
}

// MinEquipment returns equipment that meets a target at one array for all its seeds, and of which no gate can be taken away
// without missing the target or breaking a rule. Each seed is simulated as a run would, with a plan of its own.
//
// More gates are nearly always better, but not provably: a plan can change with them. So the search ends by trying every
// removal, and does not infer its answer from other counts.
func MinEquipment(seeds []*Array, target Target, rules Rules) Choice {
	if _, oneWay := rules.Closed.onlyWay(); oneWay {
		rules.Reversible = false
	}
	s := &search{seeds: withoutClosures(seeds), target: target, rules: rules, known: map[trialKey]verdict{}}
	e, met := s.grow()
	if !met {
		return Choice{Equipment: e}
	}
	e = s.shrink(e)
	if rules.Reversible {
		e = s.shrink(s.withReversible(e))
	}
	if rules.DropSurplus {
		s.rules.dropping = true
		e = s.shrink(e)
	}
	choice := Choice{Equipment: e, Met: true}
	for k := range kind(kindCount) {
		if fewer := e.plus(k, -1); s.rules.allow(fewer) {
			choice.Fewer = append(choice.Fewer, s.trial(fewer))
		}
	}
	slices.SortStableFunc(choice.Fewer, func(a, b Trial) int { return cmp.Compare(a.Worst.WaitMs, b.Worst.WaitMs) })
	for i, a := range seeds {
		if a != s.seeds[i] && !a.check(e, target).met {
			choice.Met = false
		}
	}
	return choice
}

// withoutClosures leaves out the outages that take every gate, or every wide gate, since buying more cannot help.
func withoutClosures(seeds []*Array) []*Array {
	closes := func(o Outage) bool { return max(o.Any, o.Lost.Entry, o.Lost.Exit, o.Lost.Wide) >= scenario.MaxLanes }
	open := slices.Clone(seeds)
	for i, a := range seeds {
		if slices.ContainsFunc(a.Outages, closes) {
			open[i] = new(*a)
			open[i].Outages = slices.DeleteFunc(slices.Clone(a.Outages), closes)
		}
	}
	return open
}

// verdict says whether equipment meets a target, and if not, which kind of gate the rider who broke it lacked.
type verdict struct {
	met     bool
	lacking kind
}

// check gives the verdict that [Array.Simulate] implies. It keeps no waits, and stops at the first miss.
func (a *Array) check(e Equipment, target Target) verdict {
	d := a.demand()
	late := make([][groupCount]int64, len(d.quarters))
	isTooMany := func(quarter int, group Group) bool {
		late[quarter][group]++
		passages := d.quarters[quarter].passages[group]
		return 100*(passages-late[quarter][group]) < target.Percentile*passages
	}
	v := verdict{met: true}
	targetMs := target.Wait.Milliseconds()
	a.serve(e, a.planFor(e), func(s Served) bool {
		if s.WaitMs < targetMs && s.Gate != ByStaff {
			return true
		}
		p := a.passage(s)
		quarter := d.quarterIndex(p.ArrivedMs)
		if s.Gate == ByStaff || isTooMany(quarter, s.Direction) || p.NeedsWide && isTooMany(quarter, WideRiders) {
			v = verdict{lacking: kind(s.Direction)}
			if p.NeedsWide {
				v.lacking = wideGate
			}
		}
		return v.met
	})
	return v
}

type search struct {
	seeds  []*Array
	target Target
	rules  Rules
	known  map[trialKey]verdict
}

type trialKey struct {
	equipment Equipment
	seed      int
}

// cases returns the sets of working gates with which some equipment must meet the target.
func (s *search) cases(e Equipment) []Equipment {
	if s.rules.Spare {
		return spareCases(e)
	}
	return []Equipment{e}
}

// spareCases returns the gates that work with each kind of ordinary gate out of order in turn, and with none.
func spareCases(e Equipment) []Equipment {
	var cases []Equipment
	for k := range wideGate {
		if e.count(k) > 0 {
			cases = append(cases, e.plus(k, -1))
		}
	}
	return append(cases, e)
}

// WorstWithGateOut returns the wait that [Rules.Spare] holds to the target, in milliseconds. It is at least
// [StaffDelay] if any rider is left without a gate.
func (a *Array) WorstWithGateOut(e Equipment, percentile int64) (waitMs int64) {
	for _, working := range spareCases(e) {
		result := a.Simulate(working, percentile)
		for _, worst := range result.Worst {
			waitMs = max(waitMs, worst.WaitMs)
		}
		if result.WithoutGate > 0 {
			waitMs = max(waitMs, StaffDelay.Milliseconds())
		}
	}
	return waitMs
}

func (s *search) check(e Equipment) verdict {
	for _, working := range s.cases(e) {
		for seed, a := range s.seeds {
			key := trialKey{equipment: working, seed: seed}
			v, known := s.known[key]
			if !known {
				v = a.check(working, s.target)
				s.known[key] = v
			}
			if !v.met {
				return v
			}
		}
	}
	return verdict{met: true}
}

func (s *search) accepts(e Equipment) bool { return s.rules.allow(e) && s.check(e).met }

// grow starts from the minimum, and adds fixed or wide gates where riders wait until the target is met.
func (s *search) grow() (e Equipment, met bool) {
	for k, lacking := s.rules.lacks(e); lacking; k, lacking = s.rules.lacks(e) {
		e = e.plus(k, 1)
	}
	for v := s.check(e); !v.met; v = s.check(e) {
		// Steps grow with the count, so that an array of hundreds of gates is not simulated hundreds of times.
		step := min(1+e.count(v.lacking)/8, scenario.MaxLanes-e.count(v.lacking))
		if step <= 0 {
			return e, false
		}
		e = e.plus(v.lacking, step)
	}
	return e, true
}

// shrink takes gates away until none can go. It tries the dearer kinds first.
func (s *search) shrink(e Equipment) Equipment {
	for before := (Equipment{}); before != e; {
		before = e
		for _, k := range []kind{wideGate, reversibleGate, entryGate, exitGate} {
			for s.accepts(e.plus(k, -1)) {
				e = e.plus(k, -1)
			}
		}
	}
	return e
}

// withReversible lowers the total for as long as reversible gates make that possible. It then fixes the direction of
// those that need not turn.
func (s *search) withReversible(e Equipment) Equipment {
	for {
		fewer, found := s.mostlyReversible(e.Total()-1, e.Wide)
		if !found {
			break
		}
		e = fewer
	}
	for _, k := range []kind{exitGate, entryGate} {
		for s.accepts(e.plus(reversibleGate, -1).plus(k, 1)) {
			e = e.plus(reversibleGate, -1).plus(k, 1)
		}
	}
	return e
}

// mostlyReversible looks for equipment with a given total that has as few fixed gates as the rules allow.
func (s *search) mostlyReversible(total, wide int) (e Equipment, found bool) {
	allowed := false
	for fixed := max(0, total-wide-scenario.MaxLanes); fixed <= total-wide && !allowed; fixed++ {
		for entry := range fixed + 1 {
			e = Equipment{Entry: entry, Exit: fixed - entry, Reversible: total - wide - fixed, Wide: wide}
			allowed = allowed || s.rules.allow(e)
			if s.accepts(e) {
				return e, true
			}
		}
	}
	return e, false
}

func (s *search) trial(e Equipment) Trial {
	worst := Trial{Equipment: e}
	for _, working := range s.cases(e) {
		for seed, a := range s.seeds {
			if s.known[trialKey{equipment: working, seed: seed}].met {
				continue
			}
			result := a.Simulate(working, s.target.Percentile)
			for group, quarter := range result.Worst {
				if quarter.WaitMs > worst.Worst.WaitMs || worst.Worst.Passages == 0 {
					worst = Trial{Equipment: e, Seed: seed, Group: Group(group), Worst: quarter, WithoutGate: result.WithoutGate}
				}
			}
		}
	}
	return worst
}
