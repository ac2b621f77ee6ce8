package agents

import (
	"github.com/faresim/faresim/agents/farestate"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/network/charging"
)

// emulatedCard is a passenger's card, with the terminal and the validator that speak its scheme.
type emulatedCard struct {
	kind      *CardKind
	pricer    *charging.Pricer
	codec     *farestate.Codec // nil if the back office prices the taps
	terminal  cards.Terminal
	validator Validator
	forecast  *clearing.PaymentForecast // nil unless it is a bank card
	chip      cards.Chip
	meter     *cards.Meter // holds the commands and the modelled time of the latest presentation
	// dryRunCommands counts the commands of the latest dry run, which comes before every torn presentation.
	dryRunCommands int
}

// replaceChip gives the card a chip that is not yet issued. The previous chip must no longer be in use.
func (c *emulatedCard) replaceChip(serial uint32) {
	if renewer, canRenew := c.kind.Scheme.(cards.Renewer); canRenew && c.chip != nil {
		renewer.RenewChip(c.chip, serial)
		return
	}
	c.chip = c.kind.Scheme.NewChip(serial)
}

// serve has the validator run one presentation over a link, and times its commands.
func (c *emulatedCard) serve(link cards.Link, request Request, p *record.Presentation) (Outcome, error) {
	*c.meter = cards.Meter{Link: link, Profile: c.kind.Profile, Recording: c.meter.Recording}
	return c.validator.Serve(c.meter, request, p)
}

// read decodes a chip without writing to it, and returns nil if the card is unusable. The view is valid until the
// terminal is next used.
func (c *emulatedCard) read(chip cards.Chip) *cards.View {
	chip.Reset()
	view, _ := c.terminal.Read(chip) // an emulated chip fails only by being unusable
	return view
}

// readCopy is read, with a view that stays valid.
func (c *emulatedCard) readCopy(chip cards.Chip) *cards.View {
	if view := c.read(chip); view != nil {
		return view.Clone()
	}
	return nil
}

// dryRun is a whole presentation, made on a copy of the chip.
type dryRun struct {
	// before and after are the only two states that the real presentation may leave, wherever it is cut.
	// Each is nil if the card is then unusable.
	before, after *cards.View
	chip          cards.Chip // the copy, in the state after
	commands      int
	presentation  record.Presentation
	outcome       Outcome
}

func (c *emulatedCard) dryRun(request Request, p record.Presentation) (*dryRun, error) {
	run := &dryRun{before: c.readCopy(c.chip.Clone()), chip: c.chip.Clone(), presentation: p}
	run.chip.Reset()
	request.DryRun = true
	if run.before != nil {
		request.Pending.Serial = run.before.Serial // a physical card's serial is not its emulated copy's
	}
	var err error
	run.outcome, err = c.serve(run.chip, request, &run.presentation)
	run.commands = c.meter.Commands
	c.dryRunCommands = run.commands
	run.after = c.readCopy(run.chip)
	return run, err
}
