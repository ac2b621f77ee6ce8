package clearing

// This file keeps the old API until its callers have moved to the packages accounting and audit.

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
)

type (
	Books       = accounting.Books
	Money       = accounting.Money
	Records     = accounting.RecordCounts
	Audit       = accounting.Audit
	Oddities    = accounting.Anomalies
	Differences = accounting.Differences
	Difference  = accounting.Difference
	Detection   = accounting.Detection
	Score       = accounting.Score
)

type Evidence struct {
	Uploads, Lost, Cloned []record.Transaction
	Cards                 []record.Card
}

type Cleared struct {
	*Books
	Devices  []record.Device
	Spending []record.Spending
}

func Clear(config *Terms, e Evidence) Cleared {
	result := Run(config, e.Uploads, IssuedCards(e.Cards))
	spending := check(config, result, auditEvidence{Cards: e.Cards, Lost: e.Lost, Cloned: e.Cloned})
	return Cleared{Books: result.Books, Devices: result.Devices, Spending: spending}
}

// The rest is a copy of package audit, which imports this package and so cannot be called from here.

type auditEvidence struct {
	Cards  []record.Card        // each card's opening balance, and its closing state as read from the card
	Lost   []record.Transaction // the records that never arrived, or arrived altered, as their devices made them
	Cloned []record.Transaction // the records that clones made, whether or not they arrived
}

func check(config *Terms, cleared *Result, evidence auditEvidence) []record.Spending {
	a := auditor{books: cleared.Books, replayer: NewReplayer(config)}
	lost := SortedEntries(config.Rules.Layout, evidence.Lost)
	cloned := SortedEntries(config.Rules.Layout, evidence.Cloned)
	a.books.Records.Lost = int64(len(evidence.Lost))
	a.scoreSeals(lost, cleared.Rejected)

	states := slices.Clone(evidence.Cards)
	slices.SortFunc(states, func(a, b record.Card) int { return cmp.Compare(a.Card, b.Card) })
	spending := make([]record.Spending, 0, len(cleared.Cards))
	for i := range cleared.Cards {
		booked := &cleared.Cards[i]

		card := cardEvidence{
			lost:   TakeEntries(&lost, booked.Number),
			cloned: TakeEntries(&cloned, booked.Number),
		}
		if len(states) > 0 && states[0].Card == booked.Number {
			card.state = states[0]
			states = states[1:]
		}
		actual := a.checkCard(booked, &card)
		spending = append(spending, record.Spending{
			Card:  booked.Number,
			Group: booked.Group.Name,
			Rides: int32(actual.Rides),
			Paid:  int64(actual.Paid),
		})
	}
	return spending
}

type auditor struct {
	books    *accounting.Books
	replayer *Replayer
}

type cardEvidence struct {
	state        record.Card
	lost, cloned []Entry // in time order
}

func (a *auditor) checkCard(result *CardResult, card *cardEvidence) CardTotals {
	books, booked := a.books, &result.Totals
	actual, lostWrite := a.trueTotals(result, card)

	unbooked := actual.BalanceDecrease - booked.BalanceDecrease
	switch {
	case len(card.cloned) > 0:
		books.Money.ClonedCards += unbooked
	case len(card.lost) > 0:
		unbookedLoads := actual.Loaded - booked.Loaded
		books.Money.LostUploads += unbooked + unbookedLoads
		books.Money.LostLoads -= unbookedLoads
	default:
		books.Money.InDoubt += unbooked
	}

	opening, closing := money.Amount(card.state.OpeningBalance), money.Amount(card.state.ClosingBalance)
	books.Money.OpeningBalances += opening
	books.Money.ClosingBalances += closing
	discrepancy := opening - closing - actual.BalanceDecrease
	switch {
	case card.state.Counter == record.Unread: // the card can no longer be read, so its closing balance is unknown
		books.Money.UnreadableCards += discrepancy
	case discrepancy != 0:
		books.Money.Unexplained += discrepancy
		books.Audit.CardsOutOfBalance++
		books.ListOutOfBalance(result.Number)
	}

	books.Audit.Cards++
	books.Audit.FaresMissed += actual.Fares - booked.Fares
	books.Audit.Mispriced += actual.MispricedTaps
	books.Differences.Validator.AddCard(actual.Overcharge)
	books.Differences.MissingRecords.AddCard(booked.IncompleteJourneys + booked.Overcharge - actual.Overcharge)
	books.Detection.LostWrites.Add(lostWrite, result.Findings.CounterGaps)
	books.Detection.ClonedCards.Add(len(card.cloned) > 0, result.Findings.Cloned)
	return actual
}

func (a *auditor) trueTotals(result *CardResult, card *cardEvidence) (_ CardTotals, lostWrite bool) {
	if len(card.lost) == 0 && len(card.cloned) == 0 && result.Findings == (Findings{}) {
		return result.Totals, false
	}
	entries := slices.DeleteFunc(slices.Concat(result.Entries, card.lost), func(e Entry) bool {
		_, madeByClone := slices.BinarySearchFunc(card.cloned, e, CompareEntries)
		return madeByClone
	})
	slices.SortFunc(entries, CompareEntries)
	totals, writes := a.replayer.Replay(result.Group, entries, card.state.Counter)
	return totals, slices.ContainsFunc(writes, func(t *record.Transaction) bool { return t.Loss != "" })
}

func (a *auditor) scoreSeals(lost []Entry, rejected map[RecordID]bool) {
	score := &a.books.Detection.BadSeals
	found := map[RecordID]bool{}
	for _, e := range lost {
		if e.Loss != record.Altered {
			continue
		}
		id := IDOf(e.Transaction)
		score.Add(true, rejected[id])
		if rejected[id] {
			found[id] = true
		}
	}
	score.FalseAlarms = int64(len(rejected) - len(found))
}
