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
	events   []event
	rides    []agents.LoggedRide
	rider    demand.Rider
	hasGroup bool
	busyTill uint32 // the latest time of any ride so far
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
	p.busyTill = 0
	var plausible bool
	p.events, plausible = p.log.eventsOf(card, p.events)
	if !plausible {
		p.leaveOutCard(card)
		return &p.rider
	}
	for _, taps := range p.pairer.pair(p.events) {
		p.add(taps)
	}
	for i := range p.rides {
		p.rider.Journeys[i].Logged = p.rides[i : i+1]
	}
	return &p.rider
}

func (p *planner) leaveOutCard(card int) {
	for t := range p.log.tapsOf(card) {
		if p.log.details[t.detail].kind != rideEnd {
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
			// The taps were paired only because one follows the other, and each may have a place of its own.
			p.add(pair{in: taps.in, ticket: taps.ticket})
			p.add(pair{out: taps.out})
			return
		}
	}
	if result != complete {
		p.leaveOut(taps, result)
		return
	}
	line := taps.first().line
	charged, hasAmount, isReadable := taps.amount()
	ride.Line = int64(line)
	if hasAmount && isReadable {
		ride.Charged = charged
		ride.HasCharged = true
	}
	if ride.Charged != 0 {
		p.charged += charged
		p.paidRides++
	}
	if !isReadable {
		p.counts.add(unreadAmount, 1, line)
	}
	p.counts.add(outcomeOf(&ride, p.rules.Net), taps.rows(), line)
	p.remark(taps, &ride)
	p.takeGroup(taps)
	p.rides = append(p.rides, ride)
	p.rider.Journeys = append(p.rider.Journeys, demand.Journey{Day: day})
}

// amount adds up the amounts of a pair that can be read.
func (p pair) amount() (sum money.Amount, found, readable bool) {
	readable = true
	for _, e := range []*event{p.ticket, p.in, p.out} {
		switch {
		case e == nil || e.charged == noAmount:
		case e.charged == unreadableAmount:
			readable = false
		default:
			sum += money.Amount(e.charged)
			found = true
		}
	}
	return sum, found, readable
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
	remarkIf(taps.in != nil && taps.out != nil && mode == sites.Flat, exitNotNeeded)
	remarkIf(taps.rows() == 2 && taps.out.unix-first.unix > uint32(maxUsualRide), longRide)
	remarkIf(first.unix < p.busyTill, overlapping)
	p.busyTill = max(p.busyTill, first.unix)
	if taps.out != nil && mode != sites.Flat {
		p.busyTill = max(p.busyTill, taps.out.unix)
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
