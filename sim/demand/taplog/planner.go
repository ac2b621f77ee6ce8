package taplog

import (
	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand"
)

// maxUsualRide is the time after which an exit may well belong to another ride than the entry before it.
const maxUsualRide = 4 * clock.Hour

// planner works out the rides of one card after another, and counts what becomes of their rows.
type planner struct {
	*Replay
	totals
	pairer pairer

	// These belong to the current card.
	events    []event
	rides     []agents.LoggedRide
	rider     demand.Rider
	hasGroup  bool
	busyUntil uint32 // the latest time of any ride so far
	// isCheckedIn is set if the last ride had no exit, and skippedSinceRide if a row was left out after that ride.
	isCheckedIn, skippedSinceRide bool
	parties                       []*event // a tap of each ride that is for several riders
}

func (r *Replay) newPlanner() *planner {
	p := &planner{Replay: r}
	p.pairer = pairer{totals: &p.totals, byRow: r.log.byRow, passback: r.passback}
	return p
}

// plan returns a card's rider, without a number. It is valid until the next call.
func (p *planner) plan(card int) *demand.Rider {
	p.rides = p.rides[:0]
	p.rider = demand.Rider{Group: p.defaultGroup, Journeys: p.rider.Journeys[:0]}
	p.hasGroup = false
	p.busyUntil = 0
	p.isCheckedIn = false
	p.parties = p.parties[:0]
	var plausible bool
	p.events, plausible = p.log.eventsOf(card, p.events)
	if !plausible {
		p.leaveOutCard(card)
		return &p.rider
	}
	for _, taps := range p.pairer.pair(p.events) {
		p.add(taps)
	}
	p.remarkOnParties()
	for i := range p.rides {
		p.rider.Journeys[i].Logged = p.rides[i : i+1]
	}
	return &p.rider
}

func (p *planner) leaveOutCard(card int) {
	for t := range p.log.tapsOf(card) {
		if p.log.startsRow(t) {
			p.counts.add(sharedCard, 1, t.line)
		}
	}
}

// add makes a ride of a pair, or else counts why it cannot.
func (p *planner) add(taps pair) {
	var ride agents.LoggedRide
	day, result := p.dayOf(taps.first())
	if result == complete {
		result = p.placer.place(taps, &ride)
		if result != complete && taps.rows() == 2 {
			p.addSeparately(taps)
			return
		}
	}
	if result == complete && p.mayHaveLostPartner(taps, &ride) {
		result = lostPartner
	}
	if result != complete {
		p.skip(taps, result)
		return
	}
	p.record(taps, &ride, day)
}

// addSeparately is for two taps that were paired only because one follows the other, and that have no place together. If one
// has no place at all, it may still be the other's partner, which then is no missed check-out or check-in.
func (p *planner) addSeparately(taps pair) {
	in, out := pair{in: taps.in, ticket: taps.ticket}, pair{out: taps.out}
	var alone agents.LoggedRide
	outResult := p.placer.place(out, &alone)
	inResult := p.placer.place(in, &alone)
	onOtherRoutes := taps.in.route >= 0 && taps.out.route >= 0 && taps.in.route != taps.out.route
	exitIsFree := taps.out.charged == 0 || taps.out.charged == noAmount
	needsNoExit := inResult == complete && p.rules.TapsInOnly(alone.In.Location) && exitIsFree
	switch {
	case onOtherRoutes || needsNoExit || (inResult == complete) == (outResult == complete):
		p.add(in)
		p.add(out)
	case inResult == complete:
		p.skip(in, lostPartner)
		p.skip(out, outResult)
	default:
		p.skip(in, inResult)
		p.skip(out, lostPartner)
	}
}

// mayHaveLostPartner reports whether a ride's price may be wrong for want of a row that was left out.
func (p *planner) mayHaveLostPartner(taps pair, ride *agents.LoggedRide) bool {
	if p.rules.TapsInOnly(ride.In.Location) {
		return false
	}
	// The card would take such an exit for the end of the earlier ride.
	joinsAcrossGap := taps.in == nil && p.isCheckedIn && p.skippedSinceRide
	return joinsAcrossGap || p.pairer.mayHaveUntimedPartner(taps)
}

func (p *planner) skip(taps pair, reason outcome) {
	p.leaveOut(taps, reason)
	p.skippedSinceRide = true
}

// record adds a ride that has its place.
func (p *planner) record(taps pair, ride *agents.LoggedRide, day int) {
	line := taps.first().line
	charged, hasAmount, problem := taps.amount()
	ride.Line = int64(line)
	if hasAmount && problem == complete {
		ride.Charged = charged
		ride.HasCharged = true
	}
	if ride.Charged != 0 {
		p.charged += charged
		p.paidRides++
	}
	if problem != complete {
		p.counts.add(problem, 1, line)
	}
	result := outcomeOf(ride, p.rules.Layout)
	p.counts.add(result, taps.rows(), line)
	p.isCheckedIn = result == noExit
	p.skippedSinceRide = false
	p.remark(taps, ride)
	p.takeGroup(taps)
	p.rides = append(p.rides, *ride)
	p.rider.Journeys = append(p.rider.Journeys, demand.Journey{Day: day})
}

// amount adds up the amounts of a pair that can be used. problem says why some cannot, or is complete.
func (p pair) amount() (sum money.Amount, found bool, problem outcome) {
	for _, e := range []*event{p.ticket, p.in, p.out} {
		switch {
		case e == nil || e.charged == noAmount:
		case e.charged == unreadableAmount:
			problem = unreadAmount
		case e.charged == foreignAmount:
			problem = otherCurrency
		default:
			sum += money.Amount(e.charged)
			found = true
		}
	}
	return sum, found, problem
}

// dayOf returns the index of the run's day on which a ride begins, and complete. If the ride is not part of the run, it
// returns the reason.
func (p *planner) dayOf(e *event) (int, outcome) {
	if unix := int64(e.unix); unix < p.fromUnix || unix >= p.toUnix {
		return 0, outsideDays
	}
	net := p.rules.Net
	at := net.FromUnixMs(e.unixMs())
	day := min(max(0, int(p.rules.FareDay(at)-net.Date)), len(net.DayStarts)-1)
	// A window may write the hours after midnight as 01:00 or as 25:00.
	timeOfDay := (at - net.DayStarts[day]) % clock.Day
	if timeOfDay < p.window.From {
		timeOfDay += clock.Day
	}
	if timeOfDay >= p.window.To {
		return 0, outsideWindow
	}
	return day, complete
}

// remark counts what is odd about a ride's place and time.
func (p *planner) remark(taps pair, ride *agents.LoggedRide) {
	first := taps.first()
	remarkIf := func(condition bool, remark outcome) {
		if condition {
			p.counts.add(remark, 1, first.line)
		}
	}
	mode := max(ride.In.Location.Mode, ride.Out.Location.Mode) // a missing tap has none
	remarkIf(first.route == unknown, unknownRouteAtGates)
	remarkIf(first.route == blank && mode != sites.Gated, guessedRoute)
	remarkIf(first.station == blank || taps.out != nil && taps.out.station == blank && mode != sites.Flat, guessedStop)
	remarkIf(taps.in != nil && taps.out != nil && p.rules.TapsInOnly(ride.In.Location), exitNotNeeded)
	remarkIf(taps.rows() == 2 && taps.out.unix-first.unix > uint32(maxUsualRide), longRide)
	remarkIf(first.unix < p.busyUntil, overlapping)
	if first.riders > 0 {
		p.parties = append(p.parties, first)
	} else if taps.out != nil && taps.out.riders > 0 {
		p.parties = append(p.parties, taps.out)
	}
	p.busyUntil = max(p.busyUntil, first.unix)
	if taps.out != nil && mode != sites.Flat && !p.rules.TapsInOnly(ride.In.Location) {
		p.busyUntil = max(p.busyUntil, taps.out.unix)
	}
}

// remarkOnParties counts the rides of several riders that the card's group does not pay for. It comes last, since a later
// ride may give the card its group.
func (p *planner) remarkOnParties() {
	for _, e := range p.parties {
		if p.rider.Group == agents.DrawGroup || p.rules.Policy.Groups[p.rider.Group].PartySize != money.Amount(e.riders) {
			p.counts.add(severalRiders, 1, e.line)
		}
	}
}

// takeGroup gives the card the first known group that its rides name. A card has one group for the whole run.
func (p *planner) takeGroup(taps pair) {
	line, named := taps.first().line, taps.first().group
	if named == blank && taps.out != nil {
		named = taps.out.group
	}
	switch {
	case named == blank:
	case named == unknown || p.policyGroups[named] == unknown:
		p.counts.add(unknownGroup, 1, line)
	case !p.hasGroup:
		p.rider.Group = p.policyGroups[named]
		p.hasGroup = true
	case p.rider.Group != p.policyGroups[named]:
		p.counts.add(otherGroup, 1, line)
	}
}
