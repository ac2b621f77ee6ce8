package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/random"
)

// presentTorn pulls the card away at one of the presentation's commands, each as likely as the next. It then notes
// in the tap whether the card was left in its old state, its new state or neither.
func presentTorn(card *emulatedCard, request Request, tap *record.Tap, rng *random.Stream) (Outcome, error) {
	expected, err := card.dryRun(request, tap.Presentation)
	if err != nil {
		return Outcome{}, err
	}
	tear := &cards.Tear{
		Chip:    card.chip,
		At:      int(rng.Below(int64(expected.commands))),
		Outcome: cards.CutOutcome(rng.Below(cards.NumCutOutcomes)),
		Noise:   rng.Uint64(),
	}
	outcome, err := card.serve(tear, request, &tap.Presentation)
	if err != nil {
		return Outcome{}, err
	}
	tap.Tear = expected.classifyTear(card.read(card.chip))
	return Outcome{Pending: outcome.Pending}, nil
}

// classifyTear compares what a card shows after a tear, or nil if it is unusable, with the two states allowed.
func (d *dryRun) classifyTear(found *cards.View) record.TearOutcome {
	switch {
	case d.before == nil: // the card was unusable already, so the tear did no harm
		return record.RolledBack
	case found != nil && found.Equal(d.before):
		return record.RolledBack
	case found != nil && d.after != nil && found.Equal(d.after):
		return record.Committed
	}
	return record.Unrecoverable
}
