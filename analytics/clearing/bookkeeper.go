package clearing

import (
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
)

// Bookkeeper clears taps that no device made, one card after another, by the same rules as [Run]. There is nothing to
// verify, and no record is kept beyond its card. A Bookkeeper is not safe for concurrent use.
type Bookkeeper struct {
	office  *backOffice
	records []record.Transaction // of the current card
	entries []Entry
}

// NewBookkeeper returns a Bookkeeper with empty books.
func NewBookkeeper(config *Config) *Bookkeeper { return &Bookkeeper{office: newBackOffice(config)} }

// Books returns the books of all the cards that have been cleared.
func (b *Bookkeeper) Books() *accounting.Books { return b.office.books }

// Add takes the current card's next tap, or its purchase at a machine, with the card's state after it.
func (b *Bookkeeper) Add(kind record.Kind, at sites.Location, timeMs int64, result *charging.TapResult, card *charging.Card) {
	if result.Refusal != "" {
		return
	}
	policy := &b.office.rules.Policy
	t := record.Transaction{UploadedMs: timeMs}
	t.Kind = kind
	t.Status = record.Done
	t.TimeMs = timeMs
	t.Counter = int32(len(b.records))
	t.CounterAfter = t.Counter + 1
	t.Ride = int32(len(card.Rides))
	t.Product = policy.ProductName(card.Product)
	switch charge := int64(result.Charge); {
	case card.Group.PaysCash:
		b.addCashTap(&t, result.Charge)
	case kind == record.Sale:
		t.Product = policy.ProductName(charging.ProductID(card.PassOrCarnet.ID))
		t.Load = charge
		t.Charge = charge
	case card.Group.HasAccount:
		t.Billed = charge
	default:
		t.Charge = charge
	}
	b.records = append(b.records, t)
	b.entries = append(b.entries, Entry{timeMs: timeMs, location: at})
}

// Clear books all that was added since the previous call as one card's history, and returns its totals.
func (b *Bookkeeper) Clear(card IssuedCard) CardTotals {
	for i := range b.entries {
		b.entries[i].Transaction = &b.records[i]
	}
	totals := b.office.clearCard(card, b.entries).Totals
	b.records = b.records[:0]
	b.entries = b.entries[:0]
	return totals
}
