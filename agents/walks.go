package agents

import (
	"time"

	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/network/sites"
)

// PlatformWalks says how long people take between the fare gates and each platform.
type PlatformWalks struct {
	// MinWalk and MaxWalk bound every walk that follows no pathway.
	MinWalk, MaxWalk time.Duration
	// Pathways is the feed whose pathways are followed, or nil.
	Pathways *gtfs.Feed
	// Arrays is the layout whose gate arrays riders choose among. It is nil if every station has one plain array.
	Arrays *sites.Layout
}

// TrainSpread is the most that a walk takes beyond its pathway's time. It is an assumption: people use the whole
// length of a train, and some 110 m at 1.2 m/s lie between the nearest door and the farthest.
const TrainSpread = 90 * time.Second

// Walk is the range from which a walk between gates and platform is drawn evenly.
type Walk struct {
	Min, Max time.Duration
	// Pathway is the part of the walk that pathways.txt or the asset list gives, or 0.
	Pathway time.Duration
}

// At returns the walks to a stop and from it, wide enough to cover every array that a rider may use. Pathways count
// only for a ride that passes gates.
func (p *PlatformWalks) At(stop int32, gated bool) (in, out Walk) {
	if !gated {
		return p.Usual(), p.Usual()
	}
	return p.byAnyArray(sites.EntryGates, stop), p.byAnyArray(sites.ExitGates, stop)
}

func (p *PlatformWalks) byAnyArray(side sites.Kind, stop int32) Walk {
	if p.Arrays == nil {
		return p.through(nil, side, stop)
	}
	var all Walk
	found := false
	for array := range p.Arrays.Sites.ArraysFor(p.Arrays.Net.Stations.OfStop[stop], side, stop) {
		walk := p.through(array, side, stop)
		if !found {
			all, found = walk, true
		}
		all = Walk{Min: min(all.Min, walk.Min), Max: max(all.Max, walk.Max), Pathway: min(all.Pathway, walk.Pathway)}
	}
	if !found {
		return p.through(nil, side, stop)
	}
	return all
}

// through returns the walk between an array and a platform. It is the asset list's, or else that of the array's
// pathways, or else that from the platform's nearest gates, or else the usual walk. The array may be nil.
func (p *PlatformWalks) through(array *sites.Array, side sites.Kind, stop int32) Walk {
	switch {
	case array != nil && array.WalkGiven:
		return alongPathway(array.Walk)
	case p.Pathways == nil:
		return p.Usual()
	}
	if array != nil && array.Pathways != nil {
		if seconds, known := array.PathwayWalks(side)[stop]; known {
			return alongPathway(time.Duration(seconds) * time.Second)
		}
	}
	seconds, out, known := p.Pathways.EntranceWalk(stop)
	if !known {
		return p.Usual()
	}
	if side == sites.ExitGates {
		seconds = out
	}
	return alongPathway(time.Duration(seconds) * time.Second)
}

// Usual returns the walk that follows no pathway.
func (p *PlatformWalks) Usual() Walk { return Walk{Min: p.MinWalk, Max: p.MaxWalk} }

func alongPathway(pathway time.Duration) Walk {
	return Walk{Min: pathway, Max: pathway + TrainSpread, Pathway: pathway}
}

// way is how a rider gets between the street and a vehicle.
type way struct {
	Walk
	array *sites.Array // nil without gates, or where the station's first array is its only one
}

// wayAt chooses the rider's way to or from a run at a stop. They pass any gates between fromMs and toMs.
func (it *itinerary) wayAt(side sites.Kind, run, stop int32, fromMs, toMs int64) way {
	if it.pricer.ModeOfRun(run) != sites.Gated {
		return way{Walk: it.config.Usual()}
	}
	array := it.chooseArray(sites.Passing{
		Station: it.pricer.Net.Stations.OfStop[stop], Side: side, Stop: stop, FromMs: fromMs, ToMs: toMs,
	})
	return way{Walk: it.config.through(array, side, stop), array: array}
}

func (it *itinerary) chooseArray(p sites.Passing) *sites.Array {
	if it.config.Arrays == nil {
		return nil
	}
	return it.config.Arrays.Sites.ChooseArray(it.config.Seed, it.rider, p)
}

// longestMs returns the longest walk through any array. It is needed only to tell whether an array is closed, and is 0
// where there is no choice.
func (it *itinerary) longestMs(side sites.Kind, stop int32) int64 {
	if it.config.Arrays == nil {
		return 0
	}
	return it.config.byAnyArray(side, stop).Max.Milliseconds()
}

// firstEntry returns the way to a journey's first leg, for a rider who reaches its platform at a time.
func (it *itinerary) firstEntry(leg routing.Leg, atPlatformMs int64) way {
	stop := it.pricer.Net.Call(leg.Run, leg.Board).Stop
	return it.wayAt(sites.EntryGates, leg.Run, stop, atPlatformMs-it.longestMs(sites.EntryGates, stop), atPlatformMs)
}

// waysAfter returns the way out from the last leg of a ride, and the way in to the next legs, if there are any.
func (it *itinerary) waysAfter(last routing.Leg, arrivalMs int64, next []routing.Leg) (exit, entry way) {
	stop := it.pricer.Net.Call(last.Run, last.Alight).Stop
	exit = it.wayAt(sites.ExitGates, last.Run, stop, arrivalMs, arrivalMs+it.longestMs(sites.ExitGates, stop))
	if len(next) == 0 {
		return exit, way{Walk: it.config.Usual()}
	}
	stop = it.pricer.Net.Call(next[0].Run, next[0].Board).Stop
	latestMs := arrivalMs + exit.Max.Milliseconds() + it.longestMs(sites.EntryGates, stop)
	return exit, it.wayAt(sites.EntryGates, next[0].Run, stop, arrivalMs, latestMs)
}

// atLoggedGates moves a logged tap at a station's gates to the rider's array. A log does not tell the platform.
func (it *itinerary) atLoggedGates(visit *Visit, side sites.Kind) {
	if visit.Location.Mode != sites.Gated {
		return
	}
	station := it.pricer.Net.Stations.OfStop[visit.Location.Stop]
	passing := sites.Passing{Station: station, Side: side, Stop: gtfs.None, FromMs: visit.AtMs, ToMs: visit.AtMs}
	if array := it.chooseArray(passing); array != nil {
		visit.Site = array.Site(side)
	}
}
