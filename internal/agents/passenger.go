package agents

import (
	"fmt"
	"time"

	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/base/random"
	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/network/fares"
	"github.com/faresim/faresim/internal/network/routing"
	"github.com/faresim/faresim/internal/network/tapping"
)

// Assumed times and habits.
const (
	// RetryPause is how long someone takes to notice a failed tap and present the card again.
	RetryPause = 1500 * time.Millisecond
	// MaxAttempts is how often they try before they give up and go on.
	MaxAttempts = 8
	// Topping up takes a minute at a station, and 8 seconds on a vehicle.
	stationTopUpMs, onBoardTopUpMs = 60_000, 8_000
	cardLifeSeconds                = 5 * 365 * int64(clock.Day)
)

// Faults are the rates at which passengers do things wrong.
type Faults struct {
	Tear           random.Rate // of presentations at validators
	WalkOn         random.Rate // of tears: no second try
	MissedCheckOut random.Rate // of check-outs
	Passback       random.Rate // of accepted boardings: the card is presented once more
	LowBalance     random.Rate // of boardings without enough money: it is the validator that says so
}

// Habits is what all the passengers of a run have in common.
type Habits struct {
	Seed    uint64
	Rules   *tapping.Rules
	Scheme  cards.Scheme
	Profile cards.Profile
	// Processing is the validator's own computing, added to each presentation.
	Processing time.Duration
	Faults     Faults
	// The walk between gates and platform is drawn evenly from this range.
	ShortestWalk, LongestWalk time.Duration
	// Opening balances are multiples of MoneyStep, drawn evenly from zero to MaxOpening. Loads are multiples of TopUp.
	MoneyStep, MaxOpening, TopUp money.Amount
}

// Passenger plays one person after another, each with a new card.
type Passenger struct {
	habits    *Habits
	pricer    *tapping.Pricer
	terminal  cards.Terminal
	validator *Validator
	emit      func(*record.Tap)
	meter     cards.Meter
	tap       record.Tap
	rides     []tapping.Ride
	ridden    []fares.Leg
	person
}

type person struct {
	card    record.Card
	chip    cards.Chip
	balance money.Amount // as last shown, which a tear can make wrong
	freeMs  int64        // when the card was last taken away from a reader

	walks, tears, walkOns, misses, passbacks, oversights random.Stream
}

// NewPassenger hands every tap to emit, which must copy what it keeps.
func NewPassenger(habits *Habits, emit func(*record.Tap)) *Passenger {
	p := &Passenger{habits: habits, pricer: habits.Rules.NewPricer(), terminal: habits.Scheme.NewTerminal(), emit: emit}
	p.validator = NewValidator(p.terminal, p.pricer)
	return p
}

// Start issues the card of the passenger with this number, counted from 1.
func (p *Passenger) Start(number int64) error {
	h := p.habits
	stream := func(purpose string) random.Stream { return random.New(h.Seed, purpose, uint64(number)) }
	purse := stream("opening balance")
	p.person = person{
		chip: h.Scheme.NewChip(uint32(number)), balance: h.MoneyStep * money.Amount(purse.Between(0, int64(h.MaxOpening/h.MoneyStep))),
		walks: stream("walk"), tears: stream("tear"), walkOns: stream("walk on"),
		misses: stream("missed check-out"), passbacks: stream("passback"), oversights: stream("low balance"),
	}
	p.card = record.Card{Card: number, OpeningBalance: int64(p.balance)}
	issued := h.Rules.Net.Epoch.Unix() - int64(clock.Day)
	if err := p.terminal.Issue(p.chip, cards.Issue{Stamp: cards.Stamp{Time: issued}, Balance: p.balance, Expires: issued + cardLifeSeconds}); err != nil {
		return fmt.Errorf("issuing card %d: %w", number, err)
	}
	return nil
}

// Finish reads the card's closing state from its bytes.
func (p *Passenger) Finish() record.Card {
	p.card.Counter = record.Unread
	if view := p.peek(p.chip); view != nil {
		p.card.ClosingBalance, p.card.Counter = int64(view.Balance), int32(view.Counter)
	}
	return p.card
}

// peek reads a chip without writing to it. It returns nil if the card is unusable.
func (p *Passenger) peek(chip cards.Chip) *cards.View {
	chip.Reset()
	view, _ := p.terminal.Read(chip) // an emulated chip fails for no other reason
	return view
}

// Doubts are what makes a journey's fare less than sure.
type Doubts struct {
	Unpriced     bool // the tariff has no fare for some leg
	OffUsualPath bool // the trains taken between two gates would pay otherwise than the usual ones
}

// Travel makes one journey. The passenger is at the first stop or platform at the time ready.
func (p *Passenger) Travel(ready clock.Seconds, legs []routing.Leg) (doubts Doubts, err error) {
	net, stations := p.pricer.Net, p.pricer.Net.Stations.Of
	p.rides = p.rides[:0]
	entryMs := net.UnixMs(ready) + p.walks.Below(1000) - 1000 - p.walkMs()
	for len(legs) > 0 {
		trains := legs[:p.legsInRide(legs)]
		first, last := trains[0], trains[len(trains)-1]
		legs = legs[len(trains):]
		from, to := net.Call(first.Run, first.Board), net.Call(last.Run, last.Alight)

		// Two walks must fit into a change, however short the timetable makes it.
		exitWalkMs, entryWalkMs := p.walkMs(), p.walkMs()
		if len(legs) > 0 {
			changeMs := 1000 * int64(net.Call(legs[0].Run, legs[0].Board).Depart-to.Arrive)
			if longest := 2 * p.habits.LongestWalk.Milliseconds(); changeMs < longest {
				exitWalkMs, entryWalkMs = exitWalkMs*changeMs/longest, entryWalkMs*changeMs/longest
			}
		}
		in := visit{p.pricer.Sites.OnBoard(first.Run), p.pricer.Door(first.Run, from.Stop), net.UnixMs(from.Depart)}
		out := visit{in.site, p.pricer.Door(first.Run, to.Stop), net.UnixMs(to.Arrive)}
		if in.post.Mode == tapping.Gated {
			origin, destination := stations[from.Stop], stations[to.Stop]
			in = visit{p.pricer.Sites.At(origin, tapping.EntryGates), p.pricer.Gate(origin), entryMs}
			out = visit{p.pricer.Sites.At(destination, tapping.ExitGates), p.pricer.Gate(destination), out.atMs + exitWalkMs}
			doubts.OffUsualPath = doubts.OffUsualPath || !p.pricer.PaysAsRidden(tapping.Ride{From: in.post, To: out.post.Stop}, p.fareLegs(trains))
		}
		entryMs = out.atMs + entryWalkMs
		if err := p.ride(in, out); err != nil {
			return doubts, fmt.Errorf("card %d: %w", p.card.Card, err)
		}
	}
	doubts.Unpriced = p.pricer.Quote(p.rides).Unpriced
	return doubts, nil
}

// fareLegs is valid until the next call.
func (p *Passenger) fareLegs(trains []routing.Leg) []fares.Leg {
	p.ridden = p.ridden[:0]
	for i, train := range trains {
		pattern := &p.pricer.Net.Patterns[p.pricer.Net.Runs[train.Run].Pattern]
		calls := pattern.Calls[train.Board : train.Alight+1]
		p.ridden = append(p.ridden, fares.Leg{Route: pattern.Route, From: calls[0].Stop, To: calls[len(calls)-1].Stop, Calls: calls, Joined: i > 0})
	}
	return p.ridden
}

func (p *Passenger) walkMs() int64 {
	return p.walks.Between(p.habits.ShortestWalk.Milliseconds(), p.habits.LongestWalk.Milliseconds())
}

// legsInRide counts the leading legs that have no tap between them.
func (p *Passenger) legsInRide(legs []routing.Leg) int {
	net, count := p.pricer.Net, 1
	for ; count < len(legs); count++ {
		off, on := legs[count-1], legs[count]
		sameStation := net.Stations.Of[net.Call(off.Run, off.Alight).Stop] == net.Stations.Of[net.Call(on.Run, on.Board).Stop]
		if !sameStation || p.pricer.ModeOf(off.Run) != tapping.Gated || p.pricer.ModeOf(on.Run) != tapping.Gated {
			break
		}
	}
	return count
}

// visit is a planned arrival at a site.
type visit struct {
	site int32
	post tapping.Post
	atMs int64
}

func (p *Passenger) ride(in, out visit) error {
	ride, kind := tapping.Ride{From: in.post, To: out.post.Stop, At: p.pricer.Net.Since(in.atMs)}, record.CheckIn
	needed, assumedEnd := p.pricer.Dearest(in.post)
	if in.post.Mode == tapping.Flat {
		ride.To, kind = assumedEnd, record.Boarding
	}
	p.rides = append(p.rides, ride)

	if short := needed - max(0, p.balance); short > 0 && !p.oversights.Chance(p.habits.Faults.LowBalance) {
		if err := p.load(in.post.Stop, needed-p.balance, in.atMs-stationTopUpMs); err != nil {
			return err
		}
	}
	short, err := p.pass(in, kind)
	if err == nil && short > 0 {
		detourMs := int64(onBoardTopUpMs)
		if in.post.Mode == tapping.Gated {
			detourMs = stationTopUpMs
		}
		in.atMs = p.freeMs + detourMs
		if err = p.load(in.post.Stop, short, in.atMs-detourMs/2); err == nil {
			_, err = p.pass(in, kind)
		}
	}
	if err == nil && kind == record.CheckIn && !p.misses.Chance(p.habits.Faults.MissedCheckOut) {
		_, err = p.pass(out, record.CheckOut)
	}
	return err
}
