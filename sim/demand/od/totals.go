package od

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// This file holds a sheet's own totals against the cells that were read, which shows most misreadings.

// sum is some trips, with doubtful counts read as fractions. Those are also kept by their mark, until it is settled.
type sum struct{ millionths, withPoint, withComma int64 }

func (s *sum) add(c count) {
	switch s.millionths += c.millionths; c.doubtfulMark {
	case '.':
		s.withPoint += c.millionths
	case ',':
		s.withComma += c.millionths
	}
}

func (t *tally) settled(s sum) int64 {
	if t.thousands['.'] {
		s.millionths += 999 * s.withPoint
	}
	if t.thousands[','] {
		s.millionths += 999 * s.withComma
	}
	return s.millionths
}

// series is a run of counts with totals among them: a list, or a row or column of a matrix.
type series struct {
	sum
	totals []statedTotal
}

type statedTotal struct {
	cell
	before sum
	// ends and hour are what a list's row has beside its total.
	ends [2]string
	hour int32
}

func (t *tally) addTotal(s *series, total statedTotal) {
	if !isNumber(total.text) {
		return
	}
	if s.totals == nil {
		t.totalled = append(t.totalled, s)
	}
	total.before = s.sum
	s.totals = append(s.totals, total)
}

// scope is the flows that a total may be of, with gtfs.None for any station or hour.
func (t *tally) scope(total statedTotal) Flow {
	number := func(label string) int32 {
		if n, used := t.labelNumbers[label]; used {
			return n
		}
		return gtfs.None
	}
	return Flow{number(total.ends[origin]), number(total.ends[destination]), total.hour}
}

// scopeSums adds up the flows of each total that names a station or an hour.
func (t *tally) scopeSums() map[Flow]int64 {
	sums := map[Flow]int64{}
	for _, s := range t.totalled {
		for _, total := range s.totals {
			sums[t.scope(total)] = 0
		}
	}
	if delete(sums, Flow{gtfs.None, gtfs.None, gtfs.None}); len(sums) == 0 {
		return nil
	}
	for flow, trips := range t.trips {
		for _, hour := range slices.Compact([]int32{flow.Hour, gtfs.None}) {
			for _, scope := range []Flow{{flow.From, gtfs.None, hour}, {gtfs.None, flow.To, hour}, {gtfs.None, gtfs.None, hour}} {
				if _, wanted := sums[scope]; wanted {
					sums[scope] += trips
				}
			}
		}
	}
	return sums
}

// checkTotals notes the first total that is the sum of nothing that it could stand for, and counts the others.
func (t *tally) checkTotals(notices *usererr.Notices) {
	scopes, reason := t.scopeSums(), ""
	for _, s := range t.totalled {
		marks := []int64{0}
		for _, total := range s.totals {
			marks = append(marks, t.settled(total.before))
		}
		whole := t.settled(s.sum)
		marks = append(marks, whole)
		for i, total := range s.totals {
			here := marks[i+1]
			cells, scoped := scopes[t.scope(total)]
			if !scoped {
				if cells = here - marks[i]; cells == 0 || i == len(s.totals)-1 && i == 0 {
					cells = whole
				}
			}
			// A subtotal may stand above or below its cells, and span other subtotals.
			fits := func(stated int64) bool {
				slack := max(OneTrip-1, stated/1000) // for rounding
				near := func(sorted []int64, want int64) bool {
					at, _ := slices.BinarySearch(sorted, want-slack)
					return at < len(sorted) && sorted[at] <= want+slack
				}
				return near([]int64{cells}, stated) || near([]int64{whole}, stated) ||
					stated > slack && (near(marks, here-stated) || near(marks, here+stated)) ||
					stated <= slack && (marks[i] == here || marks[i+2] == here) && cells != whole
			}
			c, ok := parseCount(total.text)
			if !ok || c.millionths > maxTrips || fits(c.millionths) || c.doubtfulMark != 0 && fits(1000*c.millionths) {
				continue
			}
			if reason == "" {
				reason = fmt.Sprintf("a total differs from its cells, which are what is used: %s, where they add up to %s; look for cells that are missing or misread",
					total.text, strconv.FormatFloat(float64(cells)/OneTrip, 'f', -1, 64))
			}
			notices.Add(t.place(total.cell), reason)
		}
	}
}

// closingTotal is the position of the total that ends an edge of so many labels, or gtfs.None. Any later one is another table's.
func (s *stations) closingTotal(labels []string, extent int) int {
	next := slices.IndexFunc(labels[extent:], func(label string) bool { return label != "" })
	if next < 0 || !s.isTotal(labels[extent+next]) {
		return gtfs.None
	}
	return extent + next
}
