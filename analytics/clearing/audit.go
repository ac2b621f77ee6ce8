package clearing

import (
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
)

// audit holds a card against its whole history. Where the back office did not see just that, the audit books
// it again: with the devices' journals and the card's closing counter, and without its clone. The difference
// is then a named remainder. So only a record that the rules bear out explains money.
func (o *office) audit(d *dossier) (truth outcome) {
	m, history := &o.books.Money, d.sifted
	if truth = d.booked; len(d.lost)+len(d.cloned) > 0 || d.unsettled || d.gaps || d.clone {
		whole := slices.DeleteFunc(slices.Concat(d.history, d.lost), func(e entry) bool {
			_, byClone := slices.BinarySearchFunc(d.cloned, e, byCardAndTime)
			return byClone
		})
		slices.SortFunc(whole, byCardAndTime)
		history = sift(whole, d.Counter, &o.scratch.Records, o.room.truth)
		truth, o.room.truth = o.suppose(&history, o.asCard, d.group, nil), history.writes
	}
	switch missed := truth.spent - d.booked.spent; {
	case len(d.cloned) > 0:
		m.ClonedCards += missed
	case len(d.lost) > 0:
		loaded := truth.loaded - d.booked.loaded
		m.LostUploads, m.LostLoads = m.LostUploads+missed+loaded, m.LostLoads-loaded
	default:
		m.InDoubt += missed
	}
	m.OpeningBalances += money.Amount(d.OpeningBalance)
	m.ClosingBalances += money.Amount(d.ClosingBalance)
	o.books.Audit.Cards++
	o.books.Audit.FaresMissed += truth.earned - d.booked.earned
	o.books.Audit.Mispriced += truth.mispriced
	o.books.Differences.Validator.add(truth.misprice)
	o.books.Differences.MissingRecords.add(d.booked.unpriced + d.booked.misprice - truth.misprice)
	if residue := money.Amount(d.OpeningBalance-d.ClosingBalance) - truth.spent; d.Counter == record.Unread {
		m.UnreadableCards += residue
	} else if residue != 0 {
		m.Unexplained += residue
		o.books.Audit.CardsOutOfBalance++
		o.books.nameCards(d.Card.Card)
	}
	o.books.Detection.LostWrites.add(slices.ContainsFunc(history.writes, func(w write) bool { return w.Loss != "" }), d.gaps)
	o.books.Detection.ClonedCards.add(len(d.cloned) > 0, d.clone)
	return truth
}

// scoreSeals holds the records that were rejected against those that were altered.
func (o *office) scoreSeals(lost []entry, rejected map[recordID]bool) {
	for _, e := range lost {
		if id := idOf(e.Transaction); e.Loss == record.Altered {
			o.books.Detection.BadSeals.add(true, rejected[id])
			delete(rejected, id)
		}
	}
	o.books.Detection.BadSeals.FalseAlarms = int64(len(rejected))
}
