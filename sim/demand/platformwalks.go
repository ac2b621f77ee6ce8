package demand

import (
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// This file gives planning the walks between gates and platforms that passengers will later draw from.

// PlatformWalks returns the walks that riders.platform_walk and the layout's gate arrays stand for.
func PlatformWalks(s *scenario.Scenario, layout *sites.Layout) agents.PlatformWalks {
	walks := agents.PlatformWalks{MinWalk: s.Riders.MinPlatformWalk, MaxWalk: s.Riders.MaxPlatformWalk}
	if s.Riders.AutoPlatformWalk && (s.Version >= 2 || s.FollowsPathwayArrays()) {
		walks.Pathways = layout.Net.Feed
	}
	matters := func(a sites.Array) bool { return a.Name != "" || a.WalkGiven || a.Pathways != nil }
	if slices.ContainsFunc(layout.Sites.Arrays, matters) {
		walks.Arrays = layout
	}
	return walks
}

// platformWalks is the walks with their bounds and means.
type platformWalks struct {
	agents.PlatformWalks
	varies                bool // some gated platform has another walk than the usual one
	longestIn, longestOut time.Duration
	longestPathwayOut     clock.Seconds
	byStation             []stationWalks
}

// stationWalks are the mean walks of a station's gated platforms.
type stationWalks struct{ in, out clock.Seconds }

// compileWalks measures the walks of the gated platforms, and says what they rest on.
func (c *compiler) compileWalks() {
	w := &c.walks
	w.PlatformWalks = PlatformWalks(c.scenario, c.rules.Layout)
	w.longestIn, w.longestOut = w.MaxWalk, w.MaxWalk
	var platforms, withPathways int
	for _, stops := range c.gatedPlatforms() {
		var sumIn, sumOut time.Duration
		for _, stop := range stops {
			in, out := w.At(stop, true)
			w.varies = w.varies || in != w.Usual() || out != w.Usual()
			sumIn += in.Min + in.Max
			sumOut += out.Min + out.Max
			w.longestIn = max(w.longestIn, in.Max)
			w.longestOut = max(w.longestOut, out.Max)
			if out != w.Usual() {
				w.longestPathwayOut = max(w.longestPathwayOut, clock.FromDuration(out.Max-agents.TrainSpread))
			}
			c.warnOfLongPathway(stop, max(in.Pathway, out.Pathway))
			platforms++
			if _, _, known := c.net.EntranceWalk(stop); known {
				withPathways++
			}
		}
		if len(stops) == 0 {
			sumIn, sumOut = w.MinWalk+w.MaxWalk, w.MinWalk+w.MaxWalk
		}
		terms := time.Duration(2 * max(1, len(stops)))
		mean := stationWalks{in: clock.FromDuration(sumIn / terms), out: clock.FromDuration(sumOut / terms)}
		w.byStation = append(w.byStation, mean)
	}
	at := usererr.Place{File: "riders.platform_walk"}
	switch {
	case withPathways == 0:
	case w.Pathways != nil:
		c.notices.Add(at, fmt.Sprintf("auto follows pathways.txt at %d of %d gated platforms, and adds an assumed 0 to "+
			"%.0f s along the train; any others take 30s-2m", withPathways, platforms, agents.TrainSpread.Seconds()))
	case c.scenario.Riders.AutoPlatformWalk:
		c.notices.Add(at, fmt.Sprintf("auto is 30s-2m under version 1, though pathways.txt gives the walk at %d of %d "+
			"gated platforms; set version: 2 to follow it", withPathways, platforms))
	}
}

func (c *compiler) warnOfLongPathway(stop int32, pathway time.Duration) {
	const maxLikely = 15 * time.Minute
	if pathway > maxLikely {
		c.notices.Warn(usererr.Place{File: "pathways.txt"}, fmt.Sprintf("the walk between the gates and platform %s "+
			"takes %v; correct it, or set riders.platform_walk to a range", c.net.Stops[stop].ID, pathway))
	}
}

// gatedPlatforms lists, by station, the stops at which gated routes call.
func (c *compiler) gatedPlatforms() [][]int32 {
	byStation := make([][]int32, len(c.net.Stations.List))
	listed := make([]bool, len(c.net.Stops))
	for _, pattern := range c.net.Patterns {
		for _, call := range pattern.Calls {
			if c.rules.Modes[pattern.Route] == sites.Gated && !listed[call.Stop] {
				listed[call.Stop] = true
				station := c.net.Stations.OfStop[call.Stop]
				byStation[station] = append(byStation[station], call.Stop)
			}
		}
	}
	return byStation
}

// walkSeconds is an [agents.Walk], widened to whole seconds.
type walkSeconds struct{ min, max, pathway clock.Seconds }

func inSeconds(walk agents.Walk) walkSeconds {
	return walkSeconds{
		min:     clock.FromDuration(walk.Min),
		max:     clock.FromDuration(walk.Max + time.Second - 1),
		pathway: clock.FromDuration(walk.Pathway),
	}
}

func (w walkSeconds) mean() clock.Seconds { return (w.min + w.max) / 2 }

// walksOf returns the walks to an option's first platform and from its last.
func (r *router) walksOf(search *routing.Search, option routing.Option) (in, out walkSeconds) {
	if !r.walks.varies {
		usual := inSeconds(r.walks.Usual())
		return usual, usual
	}
	var buffer [4]routing.Leg
	legs := search.AppendLegs(buffer[:0], option)
	first, last := legs[0], legs[len(legs)-1]
	entry, _ := r.walks.At(r.net.Call(first.Run, first.Board).Stop, r.isGated(first.Run))
	_, exit := r.walks.At(r.net.Call(last.Run, last.Alight).Stop, r.isGated(last.Run))
	return inSeconds(entry), inSeconds(exit)
}

// turnaround returns the least time from an option's arrival to being on a platform again. Long pathways lengthen it,
// so that nobody enters before having left.
func (r *router) turnaround(search *routing.Search, option routing.Option) clock.Seconds {
	if !r.walks.varies {
		return minTurnaround
	}
	_, out := r.walksOf(search, option)
	return max(minTurnaround, out.max+clock.FromDuration(r.walks.longestIn)+1)
}
