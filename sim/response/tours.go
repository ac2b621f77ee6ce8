package response

import (
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// This file divides a diary into tours, and decides how often each is made.

// tour is the journeys from a place until the rider is back there, or else until the day ends. They are dropped or
// repeated together, so that nobody returns from where they never went.
type tour struct {
	first, end int  // it is diary[first:end]
	closed     bool // it ends where it began
	draw       int64
}

// isSamePlace reports whether two stops are known to be a short walk apart.
func (r *responder) isSamePlace(a, b int32) bool {
	const shortWalkMetres = 400
	net := r.timetable.Net
	if a == gtfs.None || b == gtfs.None {
		return false
	}
	from, to := net.Stops[a].Point, net.Stops[b].Point
	return net.Stations.OfStop[a] == net.Stations.OfStop[b] || from.Known() && to.Known() && from.MetresTo(to) <= shortWalkMetres
}

func (r *responder) spanOf(journey *demand.Journey) span { return spanOf(r.timetable.Net, journey) }

// findTours divides r.diary into tours, and gives each its draw. The tours of one length in a block of cards take their
// draws in turn from one even sequence. That depends on the block's diaries, but on no price.
func (r *responder) findTours() (tours []tour) {
	for first := 0; first < len(r.diary); {
		t := tour{first: first, end: first + 1}
		origin := r.spanOf(&r.diary[first]).from
		for !t.closed && t.end < len(r.diary) && r.diary[t.end].Day == r.diary[first].Day {
			t.closed = r.isSamePlace(r.spanOf(&r.diary[t.end]).to, origin)
			t.end++
		}
		length := min(t.end-first, len(r.toursSeen)) - 1
		t.draw = goldenDraw(random.New(r.config.Seed, "tour", uint64(r.block)<<8|uint64(length)), r.toursSeen[length])
		r.toursSeen[length]++
		tours = append(tours, t)
		first = t.end
	}
	return tours
}

// timesMade draws how often a tour is made. Its expected value is the mean of its journeys' factors, so that the
// expected number of journeys is the sum of all factors.
func (r *responder) timesMade(t tour, scale resolve.ElasticityScale) int {
	var sum int64
	for i := t.first; i < t.end; i++ {
		sum += demandFactor(r.ratios[i], scale.Apply(r.elasticities[i]))
	}
	return int((sum/int64(t.end-t.first) + t.draw) / int64(random.Always))
}

// makeTours returns the journeys that the rider makes if the elasticities are scaled.
func (r *responder) makeTours(tours []tour, scale resolve.ElasticityScale) (made []demand.Journey, counts summary.ResponseCounts) {
	var repeats []tour // of the current day
	startOfDay := 0    // in made
	for i, t := range tours {
		times := r.timesMade(t, scale)
		if times == 0 {
			counts.Dropped += int64(t.end - t.first)
		} else {
			made = append(made, r.diary[t.first:t.end]...)
			for _, shifted := range r.shifted[t.first:t.end] {
				if shifted {
					counts.Shifted++
				}
			}
		}
		for range times - 1 {
			repeats = append(repeats, t)
		}
		day := r.diary[t.first].Day
		if i+1 < len(tours) && r.diary[t.end].Day == day {
			continue
		}
		for _, repeated := range repeats {
			free := r.freeTime(day, made[:startOfDay], r.diary[t.end:])
			withTour, fits := r.addTour(made[startOfDay:], repeated, free)
			if fits {
				made = append(made[:startOfDay], withTour...)
				counts.Added += int64(repeated.end - repeated.first)
			} else {
				counts.NotAdded += int64(repeated.end - repeated.first)
			}
		}
		repeats = repeats[:0]
		startOfDay = len(made)
	}
	return made, counts
}
