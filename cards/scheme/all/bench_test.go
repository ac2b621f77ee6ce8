package all_test

import (
	"errors"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/internal/testcard"
)

// BenchmarkTap times a plain gate tap, and reports its commands and bytes.
func BenchmarkTap(b *testing.B) {
	for _, d := range cards.Definitions() {
		b.Run(d.Name, func(b *testing.B) {
			card := testcard.New(b, d).Issue(testcard.Noon, en1545.Anonymous)
			update := card.CheckIn()
			update.FareState = nil
			var commands, linkBytes int
			link := cardtest.LinkFunc(func(command []byte) ([]byte, error) {
				response, err := card.Chip.Transmit(command)
				commands++
				linkBytes += len(command) + len(response)
				return response, err
			})
			for b.Loop() {
				if err := card.Transact(link, update); err != nil {
					b.Fatal(err)
				}
				update.Balance ^= 1
			}
			b.ReportMetric(float64(commands)/float64(b.N), "commands/op")
			b.ReportMetric(float64(linkBytes)/float64(b.N), "link-bytes/op")
		})
	}
}

// BenchmarkJourney times what a run does with most cards: issue, check-in, check-out and the closing read.
func BenchmarkJourney(b *testing.B) {
	for _, d := range cards.Definitions() {
		b.Run(d.Name, func(b *testing.B) {
			card := testcard.New(b, d)
			in := card.CheckIn()
			in.FareState = nil
			out := in
			out.Event = cards.CheckOut
			out.Balance = 1550
			out.Time += 1200
			out.Ticket.Open = false
			out.Ticket.To = 21
			out.Ticket.End = out.Time
			b.ReportAllocs()
			for serial := uint32(1); b.Loop(); serial++ {
				card.Chip = card.Scheme.NewChip(serial)
				card.Issue(testcard.Noon, en1545.Anonymous)
				if err := errors.Join(card.Transact(card.Chip, in), card.Transact(card.Chip, out)); err != nil {
					b.Fatal(err)
				}
				if view, err := card.Read(card.Chip); err != nil || view.Balance != out.Balance {
					b.Fatalf("%+v (%v)", view, err)
				}
			}
		})
	}
}
