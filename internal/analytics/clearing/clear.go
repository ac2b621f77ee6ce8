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
	keys  sam.Keys
	books *Books
}

// Clear books and audits a set of cards. It also returns what it received from each device, for [DeviceGaps].
func Clear(rules *tapping.Rules, keys sam.Keys, evidence Evidence) (*Books, []record.Device) {
	o := &office{Pricer: rules.NewPricer(), keys: keys, books: &Books{Revenue: make([]money.Amount, len(rules.Net.Agencies))}}
	received, devices := o.admit(evidence.Uploads)

	lost := make([]entry, len(evidence.Lost))
	for i := range lost {
		t := &evidence.Lost[i]
		lost[i] = entry{Transaction: t, card: t.Card, timeMs: t.TimeMs}
	}
	slices.SortFunc(lost, byCardAndTime)
	o.books.Records.Lost = int64(len(lost))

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
		a, history := account{office: o, Money: &o.books.Money}, takeCard(&received, card.Card)
		a.book(history)
		a.audit(card, history, takeCard(&lost, card.Card))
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

// audit names what the back office could not know, from the card and the devices' journals. Only a
// record can explain money: a gap in the counter alone explains nothing.
func (a *account) audit(card record.Card, history, lost []entry) {
	a.OpeningBalances += money.Amount(card.OpeningBalance)
	a.ClosingBalances += money.Amount(card.ClosingBalance)
	if len(lost) > 0 {
		history = slices.Concat(history, lost)
		slices.SortFunc(history, byCardAndTime)
	}
	for i, e := range history {
		unbooked := money.Amount(e.Charge - e.Load)
		switch happened := fateOf(history, i, card.Counter) == written; {
		case happened == (e.booked == written):
		case !happened: // a lost retry moved the counter, and the books credited that to the cut attempt
			a.LostUploads -= unbooked
		case e.booked == unsettled:
			a.InDoubt += unbooked
		default:
			a.LostUploads += unbooked
		}
	}
	a.books.Audit.Cards++
	if residue := a.residue(); card.Counter == record.Unread {
		a.UnreadableCards += residue
	} else if residue != 0 {
		a.Unexplained += residue
		a.books.Audit.CardsOutOfBalance++
	}
}
