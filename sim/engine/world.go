// Package engine runs a scenario: a network's day, tap by tap.
//
//	scenario ──► ride ──taps──► queue ──transactions──► clear ──► summary
//	          by passenger     by site                 by card
//
// [Prepare] reads a scenario's inputs into a [World]. Each [Stage] is then a pure function of the
// world, a shard number and the records in the store: it reads no clock, draws only from streams
// named by seed and entity, and depends on no map's order. A shard can therefore be run again, or
// anywhere, and the result is the same for any number of workers. [RunLocal] schedules the shards on
// goroutines.
package engine

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/cards/reader/timing"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// World is a scenario with its inputs read and checked. It is safe for concurrent use, once Pooled is set.
type World struct {
	Scenario *scenario.Scenario // with nothing left on auto but the gates
	Rules    *charging.Rules
	Terms    *settlement.Terms
	Demand   *demand.Planner
	Notices  usererr.Notices
	// Shards is the same for every stage. It follows the size of the job, and never the machine.
	Shards int

	// Sample lists the passengers who get physical cards, and Pooled has their days once those have been played.
	Sample []int64
	Pooled *Pooled

	profiles     map[string]*timing.Profile // by scheme
	habits       agents.Habits
	keys         sam.Keys
	stationGates map[int32]scenario.Gates
	fleet        Fleet
	thresholds   []threshold.Threshold
}

const (
	journeysPerShard = 25_000
	// Every shard writes to every shard of the next stage, so their number is kept modest.
	// It is a multiple of the least, so that the usual numbers of cores all finish a stage together.
	leastShards, mostShards = 8, 64
)

// Prepare reads the inputs, and finds every mistake in them that can be found without running.
func Prepare(ctx context.Context, given *scenario.Scenario) (*World, error) {
	s := new(*given)
	feed, err := gtfs.Read(ctx, s.Network.GTFS...)
	if err != nil {
		return nil, err
	}
	w := &World{Scenario: s, Notices: slices.Concat(s.Notices, feed.Notices), keys: sam.TestKeys(uint64(s.Seed))}
	if w.habits.Seed = uint64(s.Seed); s.Name == "" {
		s.Name = feed.Sources[0].Name
	}
	if err := w.chooseDate(feed); err != nil {
		return nil, err
	}
	net, err := network.New(feed, s.Network.Date, int(s.Network.Days))
	if err != nil {
		return nil, err
	}
	for _, step := range []func(*network.Network) error{
		w.prepareFares, w.readProfiles, w.prepareCards, w.prepareGates, w.prepareFleet, w.prepareDemand, w.prepareLists, w.checkSavedCards, w.drawSample, w.prepareThresholds,
	} {
		if err := step(net); err != nil {
			return nil, err
		}
	}
	w.habits.Rules = w.Rules
	w.habits.Processing, w.habits.Inspected = s.Validators.Processing, s.Validators.Inspected
	w.habits.ShortestWalk, w.habits.LongestWalk = s.Riders.ShortestWalk, s.Riders.LongestWalk
	w.habits.Faults = agents.Faults{
		Tear: s.Faults.Tear, WalkOn: s.Faults.WalkOn, MissedCheckOut: s.Faults.MissedCheckOut,
		Passback: s.Faults.Passback, LowBalance: s.Faults.LowBalance, Cloned: s.Faults.ClonedCard,
	}
	return w, ctx.Err()
}

// ModelVersion goes up with every change that could give some scenario another result.
const ModelVersion = 5

// Fingerprint differs between two processes whose shards of one scenario must not be put together: they
// have other models, or read the inputs otherwise, as with another time zone database.
func (w *World) Fingerprint() string {
	net := w.Rules.Net
	read := fmt.Sprint(net.Epoch.Unix(), net.DayStarts, len(net.Runs), len(w.Rules.Sites.List), w.Demand.Passengers(), w.Journeys(), w.Shards)
	return fmt.Sprintf("model %d, reading %08x", ModelVersion, uint32(xxh3.HashString(read)))
}

// Journeys is the number that the passengers ask for over the whole run.
func (w *World) Journeys() int64 { return w.Demand.JourneysPerDay() * w.Scenario.Network.Days }

// NewPassenger makes an agent with this world's habits. It hands every tap to emit.
func (w *World) NewPassenger(emit func(*record.Tap)) *agents.Passenger {
	return agents.NewPassenger(&w.habits, emit)
}

func (w *World) prepareFares(net *network.Network) error {
	s := w.Scenario
	tariff, err := resolve.Tariff(s, net)
	if err != nil {
		return err
	}
	settings := charging.Settings{Passback: clock.Span(s.Validators.Passback), ChangeWindow: clock.Span(s.Fares.ChangeWindow), Modes: map[int32]charging.Mode{}}
	for _, id := range slices.Sorted(maps.Keys(s.Validators.Tapping)) {
		route, found := net.FindRoute(id)
		if !found {
			return s.Errorf("validators.tapping."+id, "%s", net.UnknownRoute(id))
		}
		settings.Modes[route] = s.Validators.Tapping[id]
	}
	if settings.Policy, w.habits.GroupShares, err = resolve.Policy(s, net.Feed, tariff); err != nil {
		return err
	}
	w.Rules = charging.NewRules(net, tariff, settings)
	if err := resolve.Check(s, w.Rules, &w.Notices); err != nil {
		return err
	}
	w.Terms, err = resolve.Settlement(s, w.Rules, w.keys, &w.Notices)
	return err
}

// prepareLists spreads their entries from the first departure of the run to its last.
func (w *World) prepareLists(net *network.Network) error {
	s, lists := w.Scenario, &w.habits.Lists
	u, f := &s.Uplinks, &s.Faults
	lists.Uplinks = agents.Uplinks{
		Seed: w.habits.Seed, StationsAtDepot: u.Stations == scenario.Depot, VehiclesAtDepot: u.Vehicles == scenario.Depot,
		Interval: u.Interval, DepotMs: net.UnixMs(u.DepotTime), Buffer: u.Buffer, Outage: f.Outage, OutageLength: f.OutageLength,
		Lost: f.LostUpload, Unacknowledged: f.RepeatedUpload, DeviceLost: f.LostDevice, Altered: f.BadSeal,
	}
	lists.HotlistRate, lists.TopUpRate = s.Lists.Hotlisted, s.Lists.Ordered
	_, last := net.ServiceHours()
	lists.FromMs = net.UnixMs(s.Demand.Window.From)
	lists.ToMs = max(lists.FromMs, net.UnixMs(net.DayStarts[len(net.DayStarts)-1]+min(last, s.Demand.Window.To)))
	return nil
}

func (w *World) prepareGates(net *network.Network) error {
	s := w.Scenario
	w.stationGates = map[int32]scenario.Gates{}
	for _, id := range slices.Sorted(maps.Keys(s.Validators.StationGates)) {
		key := "validators.gates." + id
		stop, found := net.FindStop(id)
		if !found {
			return s.Errorf(key, "%s", net.UnknownStop(id))
		}
		station := net.Stations.Of[stop]
		if _, twice := w.stationGates[station]; twice {
			return s.Errorf(key, "is part of station %s, whose gates are set already; keep one of the two", net.Stations.List[station].ID)
		}
		if !w.Rules.HasGates(station) {
			return s.Errorf(key, "no gated route calls there on that date; remove it, or gate a route with validators.tapping")
		}
		w.stationGates[station] = s.Validators.StationGates[id]
	}
	return nil
}

func (w *World) prepareDemand(net *network.Network) (err error) {
	s := w.Scenario
	var d *demand.Demand
	sizeKey := "demand.od"
	if s.Demand.OD != "" {
		if d, err = demand.ReadOD(s.Demand.DemandFile, net, s.Demand.Scale, &w.Notices); err != nil {
			return err
		}
	} else {
		if sizeKey = "demand.passengers"; s.Demand.Passengers == 0 {
			s.Demand.Passengers = demand.DefaultPassengers(net)
		}
		d = demand.Synthetic(net, min(demand.Scaled(s.Demand.Passengers, s.Demand.Scale), scenario.MaxJourneys), uint64(s.Seed))
	}
	if s.Demand.Scale != scenario.Unscaled {
		sizeKey = "demand.scale"
	}
	switch perDay := d.JourneysPerDay(); {
	case perDay == 0:
		return s.Errorf(sizeKey, "leaves nobody to travel; the demand, scaled, must come to at least one trip")
	case perDay > scenario.MaxJourneys/s.Network.Days:
		return s.Errorf(sizeKey, "asks for more than the %d journeys that one run can make; lower it, or network.days", scenario.MaxJourneys)
	}
	if err := w.chooseWindow(net, d.Hourly); err != nil {
		return err
	}
	const workingDay = 6 * clock.Hour
	if window := s.Demand.Window; s.Demand.OD == "" && window.To-window.From < workingDay {
		w.Notices.Add(usererr.Place{File: "demand.window"}, "synthetic riders go and return within these few hours, so returns may ride on a transfer; use demand.od for one peak")
	}
	changes, err := routing.NewChanges(net, routing.Settings{
		MaxWalkMetres: s.Riders.MaxWalkMetres, MinChange: clock.Span(s.Riders.MinChange), ChangePenalty: clock.Span(s.Riders.ChangePenalty),
	})
	if err != nil {
		return err
	}
	w.Demand = demand.NewPlanner(d, net, changes, s.Demand.Window, uint64(s.Seed))
	nearest := (w.Journeys()/journeysPerShard + leastShards/2) / leastShards * leastShards
	w.Shards = int(min(max(nearest, leastShards), mostShards))
	return nil
}

// EmptySummary has every figure that a run could have, to check paths against.
func (w *World) EmptySummary() *summary.Summary {
	sample := summary.Sample(w.Terms, w.describeSchemes())
	sample.Pool = w.describePool()
	return sample
}

func (w *World) prepareThresholds(*network.Network) error {
	sample := w.EmptySummary()
	for i, text := range w.Scenario.Thresholds {
		parsed, err := summary.ParseThreshold(text, sample)
		if err != nil {
			return w.Scenario.Errorf(scenario.ThresholdKey(i), "%v", err)
		}
		w.thresholds = append(w.thresholds, parsed)
	}
	return nil
}
