package clearing

import (
	"slices"

	"github.com/faresim/faresim/analytics/record"
)

// This file finds out which of a card's records were writes, and where some are missing.

// write is a record that changed its card.
type write struct {
	*entry
	afterGap bool
	// setAside marks a charge that the books could not bear out. Pricing the history under other rules leaves it out too.
	setAside bool
	// freeTransfer is as [tapping.Pricer.TransfersFree] after it, where an account was asked for that.
	freeTransfer bool
}

// sifted is what a card's history shows.
type sifted struct {
	writes                 []write
	gaps, unsettled, clone bool
	endsInGap              bool
}

// sift goes through a history. Closing is the card's counter after it, or [record.Unread]. The writes reuse some room.
func sift(history []entry, closing int32, records *Records, room []write) (s sifted) {
	s.writes = room[:0]
	expected := int32(0)
	for i := range history {
		e := &history[i]
		if e.Counter == record.Unread {
			continue
		}
		if e.Counter != expected && e.Status == record.Done && repeatsState(s.writes, e) {
			s.clone = true
			continue
		} else if e.Counter != expected {
			records.CardCounterGaps++
			s.gaps, s.endsInGap = true, true
		}
		fate := fateOf(history, i, closing)
		if e.Status == record.InDoubt {
			records.countDoubt(fate)
			s.unsettled = s.unsettled || fate == unsettled
		}
		if expected = e.Counter; fate == written {
			s.writes, s.endsInGap, expected = append(s.writes, write{entry: e, afterGap: s.endsInGap}), false, e.CounterAfter
		}
	}
	return s
}

// repeatsState reports whether a write started from a state that a recent one has already moved on. One card cannot
// do that. The shortest counter comes round after 256 writes.
func repeatsState(earlier []write, e *entry) bool {
	const recent = 100
	return slices.ContainsFunc(earlier[max(0, len(earlier)-recent):], func(w write) bool {
		return w.Status == record.Done && w.Counter == e.Counter && w.Balance == e.Balance
	})
}

// fate is what became of a presentation's write.
type fate uint8

const (
	notWritten fate = iota
	written
	unsettled
)

// fateOf settles a record in doubt by the counter that the card showed next. Closing is the counter
// after all the history, if anyone has seen it.
func fateOf(history []entry, i int, closing int32) fate {
	e := history[i]
	switch e.Status {
	case record.Done:
		return written
	case record.InDoubt:
		next := closing
		for _, later := range history[i+1:] {
			if later.Counter != record.Unread {
				next = later.Counter
				break
			}
		}
		if next == e.CounterAfter {
			return written
		}
		if next != e.Counter {
			return unsettled
		}
	}
	return notWritten
}

func (r *Records) countDoubt(f fate) {
	switch f {
	case written:
		r.DoubtsCommitted++
	case notWritten:
		r.DoubtsRolledBack++
	case unsettled:
		r.DoubtsUnsettled++
	}
}
