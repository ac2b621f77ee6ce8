package reconcile

// This file gathers each card's records from the run folder, and clears them.

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/audit"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
)

// cardHistory is all that is known about one card. A write is a record that changed the card, or its account.
type cardHistory struct {
	clearing.CardResult
	basis    Basis
	replayer *clearing.Replayer
	ours     money.Amount
	writes   []*record.Transaction

	repeats  []clearing.Entry // the extra copies of accepted records
	rejected []clearing.Entry // one copy of each record with a bad seal
	lost     []clearing.Entry // the records that never arrived intact
	cloned   []clearing.Entry // the records that clones made
}

// amountOf returns what a record says was taken from the purse or billed to the account.
func amountOf(t *record.Transaction) money.Amount { return money.Amount(t.Charge + t.Billed) }

// total returns a card's total on one basis.
func (b Basis) total(totals *clearing.CardTotals, writes []*record.Transaction) (sum money.Amount) {
	switch b {
	case Used:
		return totals.Paid
	case Revenue:
		return totals.Fares
	}
	for _, w := range writes {
		sum += amountOf(w)
	}
	return sum
}

// changeWith returns how the card's total would change if clearing accepted more records.
func (h *cardHistory) changeWith(more []clearing.Entry) money.Amount {
	if len(more) == 0 {
		return 0
	}
	entries := slices.Concat(h.Entries, more)
	slices.SortFunc(entries, clearing.CompareEntries)
	return h.changeTo(entries)
}

// changeWithout returns how the card's total would change if some of its records were dropped.
func (h *cardHistory) changeWithout(drop func(clearing.Entry) bool) money.Amount {
	if !slices.ContainsFunc(h.Entries, drop) {
		return 0
	}
	return h.changeTo(slices.DeleteFunc(slices.Clone(h.Entries), drop))
}

func (h *cardHistory) changeTo(entries []clearing.Entry) money.Amount {
	totals, writes := h.replayer.Rebook(h.Group, entries)
	return h.basis.total(&totals, writes) - h.ours
}

// written returns the amount of the writes that a record made, and whether it made any.
func (h *cardHistory) written(t *record.Transaction) (amount money.Amount, found bool) {
	for _, w := range h.writes {
		if isSameRecord(w, t) {
			amount += amountOf(w)
			found = true
		}
	}
	return amount, found
}

// claimed returns the amount of the writes that a record made, or else the amount that the record states.
func (h *cardHistory) claimed(t *record.Transaction) money.Amount {
	if amount, isWrite := h.written(t); isWrite {
		return amount
	}
	return amountOf(t)
}

func isSameRecord(a, b *record.Transaction) bool {
	return a.Sequence == b.Sequence && clearing.IDOf(a) == clearing.IDOf(b)
}

// eachCard clears the run again, one shard at a time, and calls visit for every card.
func (r *run) eachCard(ctx context.Context, basis Basis, notices *usererr.Notices, visit func(*cardHistory)) error {
	const maxShards = 1 << 16 // limits the count from the summary, which may be damaged
	at := usererr.Place{File: r.path}
	tables := store.NewFolder(r.path)
	defer tables.Close()
	var received, issued int64
	var fares money.Amount
	if cash := r.summary.Cash; cash != nil {
		fares = cash.Unrecorded.Taken // the audit booked it, and clearing cannot
	}
	for shard := range min(r.summary.Shards, maxShards) {
		uploads, uploadsErr := store.Of(tables.Store, record.Transactions).Read(ctx, shard)
		lostRows, lostErr := store.Of(tables.Store, record.Lost).Read(ctx, shard)
		clonedRows, clonedErr := store.Of(tables.Store, record.Cloned).Read(ctx, shard)
		cards, cardsErr := store.Of(tables.Store, record.Cards).Read(ctx, shard)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err := errors.Join(uploadsErr, lostErr, clonedErr, cardsErr); err != nil {
			return at.Errorf("has damaged records (%v); run its scenario again", err)
		}
		received += int64(len(uploads))
		issued += int64(len(cards))
		evidence := audit.Evidence{Cards: cards, Lost: lostRows, Cloned: clonedRows, Uploads: uploads}
		for config, own := range evidence.ByMedium(&r.model.Settlement.Config) {
			fares += visitCards(config, own, basis, visit)
		}
	}
	if received != r.summary.Records.Received || issued != r.summary.Audit.Cards {
		return at.Errorf("holds %d transactions and %d cards, and its summary says %d and %d; "+
			"copy the whole folder, or run its scenario again",
			received, issued, r.summary.Records.Received, r.summary.Audit.Cards)
	}
	if fares != r.summary.Money.Fares {
		notices.Warn(at, "no longer clears to the fares in its summary, so it was changed, or made by another version")
	}
	return nil
}

// visitCards clears some cards of one medium, calls visit for each, and returns their fares.
func visitCards(config *clearing.Config, evidence audit.Evidence, basis Basis, visit func(*cardHistory)) money.Amount {
	replayer := clearing.NewReplayer(config)
	cleared := clearing.Run(config, evidence.Uploads, clearing.IssuedCards(evidence.Cards))
	repeatRows, rejectedRows := unaccepted(evidence.Uploads, cleared.Rejected)
	repeats := clearing.SortedEntries(config.Rules.Layout, repeatRows)
	rejected := clearing.SortedEntries(config.Rules.Layout, rejectedRows)
	lost := clearing.SortedEntries(config.Rules.Layout, evidence.Lost)
	cloned := clearing.SortedEntries(config.Rules.Layout, evidence.Cloned)
	for _, card := range cleared.Cards {
		h := &cardHistory{
			CardResult: card,
			basis:      basis,
			replayer:   replayer,
			repeats:    clearing.TakeEntries(&repeats, card.Number),
			rejected:   clearing.TakeEntries(&rejected, card.Number),
			lost:       clearing.TakeEntries(&lost, card.Number),
			cloned:     clearing.TakeEntries(&cloned, card.Number),
		}
		_, h.writes = replayer.Rebook(card.Group, card.Entries)
		h.ours = basis.total(&card.Totals, h.writes)
		visit(h)
	}
	return cleared.Books.Money.Fares
}

// unaccepted returns the extra copies of accepted records, and one copy of each rejected record.
func unaccepted(uploads []record.Transaction, isRejected map[clearing.RecordID]bool) (
	repeats, rejected []record.Transaction,
) {
	for i := range uploads {
		t := &uploads[i]
		bad := isRejected[clearing.IDOf(t)]
		if t.Upload > 1 && !bad {
			repeats = append(repeats, *t)
		} else if t.Upload <= 1 && bad {
			rejected = append(rejected, *t)
		}
	}
	return repeats, rejected
}

func uploadDelay(e clearing.Entry) time.Duration {
	return time.Duration(max(0, e.UploadedMs-e.TimeMs)) * time.Millisecond
}
