package all

import (
	"errors"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// BenchmarkJourney is what a run does with most cards: issue, check-in, check-out and the closing read.
func BenchmarkJourney(b *testing.B) {
	in := checkIn(noon)
	in.FareState = nil
	out := in
	out.Event, out.Balance, out.Time = cards.CheckOut, 1550, noon+1200
	out.Ticket.Open, out.Ticket.To, out.Ticket.End = false, 21, out.Time
	for _, k := range All {
		b.Run(k.Name, func(b *testing.B) {
			card := deploy(b, k, nil)
			b.ReportAllocs()
			for serial := uint32(1); b.Loop(); serial++ {
				card.chip = card.scheme.NewChip(serial)
				card.issue(noon, en1545.Anonymous)
				if err := errors.Join(card.transact(card.chip, in), card.transact(card.chip, out)); err != nil {
					b.Fatal(err)
				} else if view, err := card.read(card.chip); err != nil || view.Balance != out.Balance {
					b.Fatalf("%+v (%v)", view, err)
				}
			}
		})
	}
}
