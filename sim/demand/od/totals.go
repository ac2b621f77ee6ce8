package od

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/cells"
	"github.com/faresim/faresim/sim/scenario"
)

// This file checks the totals that a sheet states against the counts that were read. A difference reveals most
// misreadings of the sheet. It gives a notice, and the counts are still used.

// sum is a sum of counts, in which ambiguous counts such as 1.500 are taken as fractions. Their parts of the sum are
// also kept by separator, so that the sum can be corrected if they turn out to be thousands.
type sum struct{ millionths, withPoint, withComma int64 }

func (s *sum) add(c cells.Count) {
	s.millionths += c.Millionths
	switch c.AmbiguousMark {
	case '.':
		s.withPoint += c.Millionths
	case ',':
		s.withComma += c.Millionths
	}
}

// resolvedSum returns a sum in millionths of a trip, corrected for ambiguous counts that turned out to be thousands.
func (t *tally) resolvedSum(s sum) int64 {
	if t.isThousandsMark['.'] {
		s.millionths += 999 * s.withPoint
	}
	if t.isThousandsMark[','] {
		s.millionths += 999 * s.withComma
	}
	return s.millionths
}

// series is a sequence of counts, with the totals that the sheet states among them. It is a whole table, or one row or
// column of a matrix.
type series struct {
	sum
	totals []statedTotal
}

// statedTotal is a cell in which the sheet states a total or a subtotal.
type statedTotal struct {
	cell
	before sum // the sum of the series' counts that come before the total
	// ends and slot are the labels, the time and the day of a total in a list.
	ends [2]string
	slot slot
}

// addTotal records a stated total at the current end of a series. A cell that is not a number is ignored.
func (t *tally) addTotal(s *series, total statedTotal) {
	if !cells.IsNumber(total.text) {
		return
	}
	if s.totals == nil {
		t.seriesWithTotals = append(t.seriesWithTotals, s)
	}
	total.before = s.sum
	s.totals = append(s.totals, total)
}

// scope returns the flows that a total covers, as a pattern of label numbers in which gtfs.None matches any station,
// and a zero time or day matches any other.
func (t *tally) scope(total statedTotal) flow {
	number := func(label string) int32 {
		if n, used := t.labelNumbers[label]; used {
			return n
		}
		return gtfs.None
	}
	when := slot{time: total.slot.time, day: total.slot.day}
	return flow{from: number(total.ends[origin]), to: number(total.ends[destination]), slot: when}
}

// scopeSums returns the sum of the trips in each scope that a stated total limits to a station or an hour.
func (t *tally) scopeSums(byDay []*Day) map[flow]int64 {
	sums := map[flow]int64{}
	for _, s := range t.seriesWithTotals {
		for _, total := range s.totals {
			sums[t.scope(total)] = 0
		}
	}
	delete(sums, flow{from: gtfs.None, to: gtfs.None})
	if len(sums) == 0 {
		return nil
	}
	add := func(scope flow, millionths int64) {
		_, wanted := sums[scope]
		if wanted {
			sums[scope] += millionths
		}
	}
	for number, day := range byDay {
		for _, trips := range day.All() {
			for _, when := range (slot{time: trips.Time, day: int32(number)}).scopes() {
				add(flow{from: trips.From, to: gtfs.None, slot: when}, trips.Millionths)
				add(flow{from: gtfs.None, to: trips.To, slot: when}, trips.Millionths)
				add(flow{from: gtfs.None, to: gtfs.None, slot: when}, trips.Millionths)
			}
		}
	}
	return sums
}

// scopes returns the patterns that match a slot, each once.
func (s slot) scopes() (patterns []slot) {
	for _, time := range slices.Compact([]scenario.Window{s.time, {}}) {
		for _, day := range slices.Compact([]int32{s.day, 0}) {
			patterns = append(patterns, slot{time: time, day: day})
		}
	}
	return patterns
}

// checkTotals adds a notice for stated totals that match no plausible sum of counts. The notice describes the first
// such total, and counts the others.
func (t *tally) checkTotals(byDay []*Day, notices *usererr.Notices) {
	scopeSums := t.scopeSums(byDay)
	reason := ""
	for _, s := range t.seriesWithTotals {
		running := t.runningSums(s)
		for i, total := range s.totals {
			expected, scoped := scopeSums[t.scope(total)]
			if !scoped {
				expected = running[i+1] - running[i] // the counts since the previous total
				if expected == 0 || len(s.totals) == 1 {
					expected = running[len(running)-1]
				}
			}
			stated, ok := cells.ParseCount(total.text)
			if !ok || stated.Millionths > maxTrips || isPlausibleTotal(stated.Millionths, expected, running, i+1) {
				continue
			}
			if stated.AmbiguousMark != 0 && isPlausibleTotal(1000*stated.Millionths, expected, running, i+1) {
				continue
			}
			if reason == "" {
				reason = fmt.Sprintf("a total differs from its cells, which are what is used: %s, "+
					"where they add up to %s; look for cells that are missing or misread",
					total.text, strconv.FormatFloat(float64(expected)/OneTrip, 'f', -1, 64))
			}
			notices.Add(t.place(total.cell), reason)
		}
	}
}

// runningSums returns the sum of a series' counts so far at its start, at each of its totals, and at its end.
func (t *tally) runningSums(s *series) []int64 {
	running := []int64{0}
	for _, total := range s.totals {
		running = append(running, t.resolvedSum(total.before))
	}
	return append(running, t.resolvedSum(s.sum))
}

// isPlausibleTotal reports whether a stated total matches, up to rounding, the expected sum, the sum of its whole
// series, or a subtotal. running is the result of runningSums, and position is the total's own index in it.
func isPlausibleTotal(stated, expected int64, running []int64, position int) bool {
	tolerance := max(OneTrip-1, stated/1000)
	containsNear := func(sorted []int64, want int64) bool {
		i, _ := slices.BinarySearch(sorted, want-tolerance)
		return i < len(sorted) && sorted[i] <= want+tolerance
	}
	here, whole := running[position], running[len(running)-1]
	switch {
	case containsNear([]int64{expected}, stated) || containsNear([]int64{whole}, stated):
		return true
	case stated > tolerance:
		// A subtotal may come before or after its counts, and may span other subtotals.
		return containsNear(running, here-stated) || containsNear(running, here+stated)
	}
	// A subtotal of about zero needs an empty section directly before or after it.
	return (running[position-1] == here || running[position+1] == here) && expected != whole
}
