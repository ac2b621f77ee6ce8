package clearing

import (
	"cmp"
	"math"
	"slices"

	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/cards/sam"
	"github.com/faresim/faresim/internal/network/tapping"
)

// Evidence is everything about a set of cards, in any order.
type Evidence struct {
	Uploads []record.Transaction // all that the back office sees
	Lost    []record.Transaction // for the audit: what stayed in the devices' journals
	Cards   []record.Card        // for the audit
}

type office struct {
	*tapping.Pricer
	keys    sam.Keys
	books   *Books
	scratch *Books // for the audit's second bookings, whose totals are of no use
}

// Clear books and audits a set of cards. It also returns what it received from each device, for [DeviceGaps].
func Clear(rules *tapping.Rules, keys sam.Keys, evidence Evidence) (*Books, []record.Device) {
	newBooks := func() *Books { return &Books{Revenue: make([]money.Amount, len(rules.Net.Agencies))} }
	o := &office{Pricer: rules.NewPricer(), keys: keys, books: newBooks(), scratch: newBooks()}
	received, devices := o.admit(evidence.Uploads)

	lost := o.journal(evidence.Lost)
	o.books.Records.Lost = int64(len(evidence.Lost))

	cards := slices.Clone(evidence.Cards)
	slices.SortFunc(cards, func(a, b record.Card) int { return cmp.Compare(a.Card, b.Card) })
	for len(cards) > 0 || len(received) > 0 {
		// Records of a card that nobody issued are held against an empty one, and so fail the audit.
		card := record.Card{Card: math.MaxInt64}
		if len(received) > 0 {
			card.Card = received[0].card
		}
		if len(cards) > 0 && cards[0].Card <= card.Card {
			card, cards = cards[0], cards[1:]
		}
		history := takeCard(&received, card.Card)
		o.audit(card, book(o.Pricer, o.books, history, record.Unread), history, takeCard(&lost, card.Card))
	}
	return o.books, devices
}

// takeCard removes the leading entries up to a card, and returns them.
func takeCard(entries *[]entry, card int64) (taken []entry) {
	n := 0
	for n < len(*entries) && (*entries)[n].card <= card {
		n++
	}
	taken, *entries = (*entries)[:n], (*entries)[n:]
	return taken
}

// audit holds a card against its whole history. Where the back office did not see all of that, the
// audit books it again, with the devices' journals and the card's closing counter; the difference
// is then a named remainder. So only a record that the rules bear out explains money.
func (o *office) audit(card record.Card, booked outcome, history, lost []entry) {
	m, truth := &o.books.Money, booked
	if len(lost) > 0 || booked.unsettled {
		history = slices.Concat(history, lost)
		slices.SortFunc(history, byCardAndTime)
		truth = book(o.Pricer, o.scratch, history, card.Counter)
	}
	if len(lost) > 0 {
		m.LostUploads += truth.spent - booked.spent
	} else {
		m.InDoubt += truth.spent - booked.spent
	}
	m.OpeningBalances += money.Amount(card.OpeningBalance)
	m.ClosingBalances += money.Amount(card.ClosingBalance)
	o.books.Audit.Cards++
	o.books.Audit.Mispriced += truth.mispriced
	if residue := money.Amount(card.OpeningBalance-card.ClosingBalance) - truth.spent; card.Counter == record.Unread {
		m.UnreadableCards += residue
	} else if residue != 0 {
		m.Unexplained += residue
		o.books.Audit.CardsOutOfBalance++
		o.books.nameCards(card.Card)
	}
}
