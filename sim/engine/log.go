package engine

import (
	"context"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/demand/taplog"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// readLog reads demand.log, or returns nil if there is none. If network.date is on auto, it chooses the run's days.
func readLog(ctx context.Context, s *scenario.Scenario, feed *gtfs.Feed, notices *usererr.Notices) (*taplog.Log, error) {
	if s.Demand.Log == "" {
		return nil, nil
	}
	if err := s.CheckLogSettings(); err != nil {
		return nil, err
	}
	if err := resolve.Currency(s, feed); err != nil { // the log's amounts are read with its decimals
		return nil, err
	}
	log, err := taplog.Read(ctx, s, feed, taplog.Options{KeepCardIDs: s.Histories, FindCards: declinedCardIDs(s)}, notices)
	if err != nil || s.Network.Date != 0 {
		return log, err
	}
	s.Network.Date, s.Network.Days, err = log.ChooseDays(s)
	return log, err
}

// replayLog makes the passengers of a log.
func replayLog(
	ctx context.Context, s *scenario.Scenario, log *taplog.Log, rules *charging.Rules, notices *usererr.Notices,
) (demand.Source, error) {
	if s.Demand.Window == (scenario.Window{}) {
		s.Demand.Window.To = scenario.MaxWindowEnd
	}
	// The seconds that a replay invents must not decide whether a transfer is in time.
	for _, medium := range rules.Media {
		medium.Rules.WholeMinutes = !log.HasSeconds()
	}
	replay, err := taplog.NewReplay(ctx, log, s, rules, notices)
	if err != nil {
		return nil, err
	}
	return replay, nil
}

// countLoggedRides compares what a passenger paid for each journey with what the log charged.
func countLoggedRides(m *Model, tally *summary.LogTally, rider *demand.Rider, fares []money.Amount) {
	net := m.Rules.Net
	describe := func(tap *agents.LoggedTap) (stop string, at time.Time) {
		if !tap.Exists() {
			return "", time.Time{}
		}
		return net.Stops[tap.Location.Stop].ID, time.UnixMilli(tap.AtMs).In(net.Sources[0].TimeZone)
	}
	for i, fare := range fares {
		if rider.Journeys[i].Added {
			continue
		}
		logged := &rider.Journeys[i].Logged[0] // a log's journeys are all made, and each is one ride
		ride := summary.LogDifference{
			Line: logged.Line, Card: rider.Number, Kind: taplog.KindOf(logged, m.Rules.Layout), Fare: fare, Charged: logged.Charged,
		}
		ride.EntryStop, ride.EntryTime = describe(&logged.In)
		ride.ExitStop, ride.ExitTime = describe(&logged.Out)
		tally.AddRide(&ride, logged.HasCharged)
	}
}

func describeLog(m *Model, tally *summary.Tally) *summary.Log {
	replay, isLog := m.NormalDemand.(*taplog.Replay)
	if !isLog {
		return nil
	}
	described := replay.Describe()
	tally.Log.Fill(described)
	return described
}
