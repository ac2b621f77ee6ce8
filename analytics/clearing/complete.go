package clearing

// This file completes incomplete journeys from an account's habits, by one rule:
//
//	If the account's last two complete rides from an entry ended at the same exit, a missing exit is that one.
//	If its last two complete rides to an exit began at the same entry, a missing entry is that one.
//
// Only earlier rides count, and only those whose two taps have arrived. The ride is taken to last as long as the later
// of the two, as far as the account's other taps leave time.

import (
	"math"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
)

// Inferred is the Reason of a tap that no device made, and that completes a journey.
const Inferred = "inferred"

// Completer adds the missing taps to the records of one account after another. A nil Completer adds none.
type Completer struct {
	rules  *charging.Rules
	habits map[rideEnd]habit

	entries []Entry
	guesses []Guess
	open    int   // the index in entries of the entry that awaits its exit, or noRide
	lastMs  int64 // the time of the latest accepted or inferred tap
}

const noRide = -1

// Guess is a completed journey. Its fields are indexes into the completed entries.
type Guess struct{ Known, Inferred int }

// rideEnd is the place of an entry or of an exit.
type rideEnd struct {
	location sites.Location
	isEntry  bool
}

// habit is the other end of the latest complete ride with some rideEnd.
type habit struct {
	other      Entry
	durationMs int64
	repeated   bool // the ride before it had the same other end
}

// NewCompleter returns the Completer of a back office, which is nil if that completes no journeys.
func NewCompleter(config *Config) *Completer {
	if !config.CompleteJourneys || !config.Rules.Policy.ChargesIncompleteJourneys {
		return nil
	}
	return &Completer{rules: config.Rules, habits: map[rideEnd]habit{}}
}

// Complete returns an account's entries, which must be in time order, with the inferred taps among them. Both results
// are valid until the next call.
func (c *Completer) Complete(entries []Entry) ([]Entry, []Guess) {
	if c == nil {
		return entries, nil
	}
	clear(c.habits)
	c.entries = c.entries[:0]
	c.guesses = c.guesses[:0]
	c.open = noRide
	c.lastMs = 0
	for i := range entries {
		switch e := &entries[i]; {
		case !e.IsAcceptedTap():
			c.entries = append(c.entries, *e)
		case e.Kind.Boards():
			c.addEntry(e)
		default:
			c.addExit(e)
		}
	}
	c.inferExit(math.MaxInt64)
	return c.entries, c.guesses
}

// add appends a tap, and returns its index.
func (c *Completer) add(e *Entry) int {
	c.entries = append(c.entries, *e)
	c.lastMs = e.TimeMs
	return len(c.entries) - 1
}

func (c *Completer) rideFrom(entry *Entry) *charging.Ride {
	return &charging.Ride{From: entry.location, Start: c.rules.Net.FromUnixMs(entry.TimeMs)}
}

func (c *Completer) isOneRide(entry, exit *Entry) bool {
	return c.rules.EndsRide(c.rideFrom(entry), exit.location, c.rules.Net.FromUnixMs(exit.TimeMs))
}

func (c *Completer) addEntry(e *Entry) {
	now := c.rules.Net.FromUnixMs(e.TimeMs)
	if c.open != noRide && c.rules.RepeatsTapIn(c.rideFrom(&c.entries[c.open]), e.location, now) {
		c.add(e)
		return
	}
	c.inferExit(e.TimeMs)
	c.open = c.add(e)
	if c.rules.TapsInOnly(e.location) {
		c.open = noRide
	}
}

func (c *Completer) addExit(e *Entry) {
	if c.open != noRide && c.isOneRide(&c.entries[c.open], e) {
		entry := &c.entries[c.open]
		c.learn(entry, e, e.TimeMs-entry.TimeMs)
		c.learn(e, entry, e.TimeMs-entry.TimeMs)
		c.open = noRide
		c.add(e)
		return
	}
	c.inferExit(e.TimeMs)
	if usual := c.habits[endOf(e)]; usual.repeated {
		startMs := max(e.TimeMs-usual.durationMs, c.lastMs)
		if entry := infer(e, &usual.other, startMs); c.isOneRide(&entry, e) {
			c.open = noRide // the inferred entry ends any ride that is still open
			inferred := c.add(&entry)
			c.guesses = append(c.guesses, Guess{Known: inferred + 1, Inferred: inferred})
		}
	}
	c.add(e)
}

func endOf(e *Entry) rideEnd { return rideEnd{location: e.location, isEntry: e.Kind.Boards()} }

// learn notes the other end of a complete ride under one of its ends.
func (c *Completer) learn(end, other *Entry, durationMs int64) {
	previous, known := c.habits[endOf(end)]
	repeated := known && previous.other.location == other.location
	c.habits[endOf(end)] = habit{other: *other, durationMs: durationMs, repeated: repeated}
}

// inferExit completes the open ride, if there is one and the account has a habit for it.
func (c *Completer) inferExit(latestMs int64) {
	if c.open == noRide {
		return
	}
	entry := c.entries[c.open]
	usual := c.habits[endOf(&entry)]
	if !usual.repeated {
		return
	}
	endMs := min(max(entry.TimeMs+usual.durationMs, c.lastMs), latestMs)
	if exit := infer(&entry, &usual.other, endMs); c.isOneRide(&entry, &exit) {
		c.guesses = append(c.guesses, Guess{Known: c.open, Inferred: c.add(&exit)})
		c.open = noRide
	}
}

// infer returns the missing end of a ride: a copy of the record of its known end, with the kind and the stop of an
// earlier tap.
func infer(known, usual *Entry, timeMs int64) Entry {
	inferred := known.MovedTo(usual.location, timeMs)
	inferred.Kind = usual.Kind
	inferred.Stop = usual.Stop
	inferred.Reason = Inferred
	return inferred
}

// MovedTo returns a copy of an entry that is priced at another place and time.
func (e *Entry) MovedTo(location sites.Location, timeMs int64) Entry {
	moved := *copyOf(e).Entry
	moved.location = location
	moved.timeMs = timeMs
	moved.TimeMs = timeMs
	return moved
}

// Location returns where a record was made.
func (e *Entry) Location() sites.Location { return e.location }

// priceCompleted prices the account afresh if any journey is completed at a close, and reports whether it did. A guess
// holds only until more taps arrive, so the close after it starts afresh too.
func (b *biller) priceCompleted(closing clock.Date) bool {
	if b.completer == nil {
		return false
	}
	b.arrived = b.arrived[:0]
	for _, tap := range b.taps {
		if tap.arrival <= closing {
			b.arrived = append(b.arrived, *tap.Entry)
		}
	}
	completed, guesses := b.completer.Complete(b.arrived)
	if len(guesses) == 0 {
		if b.priced == 0 { // as it is after a guess
			b.restart(b.account.Group)
		}
		return false
	}
	b.restart(b.account.Group)
	rules := b.config.Rules
	for i := range completed {
		b.price(&completed[i], rules.FareDay(rules.Net.FromUnixMs(completed[i].TimeMs)))
	}
	return true
}
