package demand

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/diary"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/demand/timeofday"
	"github.com/faresim/faresim/sim/scenario"
)

// Compiled is a scenario's demand, ready to be planned.
type Compiled struct {
	// Source is nil for a log, which package taplog reads.
	Source Source
	// Basis says where the demand came from. Its counts are left empty.
	Basis summary.Demand
	// Counts are the station counts of demand.counts, or nil. CountsUsed is set if the demand was fitted to them.
	Counts     counts.Table
	CountsUsed bool
	// Trips is the table of demand.od, or nil.
	Trips od.Table
	// IsRough is set if the scenario is only checked, and the source only resembles the real one. SkippedCPU and
	// SkippedBytes estimate the processor time and the memory that a check saved.
	IsRough      bool
	SkippedCPU   time.Duration
	SkippedBytes int64
	// SkippedPeakBytes is the further memory that a run needs while it makes the cards of its largest hubs.
	SkippedPeakBytes int64

	compiler *compiler
}

// compiler holds what the steps of [Compile] share.
type compiler struct {
	Compiled
	scenario    *scenario.Scenario
	rules       *charging.Rules
	net         *network.Network
	groupShares random.CumulativeWeights
	notices     *usererr.Notices

	days       []days.Day
	countsFile *counts.File     // nil without demand.counts
	roles      []timeofday.Role // by station; nil if none is marked
	changes    *routing.Changes
	walks      platformWalks
	// hasGroupColumn is set if the table ties some trips to a rider group.
	hasGroupColumn bool
}

// Compile reads a scenario's demand, and fills in the demand keys that are left on auto. GroupShares weighs the rider
// groups of the rules' policy. It warns of every guess that the demand rests on.
func Compile(
	ctx context.Context, s *scenario.Scenario, rules *charging.Rules, groupShares random.CumulativeWeights, notices *usererr.Notices,
) (*Compiled, error) {
	c := &compiler{scenario: s, rules: rules, net: rules.Net, groupShares: groupShares, notices: notices}
	c.compiler = c
	if err := c.readDaysAndCounts(); err != nil {
		return nil, err
	}
	if s.Demand.Log != "" {
		c.Basis.Source = summary.SourceLog
		c.Basis.Riders = summary.SourceLog
		c.Basis.Times = summary.TimesGiven
		return &c.Compiled, nil
	}
	if err := c.readRoles(); err != nil {
		return nil, err
	}
	err := c.compileRouting()
	if err != nil {
		return nil, err
	}
	if s.Demand.IsSynthetic() {
		c.Source, err = c.compileSynthetic(ctx)
	} else {
		c.Source, err = c.compileTable(ctx)
	}
	if err != nil {
		return nil, err
	}
	c.describeRiders()
	return &c.Compiled, nil
}

// compileRouting finds the walks and the changes between vehicles.
func (c *compiler) compileRouting() (err error) {
	s, rules, notices := c.scenario, c.rules, c.notices
	c.compileWalks()
	c.changes, err = routing.NewChanges(c.net, routing.Config{
		MaxWalkMetres: s.Riders.MaxWalkMetres,
		MinChangeTime: clock.FromDuration(s.Riders.MinChange),
		ChangePenalty: clock.FromDuration(s.Riders.ChangePenalty),
		IsGated:       func(route int32) bool { return rules.Modes[route] == sites.Gated },
	})
	if err != nil {
		return err
	}
	if c.changes.SkippedTripRules {
		notices.Warn(usererr.Place{File: "transfers.txt"}, "too many rows of types 0 to 3 name single trips, so "+
			"those rows are not followed; cut the feed down to the area that you study")
	}
	if c.net.StopEvents.ExceedLimit() && routing.StopEvents(routing.NewTimetables(c.changes, 0)).ExceedLimit() {
		return s.Errorf("network.days", "the days that differ in their service make more than %d stop events; "+
			"run fewer days or a smaller area", gtfs.MaxCalls)
	}
	return nil
}

func (c *compiler) readDaysAndCounts() (err error) {
	c.days, err = days.OfRun(c.scenario, c.net)
	if err != nil {
		return err
	}
	const maxLikelyFactor = 5
	c.Basis.Assumptions = []string{}
	c.Basis.Groups = summary.GroupsDrawn
	for _, day := range c.days {
		if day.Factor > maxLikelyFactor*scenario.Unscaled {
			c.notices.Warn(usererr.Place{File: "demand.day_factors"}, fmt.Sprintf(
				"a day has more than %d times the usual trips; if a percentage is meant, write it with %%", maxLikelyFactor))
		}
		c.Basis.ByDay = append(c.Basis.ByDay, summary.DemandDay{Date: day.Date.String(), DayType: string(day.Type)})
	}
	if c.scenario.Demand.Counts == "" {
		return nil
	}
	c.countsFile, err = counts.Read(c.scenario, c.net, c.days, c.notices)
	if err == nil {
		c.Counts = c.countsFile.Stations
	}
	return err
}

func (c *compiler) readRoles() error {
	d := &c.scenario.Demand
	if len(d.Homes)+len(d.Workplaces) == 0 {
		return nil
	}
	homes, err := od.MatchStations(c.scenario, c.net, "demand.homes", d.Homes)
	if err != nil {
		return err
	}
	workplaces, err := od.MatchStations(c.scenario, c.net, "demand.workplaces", d.Workplaces)
	if err != nil {
		return err
	}
	c.roles = make([]timeofday.Role, len(c.net.Stations.List))
	for _, station := range homes {
		c.roles[station] = timeofday.Home
	}
	for _, station := range workplaces {
		if c.roles[station] == timeofday.Home {
			return c.scenario.Errorf("demand.workplaces", "station %s is in demand.homes too; keep it in one, or in neither",
				c.net.Stations.List[station].ID)
		}
		c.roles[station] = timeofday.Workplace
	}
	return nil
}

// keepsVersion1 reports whether the scenario asks for nothing but what version 1 had, apart from its demand file.
func (c *compiler) keepsVersion1() bool {
	isScaled := func(day days.Day) bool { return day.Factor != scenario.Unscaled }
	return c.scenario.Version == 1 && !c.scenario.HasDiaries() && c.countsFile == nil && c.roles == nil &&
		!slices.ContainsFunc(c.days, isScaled)
}

// checkSize rejects a demand of so many journeys in all if it is empty or too large. The key is the one that sets it.
func (c *compiler) checkSize(key string, journeys int64) error {
	s := c.scenario
	if s.Demand.Scale != scenario.Unscaled {
		key = "demand.scale"
	}
	switch {
	case journeys == 0:
		return s.Errorf(key, "leaves nobody to travel; the demand, scaled, must come to at least one trip")
	case journeys > scenario.MaxJourneys:
		return s.Errorf(key, "asks for more than the %d journeys that one run can make; lower it, or network.days",
			scenario.MaxJourneys)
	}
	return nil
}

func (c *compiler) compileSynthetic(ctx context.Context) (Source, error) {
	const key = "demand.passengers"
	s := c.scenario
	c.Basis.Source = summary.SourceSynthetic
	c.Basis.Times = summary.TimesGuessed
	c.notices.Warn(usererr.Place{File: "demand"}, "the riders are synthetic, so where and when they travel is a guess; "+
		"give your own as demand.od, demand.counts or demand.log")
	days.WarnOfDaysOff(c.days, usererr.Place{File: key}, c.notices)
	if s.Demand.Passengers == 0 {
		s.Demand.Passengers = defaultPassengers(c.net)
	}
	riders := min(s.Demand.Scale.Of(s.Demand.Passengers, 1), scenario.MaxJourneys+1)
	workplaces := drawWorkplaces(c.net, c.roles, riders, uint64(s.Seed))
	if len(workplaces) == 0 {
		riders = 0
	}
	config := c.diaryConfig(2)
	synthetic := &diary.Synthetic{Config: config, Workplaces: mergeByStation(workplaces)}
	var riderDays int64
	for _, day := range c.days {
		synthetic.Factors = append(synthetic.Factors, day.Factor)
		riderDays += day.Factor.Of(riders, 1)
	}
	if err := c.checkSize(key, config.ExpectedJourneys(riderDays)); err != nil {
		return nil, err
	}
	if err := chooseWindow(s, c.net, false, c.notices); err != nil {
		return nil, err
	}
	if c.keepsVersion1() {
		r := c.newRouter(s.Demand.Window.From)
		return newRepeating(r, syntheticCohorts(workplaces), s.Demand.Window, uint64(s.Seed)), nil
	}

	source := c.newDiarySource(c.newRouter(0), synthetic)
	for day := range c.days {
		synthetic.Windows = append(synthetic.Windows, withinService(source.untimedWindow, serviceByStation(c.net, day)))
	}
	source.errandWeights, _ = c.net.CallsByStation()
	source.homeWeights = onlyMarked(source.errandWeights, c.roles, timeofday.Home)
	return source, c.countOrThin(ctx, source, config.ExpectedJourneys(riderDays))
}

// withinService narrows a window to the hours in which any station has service, unless that leaves nothing.
func withinService(window scenario.Window, byStation []scenario.Window) scenario.Window {
	var service scenario.Window
	for _, w := range byStation {
		service = union(service, w)
	}
	if both := (scenario.Window{From: max(window.From, service.From), To: min(window.To, service.To)}); both.From < both.To {
		return both
	}
	return window
}

func (c *compiler) newRouter(from clock.Seconds) *router { return c.newRouterOn(c.changes, from) }

func (c *compiler) newRouterOn(changes *routing.Changes, from clock.Seconds) *router {
	r := newRouter(c.net, changes, from)
	r.walks = c.walks
	r.isGated = func(run int32) bool { return c.rules.ModeOfRun(run) == sites.Gated }
	return r
}

func (c *compiler) newDiarySource(r *router, diaries diary.Diaries) *diarySource {
	s := c.scenario
	return &diarySource{
		router:        r,
		hubs:          newHubCache(diaries, maxCachedBytes),
		seed:          uint64(s.Seed),
		window:        s.Demand.Window,
		untimedWindow: untimedWindow(c.net, s.Demand.Window),
	}
}
