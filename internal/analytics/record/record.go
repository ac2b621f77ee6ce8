// Package record defines what passes between the stages, and what a run folder keeps.
//
// Records name places by the feed's own ids and count money in minor units, so they can be read
// without faresim. Their column names and meanings are part of the run folder's format: add
// columns, and never change one.
package record

// FormatVersion is the version of the run folder: its tables and summary.json.
const FormatVersion = 1

// Kind is what a passenger came to a device for.
type Kind string

// The kinds of presentation.
const (
	CheckIn  Kind = "check_in"
	CheckOut Kind = "check_out"
	Boarding Kind = "boarding" // a flat ride, with no check-out to follow
	TopUp    Kind = "top_up"
)

// Status is how a presentation ended, as far as the device knows.
type Status string

// The statuses.
const (
	Done      Status = "done"      // the card was written
	Confirmed Status = "confirmed" // the card shows that the cut presentation before this one had committed
	Refused   Status = "refused"
	Aborted   Status = "aborted"  // cut before anything that commits was sent
	InDoubt   Status = "in_doubt" // cut after that
)

// Torn reports whether the presentation was cut short.
func (s Status) Torn() bool { return s == Aborted || s == InDoubt }

// Reasons for a refusal, besides those of the tapping rules.
const (
	LowBalance = "low_balance"
	Unusable   = "unusable_card"
)

// Unread is the counter of a card that could not be read.
const Unread = -1

// Presentation is what a device knows of one card held to it.
type Presentation struct {
	TimeMs int64  `parquet:"time,timestamp(millisecond)"`
	Site   string `parquet:"site,dict"`
	Stop   string `parquet:"stop,dict"`
	Route  string `parquet:"route,dict"` // empty unless on a vehicle
	Card   int64  `parquet:"card"`
	Kind   Kind   `parquet:"kind,dict"`
	Status Status `parquet:"status,dict"`
	Reason string `parquet:"reason,dict"`
	// The next four describe the write, and are set only when it was done or is in doubt.
	Ride         int32 `parquet:"ride"`   // its number in the journey, from 1
	Charge       int64 `parquet:"charge"` // negative for a refund
	Load         int64 `parquet:"load"`
	CounterAfter int32 `parquet:"counter_after"`
	// Counter and Balance are as read, before any write.
	Counter   int32 `parquet:"counter"`
	Balance   int64 `parquet:"balance"`
	TapMicros int32 `parquet:"tap_us"` // modelled
}

// Tear is what a cut presentation really did to the card, which no device can know.
type Tear string

// The outcomes of a tear.
const (
	RolledBack    Tear = "rolled_back"
	Committed     Tear = "committed"
	Unrecoverable Tear = "unrecoverable" // the card is unreadable, or in neither the old state nor the new
)

// Tap is a presentation as the passenger made it, before any queue.
type Tap struct {
	Presentation
	// A passage is one person's turn at a site: the taps of one card with one arrival time.
	ArrivedMs int64 `parquet:"arrived,timestamp(millisecond)"`
	Attempt   int32 `parquet:"attempt"` // within the passage, from 1
	Tear      Tear  `parquet:"tear,dict"`
}

// Transaction is a presentation as a device recorded and sent it.
type Transaction struct {
	Presentation
	Lane     int32 `parquet:"lane"`     // the device at the site, from 1
	Sequence int64 `parquet:"sequence"` // the device's count of its records, from 1
	Seal     int64 `parquet:"seal"`     // over all the above
	Upload   int32 `parquet:"upload"`   // 1, 2 for a repeat, or 0 if it never arrived
	WaitMs   int64 `parquet:"wait_ms"`  // simulated; on the first record of a passage
}

// Card is a card's opening balance, and its closing state as read from its bytes.
type Card struct {
	Card           int64 `parquet:"card"`
	OpeningBalance int64 `parquet:"opening_balance"`
	ClosingBalance int64 `parquet:"closing_balance"`
	Counter        int32 `parquet:"counter"` // Unread if the card no longer reads
}

// Site is how one gate line or vehicle fared.
type Site struct {
	Site      string `parquet:"site"`
	Lanes     int32  `parquet:"lanes"`
	Passages  int64  `parquet:"passages"`
	BusyMs    int64  `parquet:"busy_ms"`
	WaitP95Ms int64  `parquet:"wait_p95_ms"`
	WaitMaxMs int64  `parquet:"wait_max_ms"`
}

// Device is what one shard of clearing received from one device.
type Device struct {
	Site         string `parquet:"site,dict"`
	Lane         int32  `parquet:"lane"`
	Records      int64  `parquet:"records"`
	LastSequence int64  `parquet:"last_sequence"`
}
