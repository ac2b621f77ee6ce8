package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/assets"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/taplog"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// Compile reads a scenario's inputs, and reports any error in them that can be found without running. The error
// carries the notices that were gathered before it.
func Compile(ctx context.Context, given *scenario.Scenario) (*Model, error) {
	if given.Network.Days > given.MaxDays() {
		return nil, given.Errorf("network.days", "a run with cards and queues takes up to %d days; lower it, or "+
			"use compare or sweep with --prices-only, which take up to %d", scenario.MaxDays, scenario.MaxPricedDays)
	}
	m := newModel(given)
	err := compileInto(ctx, m)
	// The demand can be read only once a date is chosen, and may then turn out to be for other dates.
	if other, ok := errors.AsType[*days.OtherDatesError](err); ok && given.Network.Date == 0 {
		dated := newModel(given)
		dated.Scenario.Network.Date = other.Dates[0]
		dated.Notices.Add(usererr.Place{File: "network.date"}, fmt.Sprintf(
			"auto is the first date of the demand, whose last is %s; network.days says how many days are run",
			other.Dates[len(other.Dates)-1]))
		// If the feed does not serve that date, the first error says more.
		datedErr := compileInto(ctx, dated)
		if problem, ok := errors.AsType[*usererr.Error](datedErr); !ok || problem.Key != "network.date" {
			m, err = dated, datedErr
		}
	}
	if err != nil {
		return nil, usererr.WithNotices(err, m.Notices)
	}
	return m, nil
}

func newModel(given *scenario.Scenario) *Model {
	return &Model{Scenario: new(*given), Notices: slices.Clone(given.Notices), keys: sam.TestKeys(uint64(given.Seed))}
}

// compileInto fills in a new model. Each step takes what it depends on as arguments. A step may also fill in the
// settings that it finds left on auto, in the model's own copy of the scenario.
func compileInto(ctx context.Context, m *Model) (err error) {
	defer fares.RecoverBrokenRule(&err)
	s, notices := m.Scenario, &m.Notices
	feed, err := gtfs.Options{Encoding: s.Network.Encoding}.Read(ctx, s.Network.GTFS...)
	if err != nil {
		return err
	}
	*notices = append(*notices, feed.Notices...)
	log, err := readLog(ctx, s, feed, notices)
	if err != nil {
		return err
	}
	net, err := compileNetwork(s, feed, notices)
	if err != nil {
		return err
	}
	rules, groupShares, err := resolve.Rules(s, net, notices)
	if err != nil && s.PricesOnly {
		rules, groupShares, err = compileFaresOffCard(s, net, notices, err)
	}
	if err != nil {
		return err
	}
	m.Rules = rules
	m.existing, err = assets.Apply(s, rules.Layout, notices)
	if err != nil {
		return err
	}
	m.Settlement, err = resolve.Settlement(s, rules, m.keys, notices)
	if err != nil {
		return err
	}
	m.Agents = agents.Config{
		Seed:          uint64(s.Seed),
		Rules:         rules,
		GroupShares:   groupShares,
		Mix:           resolve.Mix(s),
		Cash:          agents.CashTimes{Driver: s.Cash.DriverTime, Machine: s.Cash.MachineTime, Gate: s.Cash.GateTime},
		Phones:        compilePhones(s, notices),
		PlatformWalks: demand.PlatformWalks(s, rules.Layout),
	}
	if s.PricesOnly {
		err = compilePricing(ctx, m, log)
	} else {
		err = compileSimulation(ctx, m, log)
	}
	if err != nil {
		return err
	}
	if err := compileBankPayments(m); err != nil {
		return err
	}
	if err := compileGateDisruptions(m); err != nil {
		return err
	}
	if err := compileResponse(ctx, m); err != nil {
		return err
	}
	m.collectionCosts, err = compileCollectionCosts(s, net.Currency, notices)
	if err != nil {
		return err
	}
	m.thresholds, err = parseThresholds(s, EmptySummary(m))
	if err != nil {
		return err
	}
	return ctx.Err()
}

// compileSimulation adds the cards, the equipment and the demand to a model that has its rules.
func compileSimulation(ctx context.Context, m *Model, log *taplog.Log) (err error) {
	s, notices := m.Scenario, &m.Notices
	m.timings, err = readTimings(s, notices)
	if err != nil {
		return err
	}
	mix, err := compileCards(s, m.Rules, m.keys, m.timings, notices)
	if err != nil {
		return err
	}
	m.Equipment, err = compileEquipment(s, m.Rules, m.existing, notices)
	if err != nil {
		return err
	}
	m.vehicles, err = compileVehicles(s, m.Rules, notices)
	if err != nil {
		return err
	}
	if err := compileDemand(ctx, m, log); err != nil {
		return err
	}
	addCardsAndFaults(&m.Agents, s, mix)
	if err := checkSavedCards(s, &m.Agents, m.Demand.Passengers()); err != nil {
		return err
	}
	m.cardConfig = mix.config
	m.PoolSample, err = drawPoolSample(s, &m.Agents, m.Demand.Passengers())
	for _, passenger := range m.PoolSample {
		m.Agents.Physical[passenger] = true
	}
	return err
}

// compileNetwork lays out the feed's timetable on the days of the run.
func compileNetwork(s *scenario.Scenario, feed *gtfs.Feed, notices *usererr.Notices) (*network.Network, error) {
	if s.Name == "" {
		s.Name = feed.Sources[0].Name
	}
	if err := chooseDate(s, feed, notices); err != nil {
		return nil, err
	}
	noteIdleFeeds(s, feed, notices)
	warnOfOverlappingFeeds(s, feed, notices)
	return layOutDays(s, feed)
}

func layOutDays(s *scenario.Scenario, feed *gtfs.Feed) (*network.Network, error) {
	if s.PricesOnly {
		return network.NewForPrices(feed, s.Network.Date, int(s.Network.Days))
	}
	return network.New(feed, s.Network.Date, int(s.Network.Days))
}

// compileDemand sets the model's demand and its shards, given its scenario and rules. The log is nil without demand.log.
func compileDemand(ctx context.Context, m *Model, log *taplog.Log) error {
	compiled, err := demand.Compile(ctx, m.Scenario, m.Rules, m.Agents.GroupShares, &m.Notices)
	if err != nil {
		return err
	}
	m.Demand = compiled.Source
	m.DemandBasis = compiled.Basis
	m.Trips = compiled.Trips
	m.IsRough = compiled.IsRough
	m.SkippedPeakBytes = compiled.SkippedPeakBytes
	m.SkippedCPU = compiled.SkippedCPU
	m.SkippedBytes = compiled.SkippedBytes
	m.Counts = compiled.Counts
	m.CountsUsed = compiled.CountsUsed
	if log != nil {
		if log.HasGroups() {
			m.DemandBasis.Groups = summary.GroupsGiven
		}
		m.Demand, err = replayLog(ctx, m.Scenario, log, m.Rules, &m.Notices)
		if err != nil {
			return err
		}
	}
	m.NormalDemand = m.Demand
	m.badDays, err = compiled.AddBadDays(m.NormalDemand)
	if err != nil {
		return err
	}
	m.Demand = m.badDays.Source
	m.Shards = shardsFor(m.Journeys())
	return nil
}

// addCardsAndFaults gives a config what only passengers with cards need.
func addCardsAndFaults(config *agents.Config, s *scenario.Scenario, mix *cardMix) {
	config.Cards = mix.kinds
	config.Purses = mix.purses
	config.Lists = listsOf(s, config.Rules.Net)
	config.Lists.TopUp = mix.remoteTopUp
	if !config.Rules.Policy.RemoteTopUps {
		config.Lists.TopUpRate = 0
	}
	config.Faults = agents.Faults{
		Tear:           s.Faults.Tear,
		WalkOn:         s.Faults.WalkOn,
		MissedCheckOut: s.Faults.MissedCheckOut,
		Passback:       s.Faults.Passback,
		LowBalance:     s.Faults.LowBalance,
		Cloned:         s.Faults.ClonedCard,
	}
	config.InspectionRate = s.Validators.InspectionRate
	config.Processing = s.Validators.Processing
	config.Physical = map[int64]bool{}
}

// listsOf spreads the lists' entries from the first departure of the run to its last.
func listsOf(s *scenario.Scenario, net *network.Network) agents.Lists {
	_, lastDeparture := net.ServiceHours()
	lastDayStart := net.DayStarts[len(net.DayStarts)-1]
	fromMs := net.UnixMs(s.Demand.Window.From)
	return agents.Lists{
		HotlistRate: s.Lists.HotlistRate,
		TopUpRate:   s.Lists.RemoteTopUpRate,
		FromMs:      fromMs,
		ToMs:        max(fromMs, net.UnixMs(lastDayStart+min(lastDeparture, s.Demand.Window.To))),
		Uplinks: agents.Uplinks{
			Seed:               uint64(s.Seed),
			StationsAtDepot:    s.Uplinks.Stations == scenario.Depot,
			VehiclesAtDepot:    s.Uplinks.Vehicles == scenario.Depot,
			Interval:           s.Uplinks.Interval,
			DepotMs:            net.UnixMs(s.Uplinks.DepotTime),
			BufferRecords:      s.Uplinks.Buffer,
			OutageRate:         s.Faults.Outage,
			OutageLength:       s.Faults.OutageLength,
			LostUploadRate:     s.Faults.LostUpload,
			RepeatedUploadRate: s.Faults.RepeatedUpload,
			LostDeviceRate:     s.Faults.LostDevice,
			AlteredRate:        s.Faults.BadSeal,
		},
	}
}

// parseThresholds checks each threshold's path against a summary that has every figure of the run.
func parseThresholds(s *scenario.Scenario, empty *summary.Summary) ([]threshold.Threshold, error) {
	var thresholds []threshold.Threshold
	for i, text := range s.Thresholds {
		parsed, err := summary.ParseThreshold(text, empty)
		if err != nil {
			return nil, s.Errorf(scenario.ThresholdKey(i), "%v", err)
		}
		thresholds = append(thresholds, parsed)
	}
	return thresholds, nil
}
