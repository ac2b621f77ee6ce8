package agents

import (
	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/network/tapping"
)

// This file is a passenger at one device: presenting the card, tearing it away and trying again.

// pass takes one turn at a site. It returns what the purse lacks, if that is why it was turned away.
func (p *Passenger) pass(v visit, kind record.Kind) (short money.Amount, err error) {
	p.validator.StandAt(v.site, v.post, kind)
	p.arrive(v.site, v.post.Stop, v.atMs)
	if v.post.Mode != tapping.Gated {
		net := p.pricer.Net
		p.tap.Route = net.Routes[net.Patterns[v.post.Pattern].Route].ID
	}
	for {
		if short, err = p.present(); err != nil {
			return 0, err
		}
		if !p.tap.Status.Torn() || p.tap.Attempt == MaxAttempts || p.walkOns.Chance(p.habits.Faults.WalkOn) {
			break
		}
	}
	accepted := p.tap.Status == record.Done || p.tap.Status == record.Confirmed
	if accepted && kind != record.CheckOut && p.passbacks.Chance(p.habits.Faults.Passback) {
		_, err = p.present()
	}
	return short, err
}

// load tops the card up by at least an amount. The machine holds the card, so it is never torn.
func (p *Passenger) load(stop int32, atLeast money.Amount, atMs int64) error {
	site, step := p.pricer.Sites.At(p.pricer.Net.Stations.Of[stop], tapping.TopUpMachine), p.habits.TopUp
	p.arrive(site, stop, atMs)
	p.nextAttempt()
	err := topUp(p.terminal, p.timed(p.chip), site, (atLeast+step-1)/step*step, &p.tap.Presentation)
	p.finishAttempt()
	return err
}

// arrive starts a passage. A card's taps never share a time, so their order is never in doubt.
func (p *Passenger) arrive(site, stop int32, atMs int64) {
	p.tap = record.Tap{ArrivedMs: max(atMs, p.freeMs+1)}
	p.tap.Site, p.tap.Stop, p.tap.Card = p.pricer.Sites.List[site].ID, p.pricer.Net.Stops[stop].ID, p.card.Card
}

func (p *Passenger) nextAttempt() {
	t := &p.tap
	t.Presentation = record.Presentation{TimeMs: t.ArrivedMs, Site: t.Site, Stop: t.Stop, Route: t.Route, Card: t.Card}
	if t.Tear = ""; t.Attempt > 0 {
		t.TimeMs = p.freeMs + RetryPause.Milliseconds()
	}
	t.Attempt++
	p.chip.Reset()
}

func (p *Passenger) finishAttempt() {
	took := p.meter.Elapsed() + p.habits.Processing
	p.tap.TapMicros, p.freeMs = int32(took.Microseconds()), p.tap.TimeMs+took.Milliseconds()
	if !p.tap.Status.Torn() && p.tap.Counter != record.Unread {
		p.balance = money.Amount(p.tap.Balance - p.tap.Charge + p.tap.Load)
	}
	p.emit(&p.tap)
}

func (p *Passenger) timed(link cards.Link) cards.Link {
	p.meter = cards.Meter{Link: link, Profile: p.habits.Profile}
	return &p.meter
}

func (p *Passenger) present() (short money.Amount, err error) {
	p.nextAttempt()
	if p.tears.Chance(p.habits.Faults.Tear) {
		err = p.presentTorn()
	} else {
		short, err = p.validator.Serve(p.timed(p.chip), &p.tap.Presentation)
	}
	p.finishAttempt()
	return short, err
}

// presentTorn cuts the presentation at one of its commands, each as likely as the next. A rehearsal on
// copies tells how many there are, and what the card would have shown had it all gone through.
func (p *Passenger) presentTorn() error {
	state := func(chip cards.Chip) *cards.View {
		if view := p.peek(chip); view != nil {
			return view.Clone()
		}
		return nil
	}
	standIn, understudy, unused := p.chip.Clone(), *p.validator, p.tap.Presentation
	if _, err := understudy.Serve(p.timed(standIn), &unused); err != nil {
		return err
	}
	before, whole := state(p.chip.Clone()), state(standIn)
	tear := &cards.Tear{
		Chip: p.chip, At: int(p.tears.Below(int64(p.meter.Commands))),
		Outcome: cards.CutWrite(p.tears.Below(cards.CutWriteOutcomes)), Noise: p.tears.Uint64(),
	}
	if _, err := p.validator.Serve(p.timed(tear), &p.tap.Presentation); err != nil {
		return err
	}
	switch after := state(p.chip); {
	case before == nil, after != nil && after.Equal(before): // a card that was dead already is no worse off
		p.tap.Tear = record.RolledBack
	case after != nil && whole != nil && after.Equal(whole):
		p.tap.Tear = record.Committed
	default:
		p.tap.Tear = record.Unrecoverable
	}
	return nil
}
