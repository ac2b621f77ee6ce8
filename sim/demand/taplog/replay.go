package taplog

import (
	"context"
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
)

// Replay is a log as a [demand.Source]. Its passengers are the cards that have a ride in the run, and each ride is a
// journey. It stores no rides: a card's are worked out again whenever they are asked for.
type Replay struct {
	log    *Log
	rules  *charging.Rules
	placer *placer

	seed     uint64
	passback clock.Seconds
	window   scenario.Window
	// A ride belongs to the run if it begins in this range of Unix seconds, which excludes its end.
	fromUnix, toUnix int64
	// policyGroups holds the index in the policy of each of the log's groups, or unknown.
	policyGroups []int
	// defaultGroup is the group of a card that the log gives none.
	defaultGroup int

	cards    []uint32 // the log's card of each passenger, in ascending order
	journeys int64
	totals   totals
}

// totals is what planning counts.
type totals struct {
	counts         outcomeCounts
	chargedLeftOut money.Amount
	// charged is the sum of the replayed rides' amounts, of which paidRides are not zero.
	charged   money.Amount
	paidRides int64
}

func (t *totals) leaveOut(taps pair, reason outcome) {
	charged, _, _ := taps.amount()
	t.counts.add(reason, taps.rows(), taps.first().line)
	t.chargedLeftOut += charged
}

// NewReplay fits a log to the network and the days of a run, and adds a notice for each kind of odd row.
func NewReplay(
	ctx context.Context, log *Log, s *scenario.Scenario, rules *charging.Rules, notices *usererr.Notices,
) (*Replay, error) {
	net := rules.Net
	_, lastDeparture := net.ServiceHours()
	lastDayLength := max(clock.Day+rules.Policy.DayStart, lastDeparture+clock.Hour)
	r := &Replay{
		log:          log,
		rules:        rules,
		placer:       newPlacer(rules.Layout),
		seed:         uint64(s.Seed),
		passback:     clock.FromDuration(s.Validators.Passback),
		window:       s.Demand.Window,
		fromUnix:     net.Epoch.Unix(),
		toUnix:       net.Epoch.Unix() + int64(net.DayStarts[len(net.DayStarts)-1]+lastDayLength),
		defaultGroup: agents.DrawGroup,
		cards:        make([]uint32, 0, log.cardCount()), // growing it would leave several times its size as garbage
	}
	r.matchGroups()
	p := r.newPlanner()
	p.counts = log.unread
	for card := range log.cardCount() {
		if card%chunkLength == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if rides := len(p.plan(card).Journeys); rides > 0 {
			r.cards = append(r.cards, uint32(card))
			r.journeys += int64(rides)
		}
	}
	r.totals = p.totals
	switch {
	case r.journeys == 0:
		hint := " (the taps are " + span(log.tapsByDate(rules.Policy.DayStart)) + ", and the run starts on " + net.Date.String() + ")"
		if p.counts[outsideDays].count == 0 {
			hint = ""
		}
		return nil, p.counts.nothingLeftError(log.path, hint)
	case r.journeys > scenario.MaxJourneys:
		return nil, s.Errorf("demand.log", "has more than the %d rides that one run can make; lower network.days",
			scenario.MaxJourneys)
	}
	*notices = append(*notices, p.counts.notices(log.path)...)
	r.addLogNotices(s, notices)
	return r, nil
}

func (r *Replay) matchGroups() {
	for _, name := range r.log.groups {
		group := slices.IndexFunc(r.rules.Policy.Groups, func(g charging.Group) bool { return g.Name == name })
		switch {
		case group < 0:
			group = unknown
		case name == charging.StandardGroup.Name && r.log.hasGroups:
			r.defaultGroup = group
		}
		r.policyGroups = append(r.policyGroups, group)
	}
}

// addLogNotices adds notices about the log as a whole.
func (r *Replay) addLogNotices(s *scenario.Scenario, notices *usererr.Notices) {
	at := usererr.Place{File: r.log.path}
	if !r.log.hasSeconds && !s.PricesOnly {
		notices.Add(at, "its times are whole minutes, so each card's taps are given a random second")
	}
	if !r.log.hasGroups && len(r.rules.Policy.Groups) > 1 {
		if s.Histories {
			notices.Add(at, "it has no group column, so every card pays the standard fares")
		} else {
			notices.Warn(at, "it gives no rider groups, so each card's is drawn by the shares of riders.groups")
		}
	}
	if r.totals.paidRides == 0 {
		return
	}
	faults := &s.Faults
	hasFaults := faults.Tear > 0 && faults.WalkOn > 0 || faults.MissedCheckOut > 0 || s.Lists.HotlistRate > 0
	if hasFaults && !s.PricesOnly {
		notices.Warn(at, "simulated faults come on top of the log's own, and cause some differences from its amounts; "+
			"set faults.walk_on_rate, faults.missed_check_out_rate and lists.hotlist_rate to 0 to compare prices alone")
	}
	const implausibleFactor = 10
	maxFare := r.rules.Tariff.Fallback()
	for _, fare := range r.rules.Tariff.Amounts() {
		maxFare = max(maxFare, fare.Value)
	}
	switch mean := r.totals.charged / money.Amount(r.totals.paidRides); {
	case mean < 0:
		notices.Warn(at, "its amounts add up to less than nothing; write fares as positive amounts, and refunds as negative")
	case maxFare > 0 && mean > implausibleFactor*maxFare:
		notices.Warn(at, "its amounts are far above any fare; if they are in minor units, set demand.charged_in to minor")
	}
}

// Passengers implements [demand.Source].
func (r *Replay) Passengers() int64 { return int64(len(r.cards)) }

// Journeys implements [demand.Source].
func (r *Replay) Journeys() int64 { return r.journeys }

// cardOf returns the index in the [Log] of a passenger's card.
func (r *Replay) cardOf(passenger int64) int { return int(r.cards[passenger-1]) }

// CardID returns a passenger's card number as the log writes it. It needs [Options.KeepCardIDs].
func (r *Replay) CardID(passenger int64) string { return r.log.CardID(r.cardOf(passenger)) }

// PassengerOf returns the passenger whose card has an id, which must be among [Options.FindCards].
func (r *Replay) PassengerOf(id string) (passenger int64, found bool) {
	card, wasWanted := r.log.foundCards[id]
	index, hasRides := slices.BinarySearch(r.cards, uint32(card))
	return int64(index + 1), wasWanted && hasRides
}

// RowsLeftOut counts the rows of a passenger's card that may be rides, but are not replayed.
func (r *Replay) RowsLeftOut(passenger int64) (rows int64) {
	p := r.newPlanner()
	p.plan(r.cardOf(passenger))
	for o := otherKind + 1; o < firstRemark; o++ {
		rows += p.counts[o].count
	}
	for _, e := range p.events {
		if e.unix == noTime && e.kind != rideEnd {
			rows++
		}
	}
	return rows
}

// Plan implements [demand.Source]. It takes time in proportion to the taps of the passengers in the range.
func (r *Replay) Plan(ctx context.Context, first, last int64, visit func(*demand.Rider) error) error {
	p := r.newPlanner()
	for number := first; number <= last; number++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		rider := p.plan(r.cardOf(number))
		rider.Number = number
		delayMs := r.drawDelayMs(number)
		for i := range p.rides {
			p.rides[i].DelayMs = delayMs
		}
		if err := visit(rider); err != nil {
			return err
		}
	}
	return nil
}

// drawDelayMs spreads taps over the second or minute that the log gives, or else they would queue behind each other.
// All of a card's taps move together, so that no transfer gains or loses time.
func (r *Replay) drawDelayMs(passenger int64) int64 {
	rng := random.New(r.seed, "logged time", uint64(passenger))
	if r.log.hasSeconds {
		return rng.Below(1000)
	}
	return rng.Below(60_000)
}

// Describe returns the account of the log's rows. The figures of rides are left for the run to fill in.
func (r *Replay) Describe() *summary.Log {
	described := r.totals.counts.describe()
	described.ChargedLeftOut = r.totals.chargedLeftOut
	return described
}

// KindOf returns a ride's kind, as [summary.LogDifference] names it.
func KindOf(ride *agents.LoggedRide, layout *sites.Layout) string {
	return outcomeTexts[outcomeOf(ride, layout)].name
}

func outcomeOf(ride *agents.LoggedRide, layout *sites.Layout) outcome {
	net := layout.Net
	switch {
	case !ride.In.Exists():
		return noEntry
	case layout.TapsInOnly(ride.In.Location):
		return complete
	case !ride.Out.Exists():
		return noExit
	case net.Stations.OfStop[ride.In.Location.Stop] == net.Stations.OfStop[ride.Out.Location.Stop]:
		return sameStation
	}
	return complete
}
