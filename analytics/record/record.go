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
	CheckIn    Kind = "check_in"
	CheckOut   Kind = "check_out"
	Boarding   Kind = "boarding" // a flat ride, with no check-out to follow
	BeIn       Kind = "be_in"    // a check-in or a boarding that was seen, and not tapped
	BeOut      Kind = "be_out"
	Block      Kind = "block" // a boarding at which the validator found the card on its hotlist
	TopUp      Kind = "top_up"
	Sale       Kind = "sale" // of a pass or a carnet: its price is both loaded and charged
	Inspection Kind = "inspection"
)

// Boards reports whether the presentation starts a ride.
func (k Kind) Boards() bool { return k == CheckIn || k == Boarding || k == BeIn }

// Alights reports whether it ends one.
func (k Kind) Alights() bool { return k == CheckOut || k == BeOut }

// Tapped reports whether someone held the card to a validator.
func (k Kind) Tapped() bool { return k == CheckIn || k == CheckOut || k == Boarding || k == Block }

// Status is how a presentation ended, as far as the device knows.
type Status string

// The statuses.
const (
	Done      Status = "done"      // the card was written
	Confirmed Status = "confirmed" // the card shows that the cut presentation before this one had committed
	Valid     Status = "valid"     // to an inspector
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
	Hotlisted  = "hotlisted"
)

// RemoteTopUp is the reason given for a boarding that also collects one.
const RemoteTopUp = "remote_top_up"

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

	// These describe the write too.
	Product string `parquet:"product,dict" proto:"22"` // that was sold or that pays; empty for the purse and the account
	Billed  int64  `parquet:"billed" proto:"23"`       // to the account, in place of a charge
	Waived  int64  `parquet:"waived" proto:"24"`       // by the caps
	Riders  int32  `parquet:"riders" proto:"25"`       // the party on the card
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
	Copy      int32 `parquet:"copy" proto:"19"` // 1 if it was made with a clone of the card
	// DueMs is the latest turn at these gates that still catches the next vehicle, or 0 if there is none to catch.
	DueMs int64 `parquet:"due,timestamp(millisecond)" proto:"28"`
}

// Transaction is a presentation as a device recorded and sent it.
type Transaction struct {
	Presentation
	Lane     int32 `parquet:"lane" proto:"16"`     // the device at the site, from 1
	Sequence int64 `parquet:"sequence" proto:"17"` // the device's count of its records, from 1
	Seal     int64 `parquet:"seal" proto:"18"`     // over all the above
	Upload   int32 `parquet:"upload" proto:"19"`   // 1, from 2 for a repeat, or 0 if it never arrived
	WaitMs   int64 `parquet:"wait_ms" proto:"20"`  // simulated; on the first record of a passage

	UploadedMs int64 `parquet:"uploaded,timestamp(millisecond)" proto:"26"` // when it arrived, or 0
	Loss       Loss  `parquet:"loss,dict" proto:"27"`
}

// Loss is why a record never arrived as it was made.
type Loss string

// The losses.
const (
	DeviceLost Loss = "device_lost"
	BufferFull Loss = "buffer_full"
	Altered    Loss = "altered" // after it was sealed
)

// Card is a card's opening balance, and its closing state as read from its bytes.
type Card struct {
	Card           int64  `parquet:"card" proto:"1"`
	OpeningBalance int64  `parquet:"opening_balance" proto:"2"`
	ClosingBalance int64  `parquet:"closing_balance" proto:"3"`
	Counter        int32  `parquet:"counter" proto:"4"` // Unread if the card no longer reads
	Scheme         string `parquet:"scheme,dict" proto:"5"`
	Group          string `parquet:"rider_group,dict" proto:"6"`
}

// Spending is what one card's travel cost.
type Spending struct {
	Card  int64  `parquet:"card" proto:"1"`
	Group string `parquet:"rider_group,dict" proto:"2"`
	Rides int32  `parquet:"rides" proto:"3"`
	// Paid is its fares, what is still held, and the part of its products that the run used up.
	Paid int64 `parquet:"paid" proto:"4"`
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

// Revenue is one operator's share of the fares that one shard of clearing settled. A fund is shared only
// when all shards are done, and so stands here without an operator.
type Revenue struct {
	Operator string `parquet:"operator" proto:"1"` // the agency's id
	Name     string `parquet:"name" proto:"2"`
	Amount   int64  `parquet:"amount" proto:"3"`
	Product  string `parquet:"product" proto:"4"`
}
