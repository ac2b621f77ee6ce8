package clearing

// This file finds out which of a card's records changed the card, and where records are missing. It relies on the
// card's transaction counter, which advances with every write. Each record has the counter as the device read it, and
// the value that it has after the record's write.

import (
	"slices"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
)

// Findings lists the problems that clearing found in one card's records.
type Findings struct {
	CounterGaps     bool // the counter jumps between two records, so a write is missing
	UnresolvedWrite bool // a write was interrupted, and no later record shows whether it took effect
	Cloned          bool // two writes started from the same state, so there is a copy of the card
	EnteredTwice    bool // an account has two entries at one place within the passback time, as a clone would make
	Incomplete      bool // an account has an entry or an exit that was charged without its other end, or was completed
	Completed       bool // one of those was completed from the account's habits
}

// cardHistory is the writes that changed one card, in time order.
type cardHistory struct {
	Findings
	writes    []write
	endsInGap bool // a write is missing after the last of writes
}

// records returns the records of the writes, in a new slice.
func (h *cardHistory) records() []*record.Transaction {
	records := make([]*record.Transaction, len(h.writes))
	for i, w := range h.writes {
		records[i] = w.Transaction
	}
	return records
}

// write is a record that changed its card.
type write struct {
	*Entry
	afterGap bool // a write is missing just before this one
	// unmatched marks a cash payment whose ride cannot be priced. Ride is then 1 if it is to count as a ride.
	unmatched bool

	// The last two fields are set while the write is booked.

	// unverifiable marks a charge that the books could not reproduce, because records are missing. It is also left out
	// whenever the history is priced again.
	unverifiable bool
	// freeTransfer marks a write that finishes a ride that joined an earlier fare without raising its price.
	freeTransfer bool
}

// reconcile turns one card's records, in time order, into its history, and adds the problems found to counts.
// closingCounter is the card's counter after the last record, or [record.CounterUnread] if that is unknown. The history
// is valid until the next call.
func (o *backOffice) reconcile(entries []Entry, closingCounter int32, counts *accounting.RecordCounts) cardHistory {
	history := cardHistory{writes: o.writes[:0]}
	expectedCounter := int32(0)
	for i := range entries {
		e := &entries[i]
		if e.Counter == record.CounterUnread {
			continue
		}
		if e.Counter != expectedCounter {
			if e.Status == record.Done && repeatsEarlierState(history.writes, e) {
				history.Cloned = true
				continue
			}
			counts.CardCounterGaps++
			history.CounterGaps = true
			history.endsInGap = true
		}

		written := e.Status == record.Done
		if e.Status == record.InDoubt {
			// The card left the reader before confirming the write. Its next counter shows what happened.
			switch nextCounter(entries[i+1:], closingCounter) {
			case e.CounterAfter:
				written = true
				counts.InDoubtCommitted++
			case e.Counter:
				counts.InDoubtRolledBack++
			default:
				counts.InDoubtUnresolved++
				history.UnresolvedWrite = true
			}
		}
		expectedCounter = e.Counter
		if written {
			history.writes = append(history.writes, write{Entry: e, afterGap: history.endsInGap})
			history.endsInGap = false
			expectedCounter = e.CounterAfter
		}
	}
	o.writes = history.writes
	return history
}

// repeatsEarlierState reports whether a record starts from the same counter and balance as a recent completed write.
// A single card cannot do that, so one of the two was made by a clone. Only recent writes count, because the shortest
// counter of any card scheme wraps around after 256 writes.
func repeatsEarlierState(earlier []write, e *Entry) bool {
	const recentWrites = 100
	return slices.ContainsFunc(earlier[max(0, len(earlier)-recentWrites):], func(w write) bool {
		return w.Status == record.Done && w.Counter == e.Counter && w.Balance == e.Balance
	})
}

// nextCounter returns the first counter that was read in the later entries, or closingCounter if none was.
func nextCounter(later []Entry, closingCounter int32) int32 {
	for _, e := range later {
		if e.Counter != record.CounterUnread {
			return e.Counter
		}
	}
	return closingCounter
}
