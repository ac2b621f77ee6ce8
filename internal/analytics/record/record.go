// Package record defines what passes between the stages, and what a run folder keeps.
//
// Records name places by the feed's own ids and count money in minor units, so they can be read
// without faresim. Their tags give each column's name and Protobuf number, from which [Tables] derives
// the Kafka and ClickHouse forms. All that is a stored format: add columns, and never change one.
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
	TimeMs int64  `parquet:"time,timestamp(millisecond)" proto:"1"`
	Site   string `parquet:"site,dict" proto:"2"`
	Stop   string `parquet:"stop,dict" proto:"3"`
	Route  string `parquet:"route,dict" proto:"4"` // empty unless on a vehicle
	Card   int64  `parquet:"card" proto:"5"`
	Kind   Kind   `parquet:"kind,dict" proto:"6"`
	Status Status `parquet:"status,dict" proto:"7"`
	Reason string `parquet:"reason,dict" proto:"8"`
	// The next four describe the write, and are set only when it was done or is in doubt.
	Ride         int32 `parquet:"ride" proto:"9"`    // its number in the journey, from 1
	Charge       int64 `parquet:"charge" proto:"10"` // negative for a refund
	Load         int64 `parquet:"load" proto:"11"`
	CounterAfter int32 `parquet:"counter_after" proto:"12"`
	// Counter and Balance are as read, before any write.
	Counter   int32 `parquet:"counter" proto:"13"`
	Balance   int64 `parquet:"balance" proto:"14"`
	TapMicros int32 `parquet:"tap_us" proto:"15"` // modelled

	Scheme string `parquet:"scheme,dict" proto:"21"` // the card's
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
	ArrivedMs int64 `parquet:"arrived,timestamp(millisecond)" proto:"16"`
	Attempt   int32 `parquet:"attempt" proto:"17"` // within the passage, from 1
	Tear      Tear  `parquet:"tear,dict" proto:"18"`
}

// Transaction is a presentation as a device recorded and sent it.
type Transaction struct {
	Presentation
	Lane     int32 `parquet:"lane" proto:"16"`     // the device at the site, from 1
	Sequence int64 `parquet:"sequence" proto:"17"` // the device's count of its records, from 1
	Seal     int64 `parquet:"seal" proto:"18"`     // over all the above
	Upload   int32 `parquet:"upload" proto:"19"`   // 1, 2 for a repeat, or 0 if it never arrived
	WaitMs   int64 `parquet:"wait_ms" proto:"20"`  // simulated; on the first record of a passage
}

// Card is a card's opening balance, and its closing state as read from its bytes.
type Card struct {
	Card           int64  `parquet:"card" proto:"1"`
	OpeningBalance int64  `parquet:"opening_balance" proto:"2"`
	ClosingBalance int64  `parquet:"closing_balance" proto:"3"`
	Counter        int32  `parquet:"counter" proto:"4"` // Unread if the card no longer reads
	Scheme         string `parquet:"scheme,dict" proto:"5"`
}

// Site is how one gate line or vehicle fared.
type Site struct {
	Site      string `parquet:"site" proto:"1"`
	Lanes     int32  `parquet:"lanes" proto:"2"`
	Passages  int64  `parquet:"passages" proto:"3"`
	BusyMs    int64  `parquet:"busy_ms" proto:"4"`
	WaitP95Ms int64  `parquet:"wait_p95_ms" proto:"5"`
	WaitMaxMs int64  `parquet:"wait_max_ms" proto:"6"`
}

// Device is what one shard of clearing received from one device.
type Device struct {
	Site         string `parquet:"site,dict" proto:"1"`
	Lane         int32  `parquet:"lane" proto:"2"`
	Records      int64  `parquet:"records" proto:"3"`
	LastSequence int64  `parquet:"last_sequence" proto:"4"`
}

// Revenue is one operator's share of the fares that one shard of clearing settled.
type Revenue struct {
	Operator string `parquet:"operator" proto:"1"` // the agency's id
	Name     string `parquet:"name" proto:"2"`
	Amount   int64  `parquet:"amount" proto:"3"`
}
