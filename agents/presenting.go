package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// This file is a passenger at one device: presenting the card, tearing it away and trying again.

// move is what someone does next in a turn.
type move uint8

const (
	through move = iota
	toppingUp
	arriving
	retrying
	passingBack
	buying
)

// progress is how far a turn has come.
type progress struct {
	Turn       Turn
	Next       move
	TurnedAway bool // for want of money, which is mended only once
	Short      money.Amount
	TopUpAtMs  int64
	Buys       charging.ProductID `json:",omitempty"`
}

// Approach starts a turn. Those who know that they lack a product, or money in the purse, go to the machine first.
func (p *Passenger) Approach(turn Turn) {
	if p.progress = (progress{Turn: turn, Next: arriving, TopUpAtMs: turn.AtMs - stationTopUpMs}); !turn.Kind.Boards() {
		return
	}
	var needed money.Amount
	if needed, p.Buys = p.foresee(); p.Buys != 0 {
		p.Next = buying
	} else if needed > max(0, p.Balance) && !p.Oversights.Chance(p.habits.Faults.LowBalance) {
		p.Next, p.Short = toppingUp, needed-p.Balance
	}
}

// foresee is what a passenger expects the turn to take from the purse, or the product that they lack for it.
func (p *Passenger) foresee() (needed money.Amount, lacking charging.ProductID) {
	g, post, now := p.terms(), p.Turn.Post, p.pricer.Net.Since(max(p.Turn.AtMs, p.FreeMs))
	if len(g.Products) == 0 {
		if needed = p.pricer.Policy.MissedCheckOut; needed == 0 || post.Mode == charging.Flat {
			needed, _ = p.pricer.Dearest(post, now, g.Rider)
		}
		needed = g.Pays(needed)
	} else if view := p.peek(p.chip); view != nil && view.Enabled { // they know what is on their card
		if card := p.validator.codec.Decode(view); card != nil {
			lacking = p.pricer.Lacks(card, post, now)
			needed = p.pricer.Board(card, post, now).Charge
		}
	}
	if g.Account || g.AutoTopUp > 0 {
		return 0, lacking
	}
	return needed, lacking
}

// Through reports whether the turn is over.
func (p *progress) Through() bool { return p.Next == through }

// Step presents the card once, and decides what comes next.
func (p *Passenger) Step() error {
	turn := &p.Turn
	switch p.Next {
	case toppingUp, buying:
		return p.useMachine()
	case arriving:
		p.validator.StandAt(turn.Site, turn.Post, turn.Kind)
		p.arrive(turn.Site, turn.Post.Stop, turn.AtMs)
		p.Tap.DueMs = turn.DueMs
		if net := p.pricer.Net; turn.Post.Mode != charging.Gated {
			p.Tap.Route = net.Routes[net.Patterns[turn.Post.Pattern].Route].ID
		}
	}
	short, err := p.present()
	accepted := (p.Tap.Status == record.Done || p.Tap.Status == record.Confirmed) && p.Tap.Kind != record.Block
	switch faults := &p.habits.Faults; {
	case p.Next == passingBack:
		p.Next = through
	case p.Tap.Status.Torn() && p.Tap.Attempt < MaxAttempts && !p.WalkOns.Chance(faults.WalkOn):
		p.Next = retrying
	case accepted && turn.Kind.Boards() && turn.Kind.Tapped() && p.Passbacks.Chance(faults.Passback):
		p.Next = passingBack
	case short > 0 && !p.TurnedAway:
		detourMs := int64(onBoardTopUpMs)
		if turn.Post.Mode == charging.Gated {
			detourMs = stationTopUpMs
		}
		turn.AtMs = p.FreeMs + detourMs
		p.Next, p.TurnedAway, p.Short, p.TopUpAtMs = toppingUp, true, short, turn.AtMs-detourMs/2
	default:
		p.Next = through
	}
	return err
}

// useMachine buys the product, or tops the card up by at least what it is short. The machine holds the card, so it is never torn.
func (p *Passenger) useMachine() error {
	stop, buys := p.Turn.Post.Stop, p.Next == buying
	site := p.pricer.Sites.At(p.pricer.Net.Stations.Of[stop], charging.TopUpMachine)
	p.Next = arriving
	p.arrive(site, stop, p.TopUpAtMs)
	p.nextAttempt()
	serve := func(v *Validator, link cards.Link, outcome *record.Presentation) (money.Amount, error) {
		if buys {
			return 0, v.sell(link, site, p.Buys, outcome)
		}
		return 0, v.topUp(link, site, multiples(p.Short, p.habits.TopUp), outcome)
	}
	var err error
	if p.physical != nil {
		err = p.loadPhysical(serve)
	} else {
		_, err = serve(p.validator, p.timed(p.chip), &p.Tap.Presentation)
	}
	p.finishAttempt()
	return err
}

// arrive starts a passage. A card's taps never share a time, so their order is never in doubt.
func (p *Passenger) arrive(site, stop int32, atMs int64) {
	p.Tap = record.Tap{ArrivedMs: max(atMs, p.FreeMs+1), Copy: p.copy}
	p.Tap.Site, p.Tap.Stop, p.Tap.Card = p.pricer.Sites.List[site].ID, p.pricer.Net.Stops[stop].ID, p.Card.Card
}

func (p *Passenger) nextAttempt() {
	t := &p.Tap
	t.Presentation = record.Presentation{TimeMs: t.ArrivedMs, Site: t.Site, Stop: t.Stop, Route: t.Route, Card: t.Card, Scheme: p.kind.Name}
	if t.Tear = ""; t.Attempt > 0 {
		t.TimeMs = p.FreeMs + RetryPause.Milliseconds()
	}
	t.Attempt++
	p.chip.Reset()
}

func (p *Passenger) finishAttempt() {
	took := p.meter.Elapsed() + p.habits.Processing
	p.Tap.TapMicros, p.FreeMs = int32(took.Microseconds()), p.Tap.TimeMs+took.Milliseconds()
	if !p.Tap.Status.Torn() && p.Tap.Counter != record.Unread {
		p.Balance = money.Amount(p.Tap.Balance - p.Tap.Charge + p.Tap.Load)
	}
	p.emit(&p.Tap)
}

func (p *Passenger) timed(link cards.Link) cards.Link {
	p.meter = cards.Meter{Link: link, Profile: p.kind.Profile, Recording: p.meter.Recording}
	return &p.meter
}

func (p *Passenger) present() (short money.Amount, err error) {
	p.nextAttempt()
	if p.physical != nil {
		short, err = p.presentPhysical((*Validator).Serve)
	} else if p.Turn.Kind.Tapped() && p.Tears.Chance(p.habits.Faults.Tear) && !p.habits.Pooled[p.Card.Card] {
		err = p.presentTorn()
	} else {
		short, err = p.validator.Serve(p.timed(p.chip), &p.Tap.Presentation)
	}
	p.finishAttempt()
	return short, err
}

// presentTorn cuts the presentation at one of its commands, each as likely as the next. A rehearsal on
// copies tells how many there are, and what the card would have shown had it all gone through.
func (p *Passenger) presentTorn() error {
	standIn, understudy, unused := p.chip.Clone(), *p.validator, p.Tap.Presentation
	if _, err := understudy.Serve(p.timed(standIn), &unused); err != nil {
		return err
	}
	before, whole := p.state(p.chip.Clone()), p.state(standIn)
	tear := &cards.Tear{
		Chip: p.chip, At: int(p.Tears.Below(int64(p.meter.Commands))),
		Outcome: cards.CutWrite(p.Tears.Below(cards.CutWriteOutcomes)), Noise: p.Tears.Uint64(),
	}
	if _, err := p.validator.Serve(p.timed(tear), &p.Tap.Presentation); err != nil {
		return err
	}
	switch after := p.state(p.chip); {
	case before == nil, after != nil && after.Equal(before): // a card that was dead already is no worse off
		p.Tap.Tear = record.RolledBack
	case after != nil && whole != nil && after.Equal(whole):
		p.Tap.Tear = record.Committed
	default:
		p.Tap.Tear = record.Unrecoverable
	}
	return nil
}
