package gates

import "github.com/faresim/faresim/analytics/summary"

// Result is what happens at an array with some equipment.
type Result struct {
	// Served lists the passages in the order in which they start.
	Served []Served
	// Waits and Worst are indexed by [Group].
	Waits [groupCount]summary.QuarterWaits
	Worst [groupCount]summary.WorstQuarter
	// Plan is what the reversible gates followed.
	Plan Plan
	// WithoutGate counts the passages that staff let through.
	WithoutGate int64
}

// Simulate takes the passages through some equipment, and judges each quarter hour by a percentile of its waits.
func (a *Array) Simulate(e Equipment, percentile int64) *Result {
	r := &Result{
		Served: make([]Served, 0, len(a.Passages[Entry])+len(a.Passages[Exit])),
		Waits:  [groupCount]summary.QuarterWaits{{}, {}, {}},
		Plan:   a.planFor(e),
	}
	a.serve(e, r.Plan, func(s Served) bool {
		r.Served = append(r.Served, s)
		p := a.passage(s)
		r.Waits[s.Direction].Add(p.ArrivedMs, s.WaitMs)
		if p.NeedsWide {
			r.Waits[WideRiders].Add(p.ArrivedMs, s.WaitMs)
		}
		if s.Gate == ByStaff {
			r.WithoutGate++
		}
		return true
	})
	for group, waits := range r.Waits {
		r.Worst[group] = waits.Worst(percentile)
	}
	return r
}

// Peak is the most people who wait at once, and the Unix time at which they first do. Those in a gate are not counted.
type Peak struct{ People, AtMs int64 }

// LongestQueue returns the peak of the people who wait to go in some directions.
func (a *Array) LongestQueue(r *Result, directions ...Group) Peak {
	var coming [2][]Passage
	var counted [2]bool
	for _, direction := range directions {
		coming[direction] = a.Passages[direction]
		counted[direction] = true
	}
	var peak Peak
	var people int64
	served := r.Served
	// A queue grows only when someone comes, so it is measured at each time of arrival.
	for len(coming[Entry])+len(coming[Exit]) > 0 {
		nowMs := int64(never)
		for _, passages := range coming {
			if len(passages) > 0 {
				nowMs = min(nowMs, passages[0].ArrivedMs)
			}
		}
		for i := range coming {
			for ; len(coming[i]) > 0 && coming[i][0].ArrivedMs == nowMs; coming[i] = coming[i][1:] {
				people += int64(coming[i][0].People)
			}
		}
		for ; len(served) > 0 && a.passage(served[0]).ArrivedMs+served[0].WaitMs <= nowMs; served = served[1:] {
			if counted[served[0].Direction] {
				people -= int64(a.passage(served[0]).People)
			}
		}
		if people > peak.People {
			peak = Peak{People: people, AtMs: nowMs}
		}
	}
	return peak
}
