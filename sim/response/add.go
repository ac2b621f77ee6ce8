package response

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
)

// This file finds room in a rider's day for one more tour like one that they already make.

// Assumed behaviour.
const (
	// minStay is the least time between an added journey and any other.
	minStay = 20 * clock.Minute
	// longStay outlasts the usual transfer windows, so that the next journey pays its own fare.
	longStay = 150 * clock.Minute
	// maxWait is how much later than planned an added journey may start.
	maxWait = 2 * clock.Hour
)

// The search for a time is bounded, because each try is priced.
const (
	searchStep = clock.Hour
	maxPriced  = 24
)

// freeTime returns the part of a fare day that the journeys of earlier and later days leave free.
func (r *responder) freeTime(day int, earlier, later []demand.Journey) scenario.Window {
	start := r.timetable.Net.DayStarts[day] + r.current.Rules.Policy.DayStart
	free := scenario.Window{From: start, To: start + clock.Day}
	if len(earlier) > 0 {
		free.From = max(free.From, r.spanOf(&earlier[len(earlier)-1]).end+minStay)
	}
	if len(later) > 0 {
		free.To = min(free.To, r.spanOf(&later[0]).start-minStay)
	}
	return free
}

// placement is one way to fit a tour into a day.
type placement struct {
	before int // the index of the day's journey that the tour comes before
	// firstJourney is the journey of the tour that is made first. A rider who is at work can go home and come back.
	firstJourney int
	start, stay  clock.Seconds
	end          clock.Seconds // the tour must be over by then
}

// addTour returns a day's journeys with a tour repeated among them, or false if there is no room for it.
//
// The added journeys are there because of what the tour costs, so they are put where they cost the same, and not into
// another price period or another journey's transfer window. Failing that, they go where the cost is closest.
func (r *responder) addTour(day []demand.Journey, t tour, free scenario.Window) (best []demand.Journey, fits bool) {
	journeys := r.diary[t.first:t.end]
	wanted := r.after.fareOf(day...) + r.after.fareOf(journeys...)
	var smallestError money.Amount
	priced := 0
	for _, p := range r.placements(day, t, free) {
		added, found := r.place(journeys, p)
		if !found {
			continue
		}
		longer := slices.Concat(day[:p.before], added, day[p.before:])
		difference := r.after.fareOf(longer...) - wanted
		if size := max(difference, -difference); best == nil || size < smallestError {
			best, smallestError = longer, size
		}
		priced++
		if smallestError == 0 || priced == maxPriced {
			break
		}
	}
	return best, best != nil
}

// placements lists the ways to fit a tour into a day: first those within the demand's window, and then by their
// distance from the tour's own time.
func (r *responder) placements(day []demand.Journey, t tour, free scenario.Window) (all []placement) {
	journeys := r.diary[t.first:t.end]
	own := r.spanOf(&journeys[0]).start
	var riding clock.Seconds
	for i := range journeys {
		s := r.spanOf(&journeys[i])
		riding += s.end - s.start
	}
	stays := clock.Seconds(len(journeys) - 1)
	for before := range len(day) + 1 {
		gap, found := r.gapBefore(day, before, t, free, riding)
		if !found {
			continue
		}
		lengths := []clock.Seconds{minStay}
		if stays > 0 {
			// The last length stretches the tour over the whole gap, as from the end of one peak to the start of the next.
			lengths = append(lengths, longStay, max(minStay, (gap.end-gap.start-riding)/stays-minStay))
		}
		for _, stay := range slices.Compact(lengths) {
			latest := gap.end - riding - stays*stay - minStay/2 // leaves some time to wait for vehicles
			p := gap
			p.stay = stay
			for offset := clock.Seconds(0); offset <= latest-gap.start; offset += searchStep {
				p.start = gap.start + offset
				if latest < own {
					p.start = latest - offset
				}
				all = append(all, p)
			}
		}
	}
	dayStart := r.timetable.Net.DayStarts[journeys[0].Day]
	distance := func(p placement) clock.Seconds {
		away := max(p.start-own, own-p.start)
		if p.start < dayStart+r.demand.Window.From || p.start+riding+stays*p.stay >= dayStart+r.demand.Window.To {
			return away + clock.Day
		}
		return away
	}
	slices.SortStableFunc(all, func(a, b placement) int { return cmp.Compare(distance(a), distance(b)) })
	return all
}

// gapBefore returns the time that a tour may take before one of a day's journeys, or after the last. A closed tour
// fits wherever the rider is at one of its stops. Otherwise it comes first or last in the day, and the rider gets as
// long as the tour's riding time to go to or from it by other means.
func (r *responder) gapBefore(day []demand.Journey, before int, t tour, free scenario.Window, riding clock.Seconds) (placement, bool) {
	gap := placement{before: before, start: free.From, end: free.To}
	var at int32 // where the rider is
	if before < len(day) {
		next := r.spanOf(&day[before])
		gap.end = next.start - minStay
		at = next.from
	}
	if before > 0 {
		previous := r.spanOf(&day[before-1])
		gap.start = previous.end + minStay
		at = previous.to
	}
	startsThere := func(j demand.Journey) bool { return r.isSamePlace(r.spanOf(&j).from, at) }
	if i := slices.IndexFunc(r.diary[t.first:t.end], startsThere); t.closed && i >= 0 {
		gap.firstJourney = i
		return gap, true
	}
	switch before {
	case 0:
		gap.end -= riding
	case len(day):
		gap.start += riding
	default:
		return gap, false
	}
	return gap, true
}

// place puts a tour's journeys on the timetable, one after another.
func (r *responder) place(journeys []demand.Journey, p placement) (added []demand.Journey, found bool) {
	from := p.start
	for i := range journeys {
		journey, found := r.timetable.repeat(&journeys[(p.firstJourney+i)%len(journeys)], from, maxWait)
		if !found || r.spanOf(&journey).end > p.end {
			return nil, false
		}
		journey.Added = true
		journey.Rescheduled = false
		added = append(added, journey)
		from = r.spanOf(&journey).end + p.stay
	}
	return added, true
}
