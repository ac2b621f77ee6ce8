package reconcile

// This file has the causes, and the differences that each predicts for a card. A difference is theirs minus ours.

import (
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
)

// cause is one way in which a back office can get a total wrong.
type cause struct {
	id, description string
	// predict is nil for a cause that does not come from a card's records.
	predict func(*cardHistory) prediction
}

// prediction is the differences that a cause could make to one card.
type prediction struct {
	// whole has a difference for each form of the fault, applied to all the card's records. Its length and order are
	// the same for every card, so it can be summed over cards.
	whole []money.Amount
	// partial has the differences if only some records are affected.
	partial []money.Amount
}

// The indexes of causes. Of two causes that fit equally many cards, the earlier is preferred.
const (
	missing = iota
	wrongUnit
	repeatCounted
	tornTap
	badSeal
	clone
	capIgnored
	missedCheckOut
	lateUpload
	lostRecord
	products
	causeCount
)

var causes = [causeCount]cause{
	missing:        {id: "missing", description: "missing from their file"},
	wrongUnit:      {id: "wrong_unit", description: "amounts in the wrong unit or sign"},
	repeatCounted:  {id: "repeat", description: "a repeat counted twice", predict: predictRepeats},
	tornTap:        {id: "torn_tap", description: "a torn tap counted or not", predict: predictTornTaps},
	badSeal:        {id: "bad_seal", description: "a record with a bad seal counted", predict: predictBadSeals},
	clone:          {id: "clone", description: "a clone's taps counted or not", predict: predictClones},
	capIgnored:     {id: "cap", description: "a cap ignored", predict: predictCaps},
	missedCheckOut: {id: "missed_check_out", description: "a missed check-out priced differently", predict: predictHeld},
	lateUpload:     {id: "late_upload", description: "a late upload dropped", predict: predictLateUploads},
	lostRecord:     {id: "lost_record", description: "a record that never arrived counted", predict: predictLost},
	products:       {id: "product", description: "the unused part of a product counted or not", predict: predictProducts},
}

// The outcomes that are not tested against a card's records.
var (
	unknown     = cause{id: "unknown", description: "not in this run"}
	sharing     = cause{id: "sharing", description: "the same total shared by another rule"}
	takings     = cause{id: "takings", description: "all that was charged counted as revenue"}
	unexplained = cause{id: "unexplained", description: "unexplained"}
)

// and returns the combination of two causes.
func (c cause) and(other cause) cause {
	return cause{id: c.id + "+" + other.id, description: c.description + ", and " + other.description}
}

// inWrongUnit returns an amount as it would be read if it were written in minor units, as a negative debit, or divided
// once too often.
func inWrongUnit(ours money.Amount, currency money.Currency) []money.Amount {
	factor := max(100, currency.Unit())
	amounts := []money.Amount{ours * factor, -ours}
	if ours >= factor {
		amounts = append(amounts, (ours+factor/2)/factor)
	}
	return amounts
}

func sum(amounts []money.Amount) (total money.Amount) {
	for _, amount := range amounts {
		total += amount
	}
	return total
}

func predictRepeats(h *cardHistory) prediction {
	var amounts []money.Amount
	var claimed money.Amount // also by the repeats of records that are not writes
	for _, e := range h.repeats {
		amount, _ := h.written(e.Transaction)
		amounts = append(amounts, amount)
		claimed += h.claimed(e.Transaction)
	}
	return prediction{whole: []money.Amount{sum(amounts), claimed}, partial: amounts}
}

// predictTornTaps covers a back office that counts every write in doubt, none, or all that were not rolled back.
func predictTornTaps(h *cardHistory) prediction {
	var counted, dropped []money.Amount
	var unresolved money.Amount
	for i, e := range h.Entries {
		if e.Status != record.InDoubt {
			continue
		}
		if amount, isWrite := h.written(e.Transaction); isWrite {
			dropped = append(dropped, -amount)
			continue
		}
		counted = append(counted, amountOf(e.Transaction))
		if i+1 == len(h.Entries) {
			unresolved = amountOf(e.Transaction)
		}
	}
	withoutAny := h.changeWithout(func(e clearing.Entry) bool { return e.Status == record.InDoubt })
	return prediction{
		whole:   []money.Amount{sum(counted), sum(dropped), unresolved, withoutAny},
		partial: slices.Concat(counted, dropped),
	}
}

func predictBadSeals(h *cardHistory) prediction {
	var amounts []money.Amount
	for _, e := range h.rejected {
		if e.Status == record.Done {
			amounts = append(amounts, amountOf(e.Transaction))
		}
	}
	return prediction{whole: []money.Amount{h.changeWith(h.rejected), sum(amounts)}, partial: amounts}
}

// predictClones covers counting the writes that clearing put down to a clone, and dropping all that a clone made.
func predictClones(h *cardHistory) prediction {
	var ignored []money.Amount
	if h.Findings.Cloned {
		for _, e := range h.Entries {
			if _, isWrite := h.written(e.Transaction); e.Status == record.Done && !isWrite {
				ignored = append(ignored, amountOf(e.Transaction))
			}
		}
	}
	ownerOnly := h.changeWithout(func(e clearing.Entry) bool {
		return slices.ContainsFunc(h.cloned, func(c clearing.Entry) bool { return isSameRecord(c.Transaction, e.Transaction) })
	})
	return prediction{whole: []money.Amount{sum(ignored), ownerOnly}, partial: ignored}
}

func predictCaps(h *cardHistory) prediction {
	var waived money.Amount
	for _, w := range h.writes {
		waived += money.Amount(w.Waived)
	}
	return prediction{whole: []money.Amount{h.replayer.WaivedByCaps(h.Group, h.Entries), waived}}
}

// predictHeld covers leaving out the held amounts of rides with no check-out. Revenue leaves out those of rides that
// are still open, so there it also covers counting them.
func predictHeld(h *cardHistory) prediction {
	var refunds []money.Amount
	open := false
	for _, w := range h.writes {
		switch {
		case w.Kind.Boards():
			open = w.Kind != record.Boarding
			if open {
				refunds = append(refunds, -amountOf(w))
			}
		case w.Kind.Alights() && open:
			open = false
			refunds = refunds[:len(refunds)-1]
		}
	}
	stillHeld := h.Totals.Paid - h.Totals.Fares
	if h.basis == Revenue {
		return prediction{whole: []money.Amount{stillHeld, sum(refunds) + stillHeld}}
	}
	return prediction{whole: []money.Amount{sum(refunds), -stillHeld}, partial: refunds}
}

// lateLimits are the usual limits on an upload's delay. An upload within the first is never called late.
var lateLimits = []time.Duration{
	2 * time.Minute, 5 * time.Minute, 10 * time.Minute, 15 * time.Minute, 30 * time.Minute,
	time.Hour, 2 * time.Hour, 4 * time.Hour, 6 * time.Hour, 12 * time.Hour, 24 * time.Hour,
}

func predictLateUploads(h *cardHistory) (p prediction) {
	for _, limit := range lateLimits {
		p.whole = append(p.whole, h.changeWithout(func(e clearing.Entry) bool { return uploadDelay(e) > limit }))
	}
	return p
}

// droppedLate returns more differences that late uploads could make: with any limit on the delay, with any deadline,
// and for one upload alone. It clears the card many times, so it is called only for a card that differs.
func droppedLate(h *cardHistory) (differences []money.Amount) {
	isLate := func(e clearing.Entry) bool { return uploadDelay(e) > lateLimits[0] }
	for _, first := range h.Entries {
		if !isLate(first) {
			continue
		}
		differences = append(differences,
			h.changeWithout(func(e clearing.Entry) bool { return uploadDelay(e) >= uploadDelay(first) }),
			h.changeWithout(func(e clearing.Entry) bool { return isLate(e) && e.UploadedMs >= first.UploadedMs }),
			h.changeWithout(func(e clearing.Entry) bool { return e.Site == first.Site && e.UploadedMs == first.UploadedMs }))
	}
	return differences
}

func predictLost(h *cardHistory) prediction {
	return prediction{whole: []money.Amount{h.changeWith(h.lost)}}
}

func predictProducts(h *cardHistory) prediction {
	unused := h.Totals.Prepaid
	if h.basis == Charged {
		unused = -unused
	}
	return prediction{whole: []money.Amount{unused}}
}
