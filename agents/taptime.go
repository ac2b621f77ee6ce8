package agents

import (
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/reader/timing"
)

// tapTime returns how long the latest presentation took.
func (p *Passenger) tapTime() time.Duration {
	profiled := p.ProfiledTime()
	if profiled == nil {
		return p.meter.Elapsed() + p.config.Processing
	}
	took := profiled.Duration()
	if whole := p.card.dryRunCommands; p.Tap.Status.Torn() && p.meter.Commands < whole {
		// The profiled validator is cut at the same share of its transaction as the simulation's own.
		took = took * time.Duration(p.meter.Commands) / time.Duration(whole)
	}
	return p.card.kind.Profile.Activation() + took + p.config.Processing
}

// ProfiledTime returns the time that the validator of a timing profile takes for the latest presentation, if it is not
// torn. It returns nil if the presentation is timed by its own commands.
func (p *Passenger) ProfiledTime() *timing.Part {
	validator := p.card.kind.Validator
	if validator == nil {
		return nil
	}
	var transaction *timing.Transaction
	switch kind := p.Tap.Kind; {
	case kind == record.CheckOut:
		transaction = validator.Transaction(timing.CheckOut)
	case kind.Tapped():
		transaction = validator.Transaction(timing.CheckIn)
	case kind == record.TopUp:
		transaction = validator.Transaction(timing.TopUp)
	}
	switch {
	case transaction == nil:
		return nil
	case p.Tap.Status == record.Refused:
		return &transaction.BeforeWrite
	}
	return &transaction.Whole
}
