package agents

import (
	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/network/tapping"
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
)

// progress is how far a turn has come.
type progress struct {
	Turn       Turn
	Next       move
	TurnedAway bool // for want of money, which is mended only once
	Short      money.Amount
	TopUpAtMs  int64
}

// Approach starts a turn. Those who know that the purse is too low top it up first.
func (p *Passenger) Approach(turn Turn) {
	p.progress = progress{Turn: turn, Next: arriving}
	if turn.Kind == record.CheckOut {
		return
	}
	if needed, _ := p.pricer.Dearest(turn.Post); needed > max(0, p.Balance) && !p.Oversights.Chance(p.habits.Faults.LowBalance) {
		p.Next, p.Short, p.TopUpAtMs = toppingUp, needed-p.Balance, turn.AtMs-stationTopUpMs
	}
}

// Through reports whether the turn is over.
func (p *progress) Through() bool { return p.Next == through }

// Step presents the card once, and decides what comes next.
func (p *Passenger) Step() error {
	turn := &p.Turn
	switch p.Next {
	case toppingUp:
		p.Next = arriving
		return p.load()
	case arriving:
		p.validator.StandAt(turn.Site, turn.Post, turn.Kind)
		p.arrive(turn.Site, turn.Post.Stop, turn.AtMs)
		if net := p.pricer.Net; turn.Post.Mode != tapping.Gated {
			p.Tap.Route = net.Routes[net.Patterns[turn.Post.Pattern].Route].ID
		}
	}
	short, err := p.present()
	accepted := p.Tap.Status == record.Done || p.Tap.Status == record.Confirmed
	switch faults := &p.habits.Faults; {
	case p.Next == passingBack:
		p.Next = through
	case p.Tap.Status.Torn() && p.Tap.Attempt < MaxAttempts && !p.WalkOns.Chance(faults.WalkOn):
		p.Next = retrying
	case accepted && turn.Kind != record.CheckOut && p.Passbacks.Chance(faults.Passback):
		p.Next = passingBack
	case short > 0 && !p.TurnedAway:
		detourMs := int64(onBoardTopUpMs)
		if turn.Post.Mode == tapping.Gated {
			detourMs = stationTopUpMs
		}
		turn.AtMs = p.FreeMs + detourMs
		p.Next, p.TurnedAway, p.Short, p.TopUpAtMs = toppingUp, true, short, turn.AtMs-detourMs/2
	default:
		p.Next = through
	}
	return err
}

// load tops the card up by at least what it is short. The machine holds the card, so it is never torn.
func (p *Passenger) load() error {
	stop := p.Turn.Post.Stop
	site, step := p.pricer.Sites.At(p.pricer.Net.Stations.Of[stop], tapping.TopUpMachine), p.habits.TopUp
	p.arrive(site, stop, p.TopUpAtMs)
	p.nextAttempt()
	serve := func(v *Validator, link cards.Link, outcome *record.Presentation) (money.Amount, error) {
		return 0, topUp(v.terminal, link, site, (p.Short+step-1)/step*step, outcome)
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
	p.Tap = record.Tap{ArrivedMs: max(atMs, p.FreeMs+1)}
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
	} else if p.Tears.Chance(p.habits.Faults.Tear) && !p.habits.Pooled[p.Card.Card] {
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
