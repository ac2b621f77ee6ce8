// Package record defines the rows that a run produces. The stages pass them to each other, and a run folder
// keeps them as Parquet tables.
//
// Rows can be read without faresim. Stops, routes and operators have the ids of the GTFS feed. Money is a whole
// number of minor units (such as cents) of the run's currency. A point in time is in milliseconds since 1970 in
// UTC, on the simulation's clock.
//
// The rows are a stored format: a release may add a column, but never changes or removes one. The "parquet" tag of
// a field gives its column name, and the "proto" tag its Protobuf field number. Rows with "json" tags are also
// stored in Temporal histories.
//
// # Supported API
//
// These names are supported:
//   - the row types [Presentation], [Tap], [Transaction], [Travel], [Card], [Spending], [Site], [Device] and
//     [Revenue], with their fields;
//   - the enumerations [Kind], [Status], [TearOutcome] and [LossReason], with their constants and methods;
//   - the constants [LowBalance], [UnusableCard], [Hotlisted], [Denied], [RemoteTopUp], [CounterUnread] and
//     [FormatVersion].
//
// The other exported names connect faresim's own packages, and may change in any release: the table declarations,
// [Flow], [Call], [Trip], [BankEvent], [Entry], [Digest], [Transaction.AppendSealed] and the check of run ids.
package record

// The comments on the row types and their fields are copied into proto/faresim/v1/records.proto. After a change,
// run: go test ./analytics/recordpb -update

// FormatVersion is the version of the run folder's format, which covers the tables and summary.json.
const FormatVersion = 1

// Kind is the purpose of a presentation.
type Kind string

// The kinds of presentation.
const (
	CheckIn    Kind = "check_in"   // starts a ride that a check-out will end
	CheckOut   Kind = "check_out"  // ends a ride
	Boarding   Kind = "boarding"   // starts a ride that needs no check-out
	BeIn       Kind = "be_in"      // a check-in or boarding that was detected without the rider holding up the card
	BeOut      Kind = "be_out"     // a check-out that was detected in the same way
	Block      Kind = "block"      // a boarding at which the validator found the card on its hotlist
	TopUp      Kind = "top_up"     // loads money into the purse
	Sale       Kind = "sale"       // sells a pass, carnet or cash ticket; the price is recorded as both a load and a charge
	Inspection Kind = "inspection" // an inspector checks the card

	// A cash rider has a ticket for each ride, which only gates read. It is sold by a machine, or by the driver.
	TicketStart Kind = "ticket_start" // starts a cash ride without a gate; on a vehicle it has the payment
	TicketEnd   Kind = "ticket_end"   // says where such a ride ends; nobody presents anything
)

// Boards reports whether a presentation of this kind starts a ride.
func (k Kind) Boards() bool { return k == CheckIn || k == Boarding || k == BeIn || k == TicketStart }

// Alights reports whether a presentation of this kind ends a ride.
func (k Kind) Alights() bool { return k == CheckOut || k == BeOut || k == TicketEnd }

// Tapped reports whether the rider held the card to a validator. It is false for top-up machines, inspections,
// be-in/be-out detection and payments to a driver.
func (k Kind) Tapped() bool { return k == CheckIn || k == CheckOut || k == Boarding || k == Block }

// Status is how a presentation ended, as far as the device can tell.
type Status string

// The statuses of a presentation.
const (
	Done      Status = "done"      // the card was written or, if the back office prices fares, only identified
	Confirmed Status = "confirmed" // the card shows that the previous, interrupted presentation did commit
	Valid     Status = "valid"     // an inspector accepted the card, and wrote nothing to it
	Refused   Status = "refused"   // the device rejected the card; Presentation.Reason says why
	Aborted   Status = "aborted"   // interrupted before any command that commits was sent
	InDoubt   Status = "in_doubt"  // interrupted after such a command was sent, so the write may have taken effect
)

// Torn reports whether the presentation was interrupted, as when the card leaves the reader's field too early.
func (s Status) Torn() bool { return s == Aborted || s == InDoubt }

// Values of [Presentation.Reason] for a refusal. The charging rules add "passback" and "not_checked_in".
const (
	LowBalance   = "low_balance"
	UnusableCard = "unusable_card"
	Hotlisted    = "hotlisted"
	Denied       = "denied" // a bank card is on the deny list
)

// FailedScan is the [Presentation.Reason] of a refusal in which a scanner read no barcode. The rider tries again.
const FailedScan = "failed_scan"

// RemoteTopUp is the [Presentation.Reason] of a boarding at which the validator also loaded money that was paid
// for elsewhere.
const RemoteTopUp = "remote_top_up"

// CounterUnread is the value of a transaction counter when the card could not be read.
const CounterUnread = -1

// Presentation is what a device knows of one time that a card was held to its reader. It is the common part of
// [Tap] and [Transaction].
//
// Ride, Charge, Load, CounterAfter, Product, Billed, Waived and Riders describe the write to the card. They are
// set only if Status is [Done] or [InDoubt].
type Presentation struct {
	// TimeMs is the time of the presentation before any queue delay, in milliseconds since 1970 in UTC.
	TimeMs int64 `parquet:"time,timestamp(millisecond)" proto:"1" json:"TimeMs"`
	// Site names the gate line, top-up machine, inspector or vehicle: entry:STATION, exit:STATION, top-up:STATION,
	// platform:STATION (validators on the platform), inspector:STATION or vehicle:TRIP@DATE HH:MM:SS.
	Site string `parquet:"site,dict" proto:"2" json:"Site"`
	// Stop is the GTFS id of the stop or station.
	Stop string `parquet:"stop,dict" proto:"3" json:"Stop"`
	// Route is the GTFS id of the vehicle's route. It is empty unless the device is on a vehicle.
	Route string `parquet:"route,dict" proto:"4" json:"Route"`
	// Card is the card's number.
	Card int64 `parquet:"card" proto:"5" json:"Card"`
	// Kind is the purpose of the presentation.
	Kind Kind `parquet:"kind,dict" proto:"6" json:"Kind"`
	// Status is how the presentation ended, as far as the device can tell.
	Status Status `parquet:"status,dict" proto:"7" json:"Status"`
	// Reason is why the card was refused: low_balance, passback, not_checked_in, unusable_card, hotlisted or denied.
	// It is remote_top_up if the validator loaded a remote top-up, and failed_scan if it could not read a barcode.
	Reason string `parquet:"reason,dict" proto:"8" json:"Reason"`
	// Ride is the ride's number within its journey, from 1.
	Ride int32 `parquet:"ride" proto:"9" json:"Ride"`
	// Charge is the amount taken from the purse, in minor units. It is negative for a refund.
	Charge int64 `parquet:"charge" proto:"10" json:"Charge"`
	// Load is the amount added to the purse, in minor units.
	Load int64 `parquet:"load" proto:"11" json:"Load"`
	// CounterAfter is the card's transaction counter after the write.
	CounterAfter int32 `parquet:"counter_after" proto:"12" json:"CounterAfter"`
	// Counter is the card's transaction counter before any write, or -1 if the card could not be read. For cash, it is
	// the ticket's number among those of the rider.
	Counter int32 `parquet:"counter" proto:"13" json:"Counter"`
	// Balance is the purse's balance before any write, in minor units.
	Balance int64 `parquet:"balance" proto:"14" json:"Balance"`
	// TapMicros is the modelled duration of the exchange with the card, in microseconds.
	TapMicros int32 `parquet:"tap_us" proto:"15" json:"TapMicros"`
	// Scheme is the name of the card's scheme, such as rkf, itso-desfire, itso-7816 or en15320.
	Scheme string `parquet:"scheme,dict" proto:"21" json:"Scheme"`
	// Product is the pass or carnet that was sold, or that pays for the ride. It is empty if the purse or the
	// account pays.
	Product string `parquet:"product,dict" proto:"22" json:"Product"`
	// Billed is the amount billed to the rider's account instead of being charged to the purse, in minor units.
	Billed int64 `parquet:"billed" proto:"23" json:"Billed"`
	// Waived is the part of the fare that fare caps waived, in minor units.
	Waived int64 `parquet:"waived" proto:"24" json:"Waived"`
	// Riders is the number of people who travel on the card.
	Riders int32 `parquet:"riders" proto:"25" json:"Riders"`
	// Token identifies the account of a bank card, a phone or a barcode. It is a keyed hash, and never a card number.
	// A rider's card and phone share Card, and differ in Token. It is 0 for other media, and if nothing was read.
	Token int64 `parquet:"token" proto:"29" json:"Token,omitempty"`
}

// TearOutcome is what an interrupted presentation really did to the card. The simulation knows this, but no device does.
type TearOutcome string

// The outcomes of a tear.
const (
	RolledBack    TearOutcome = "rolled_back"   // the card is in its old state
	Committed     TearOutcome = "committed"     // the card is in its new state
	Unrecoverable TearOutcome = "unrecoverable" // the card is unreadable, or in neither state
)

// Tap is the record of one presentation from the rider's side, before any queue. It includes facts that no device
// knows.
type Tap struct {
	Presentation
	// ArrivedMs is when the rider reached the site, in milliseconds since 1970 in UTC. The taps that share a card
	// and an arrival time form one passage.
	ArrivedMs int64 `parquet:"arrived,timestamp(millisecond)" proto:"16" json:"ArrivedMs"`
	// Attempt is the tap's number within its passage, from 1.
	Attempt int32 `parquet:"attempt" proto:"17" json:"Attempt"`
	// Tear is what an interruption really did to the card. It is empty if there was no interruption.
	Tear TearOutcome `parquet:"tear,dict" proto:"18" json:"Tear"`
	// Copy is 1 if the tap was made with a clone of the card, and 0 if it was made with the original.
	Copy int32 `parquet:"copy" proto:"19" json:"Copy"`
	// DueMs is the latest time at which the rider can use these gates and still catch the next vehicle, in
	// milliseconds since 1970 in UTC. It is 0 if there is no vehicle to catch.
	DueMs int64 `parquet:"due,timestamp(millisecond)" proto:"28" json:"DueMs"`
}

// Transaction is a presentation as a device recorded and uploaded it. A simulated device can upload a record more
// than once. Such duplicates are part of the data, and have the same site, lane and sequence number.
type Transaction struct {
	Presentation
	// Lane is the number of the device within its site, from 1. A lane above 1000 serves both directions of a gate
	// array, and is the same device under the array's entry site and exit site.
	Lane int32 `parquet:"lane" proto:"16"`
	// Sequence is the record's number among all records of its device, from 1.
	Sequence int64 `parquet:"sequence" proto:"17"`
	// Seal is the device's message authentication code over all the fields above.
	Seal int64 `parquet:"seal" proto:"18"`
	// Upload is 1 for the record's first upload, 2 or more for a duplicate, and 0 if the record never arrived.
	Upload int32 `parquet:"upload" proto:"19"`
	// WaitMs is the rider's simulated wait in the queue, in milliseconds. Only a passage's first record has it.
	WaitMs int64 `parquet:"wait_ms" proto:"20"`
	// UploadedMs is when the back office received the record, in milliseconds since 1970 in UTC, or 0 if never.
	UploadedMs int64 `parquet:"uploaded,timestamp(millisecond)" proto:"26"`
	// Loss is why the record did not reach the back office intact. It is empty if the record did.
	Loss LossReason `parquet:"loss,dict" proto:"27"`
}

// LossReason is the reason why a record did not reach the back office intact.
type LossReason string

// The reasons for a loss.
const (
	DeviceLost LossReason = "device_lost" // the device was lost before it uploaded the record
	BufferFull LossReason = "buffer_full" // the device was offline, and its buffer overflowed
	Altered    LossReason = "altered"     // the record was changed after it was sealed
)

// Card is a card's opening balance, and its state at the end of the run as read from its bytes.
type Card struct {
	// Card is the card's number.
	Card int64 `parquet:"card" proto:"1" json:"Card"`
	// OpeningBalance is the purse's balance at the start of the run, in minor units.
	OpeningBalance int64 `parquet:"opening_balance" proto:"2" json:"OpeningBalance"`
	// ClosingBalance is the purse's balance at the end of the run, in minor units.
	ClosingBalance int64 `parquet:"closing_balance" proto:"3" json:"ClosingBalance"`
	// Counter is the card's transaction counter at the end of the run, or -1 if the card can no longer be read.
	Counter int32 `parquet:"counter" proto:"4" json:"Counter"`
	// Scheme is the name of the card's scheme.
	Scheme string `parquet:"scheme,dict" proto:"5" json:"Scheme"`
	// Group is the name of the holder's rider group.
	Group string `parquet:"rider_group,dict" proto:"6" json:"Group"`
	Travel
	// Purchase is the name of the pass or carnet that the holder chose, or "purse" if they chose none. It is empty
	// if their group has no choose_cheapest.
	Purchase string `parquet:"purchase,dict" proto:"11" json:"Purchase,omitempty"`
}

// Travel describes the journeys that a card's holder made, whatever became of their taps. It is the common part of
// [Card] and [Spending], and is zero in a run of an earlier release.
type Travel struct {
	// Journeys is the number of journeys made.
	Journeys int32 `parquet:"journeys" proto:"7" json:"Journeys,omitempty"`
	// Origin is the GTFS id of the station or stop at which the first journey began.
	Origin string `parquet:"origin,dict" proto:"8" json:"Origin,omitempty"`
	// MeanJourneyMetres is the mean straight-line length of the journeys whose ends are known, or 0 if there is none.
	MeanJourneyMetres int32 `parquet:"mean_journey_m" proto:"9" json:"MeanJourneyMetres,omitempty"`
	// ResponseCost is how much more the card pays, in minor units, because its holder added, dropped or moved journeys
	// in response to prices. It is negative for a saving.
	ResponseCost int64 `parquet:"response_cost" proto:"10" json:"ResponseCost,omitempty"`
}

// Spending is what one card's travel cost during the run.
type Spending struct {
	// Card is the card's number.
	Card int64 `parquet:"card" proto:"1"`
	// Group is the name of the holder's rider group.
	Group string `parquet:"rider_group,dict" proto:"2"`
	// Rides is the number of rides made with the card.
	Rides int32 `parquet:"rides" proto:"3"`
	// Paid is the total in minor units of the card's fares, any deposit that is still held from it, and the
	// part of the price of its passes and carnets that the run used up.
	Paid int64 `parquet:"paid" proto:"4"`
	Travel
}

// Site is the queue statistics of one gate line or vehicle. All its durations are simulated.
type Site struct {
	// Site is the name of the site, as in a transaction.
	Site string `parquet:"site" proto:"1"`
	// Lanes is the number of gates or validators at the site.
	Lanes int32 `parquet:"lanes" proto:"2"`
	// Passages is the number of times that a rider passed through the site.
	Passages int64 `parquet:"passages" proto:"3"`
	// BusyMs is the time spent serving riders, summed over the lanes, in milliseconds.
	BusyMs int64 `parquet:"busy_ms" proto:"4"`
	// WaitP95Ms is the 95th percentile of the waits in the queue, in milliseconds.
	WaitP95Ms int64 `parquet:"wait_p95_ms" proto:"5"`
	// WaitMaxMs is the longest wait in the queue, in milliseconds.
	WaitMaxMs int64 `parquet:"wait_max_ms" proto:"6"`
}

// Device is what one shard of the clearing stage received from one device. A device can have a row in each shard.
type Device struct {
	// Site is the name of the device's site, as in a transaction.
	Site string `parquet:"site,dict" proto:"1"`
	// Lane is the number of the device within its site, from 1.
	Lane int32 `parquet:"lane" proto:"2"`
	// Records is the number of distinct records that the shard received from the device.
	Records int64 `parquet:"records" proto:"3"`
	// LastSequence is the highest sequence number among those records.
	LastSequence int64 `parquet:"last_sequence" proto:"4"`
}

// Revenue is one operator's share of the fares that one shard of the clearing stage settled. Money in a fund is
// divided only after all shards have finished, so the row of a fund has no operator.
type Revenue struct {
	// Operator is the GTFS id of the operator's agency. It is empty for a fund.
	Operator string `parquet:"operator" proto:"1"`
	// Name is the operator's name. It is empty for a fund.
	Name string `parquet:"name" proto:"2"`
	// Amount is the revenue, in minor units.
	Amount int64 `parquet:"amount" proto:"3"`
	// Product is the name of the product that earned the revenue.
	Product string `parquet:"product" proto:"4"`
}
