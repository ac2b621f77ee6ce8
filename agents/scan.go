package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
)

// This file is a barcode that the scanner fails to read, as with a dim or cracked screen.
//
// The rider always tries again, and the last attempt always reads, so no fare is lost. The failure and the pause after
// it occupy the lane. Like a wait in the queue, they do not move the time of the tap, and so cannot change its price.

// scanFails draws whether the presentation that has just started is a failed scan.
func (p *Passenger) scanFails() bool {
	mayFail := p.Visit.Kind.Tapped() && p.Next != passBack && p.Tap.Attempt < MaxAttempts
	return mayFail && p.Scans.Chance(p.card.kind.FailedScans)
}

// failScan makes a presentation in which the validator gets no code.
func (p *Passenger) failScan(request Request) (Outcome, error) {
	outcome, err := p.card.serve(&cards.Tear{Chip: p.card.chip}, request, &p.Tap.Presentation)
	refuse(&p.Tap.Presentation, record.FailedScan)
	return outcome, err
}
