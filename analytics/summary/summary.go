// Package summary defines summary.json, the result of a run, as Go types.
//
// Only [Summary] and the types that it reaches through its fields are supported API. The rest of the package, such
// as [Tally], [Histogram] and [Build], is how the simulator counts and assembles a summary, and may change in any
// release.
//
// # Units
//
// A field's name ends in its unit: Ms for milliseconds and S for seconds. An [Amount] is money in whole minor units
// of the run's currency, such as cents. Other integers are counts. A figure that has no samples is a nil pointer,
// and null in JSON.
//
// # Kinds of time
//
// Three kinds of time appear, and no figure mixes them. Tap times are modelled from the commands exchanged with the
// card. Waits are simulated queueing. Fields whose names start with Wall or Measured were read from a clock. All
// other fields depend only on the scenario and its seed, unless a physical card was removed during a presentation.
//
// # Terms
//
// A presentation is one time that a card is held to a reader, and a tap is its record. A presentation is torn if
// the card leaves the reader before the transaction ends. A passage is one rider at one device, from arriving to
// leaving. A ride lasts from a boarding or entry tap to the matching exit, and a journey is one or more rides.
package summary

import (
	"time"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
)

// Amount is money in whole minor units of a currency, such as cents.
type Amount = money.Amount

// Currency is an ISO 4217 code with its number of decimals. Its Format method writes an [Amount] in main units.
type Currency = money.Currency

// Notice is a counted warning about input that was skipped or corrected.
type Notice = usererr.Notice

// Notices is a list of [Notice] values.
type Notices = usererr.Notices

// Settlement says who pays whom: the revenue by product and rider group, each operator's statement, the payments
// and the ledger.
type Settlement = settlement.Result

// Summary holds every figure of a finished run. Its JSON form is summary.json, which is a public format.
type Summary struct {
	// FormatVersion is the version of the summary.json format.
	FormatVersion int `json:"format_version"`
	// ModelVersion goes up with each release that could give some scenario a different result.
	ModelVersion int `json:"model_version"`
	// PricesOnly is true if the journeys were priced without cards, queues or faults. The figures that need those are
	// then absent from summary.json, and their fields here mean nothing.
	PricesOnly bool `json:"prices_only,omitempty"`
	// Name is the scenario's name.
	Name string `json:"name"`
	// Seed is the seed of all random draws.
	Seed int64 `json:"seed"`
	// Date is the first service day, as YYYY-MM-DD.
	Date string `json:"date"`
	// Days is the number of service days simulated.
	Days int `json:"days"`
	// TimeZone is the IANA name of the network's time zone.
	TimeZone string `json:"time_zone"`
	// WaitPercentile is the percentile, from 1 to 100, at which every WorstQuarterS field is taken.
	WaitPercentile int64 `json:"wait_percentile"`
	// SyntheticDemand is true if the riders were generated, and did not come from a ridership file.
	SyntheticDemand bool `json:"synthetic_demand"`
	// Shards is the number of parts into which the run's work and tables are divided.
	Shards int `json:"shards"`
	// Digest is a fingerprint of every tap, transaction and card. It does not depend on their order or sharding.
	// In a prices-only run it is a fingerprint of what each card spent.
	Digest string `json:"digest"`
	// TravelDigest is the same for two runs in which the same passengers set out on the same rides,
	// before any response to prices.
	TravelDigest string `json:"travel_digest"`

	// Passengers is the number of passengers. Each has one card.
	Passengers int64 `json:"passengers"`
	// Journeys counts the journeys that were requested and completed.
	Journeys Journeys `json:"journeys"`
	// Demand says where the riders came from. It is nil in a run of an earlier release.
	Demand *Demand `json:"demand,omitempty"`
	// Log describes the replay of a tap log. It is nil for other demand.
	Log *Log `json:"log,omitempty"`
	// Response says how riders responded to a change of prices. It is nil if they did not.
	Response *Response `json:"response,omitempty"`
	// Barcodes describes the scans of barcodes. It is nil if nobody has one.
	Barcodes *Barcodes `json:"barcodes,omitempty"`
	// Events lists the crowds that were laid over the normal demand.
	Events []Event `json:"events,omitempty"`
	// Disruptions lists what was out of service.
	Disruptions []Disruption `json:"disruptions,omitempty"`
	// Validation compares the run with demand.counts. It is nil without them.
	Validation *Validation `json:"validation,omitempty"`
	// Taps counts the presentations at validators, by outcome.
	Taps Taps `json:"taps"`
	// [OtherPresentations] counts the presentations that [Summary.Taps] leaves out.
	OtherPresentations
	// TapMs is the modelled duration, in milliseconds, of the presentations at validators that were not torn.
	TapMs Distribution `json:"tap_ms"`
	// WaitS is the simulated wait of each passage, in seconds, at gates, platform validators and vehicle doors together.
	WaitS Distribution `json:"wait_s"`
	// GateWaitS is the simulated wait of each passage at a gate, in seconds.
	GateWaitS Distribution `json:"gate_wait_s"`
	// DoorWaitS is the simulated wait of each passage at a vehicle's door, in seconds.
	DoorWaitS Distribution `json:"door_wait_s"`
	// Gates totals [Summary.GateLines].
	Gates Gates `json:"gates"`
	// Platforms describes the validators on platforms. It is nil if no station has them.
	Platforms *Platforms `json:"platforms,omitempty"`
	// Machines describes the queues at ticket machines. It is nil if they were not simulated.
	Machines *Machines `json:"machines,omitempty"`
	// Doors totals [Summary.DoorRoutes].
	Doors Doors `json:"doors"`
	// Overload lists the overloaded queues. It is nil in a run of an earlier release.
	Overload *Overload `json:"overload,omitempty"`
	// Tears counts the torn presentations by their effect on the card.
	Tears Tears `json:"tears"`
	// Schemes has the figures of each card scheme in the scenario.
	Schemes []Scheme `json:"schemes"`
	// ByMedium has the use, the fares, the costs and the losses of each fare medium, and AllMedia their totals. Both are
	// nil in a run of an earlier release.
	ByMedium []Medium       `json:"by_medium,omitempty"`
	AllMedia *MediumFigures `json:"all_media,omitempty"`
	// Pool describes the passengers who used cards in real readers. It is nil if there were none.
	Pool *Pool `json:"pool,omitempty"`

	// Money accounts for all the money in the run, in minor units.
	Money Money `json:"money"`
	// Accounts describes the billing of accounts. It is nil unless fares were priced in the back office.
	Accounts *accounting.Accounts `json:"accounts,omitempty"`
	// Incomplete describes the incomplete journeys of bank cards and phones. It is nil if nobody has a bank card.
	Incomplete *accounting.Incomplete `json:"incomplete_journeys,omitempty"`
	// BankCards describes the collection of fares from bank cards. It is nil if nobody has one.
	BankCards *BankPayments `json:"bank_cards,omitempty"`
	// Cash describes the fares paid in cash. It is nil unless cash is in the mix.
	Cash *Cash `json:"cash,omitempty"`
	// Operators has each operator's share of the fares.
	Operators []Operator `json:"operators"`
	// Settlement says who pays whom.
	Settlement
	// Lists counts the effects of the hotlist and of remote top-ups.
	Lists Lists `json:"lists"`
	// Uplinks describes how the records travelled from the devices to the back office.
	Uplinks Uplinks `json:"uplinks"`
	// Records counts the records that clearing received, rejected and found to be missing.
	Records accounting.RecordCounts `json:"records"`
	// Anomalies counts the journeys that clearing could not price in the ordinary way.
	Anomalies accounting.Anomalies `json:"clearing"`
	// Differences compares what cards were charged with the price of their whole history, by cause.
	Differences accounting.Differences `json:"differences"`
	// Detection compares the faults that clearing found with the faults that the scenario injected.
	Detection accounting.Detection `json:"detection"`
	// Audit is the result of checking the back office's books against the cards.
	Audit Audit `json:"audit"`

	// Thresholds has the result of each of the scenario's pass criteria.
	Thresholds []threshold.Result `json:"thresholds"`
	// Notices lists the input that was skipped or corrected.
	Notices Notices `json:"notices"`

	// WallS is the measured duration of the run, in seconds, from reading the inputs to the end of clearing.
	WallS float64 `json:"wall_s"`
	// WallTapsPerS is the measured speed of the run, in taps per second.
	WallTapsPerS float64 `json:"wall_taps_per_s"`

	// GateLines lists the gate lines that anyone used, with the longest 95th-percentile wait first.
	GateLines []GateLine `json:"gate_lines"`
	// GateArrays lists the gate arrays that anyone used, with the longest queue first.
	GateArrays []GateArray `json:"gate_arrays"`
	// StationGateLines combines the gate lines of each station that has named arrays, by side. Counts are sums, and each
	// wait is that of the array where it is longest.
	StationGateLines []GateLine `json:"station_gate_lines,omitempty"`
	// DoorRoutes lists the routes on whose vehicles anyone tapped, with the longest WorstQuarterP95S first.
	DoorRoutes []DoorRoute `json:"door_routes"`
	// Vehicles totals [Summary.VehicleRoutes]. It is nil in a prices-only run, and in a run of an earlier release.
	Vehicles *Vehicles `json:"vehicles,omitempty"`
	// VehicleRoutes lists the routes that anyone is known to have ridden, with the most FareMinutes first.
	VehicleRoutes []VehicleRoute `json:"vehicle_routes,omitempty"`
	// TapsByQuarterHour counts the taps in each quarter hour, from the first tap to the last, without gaps.
	TapsByQuarterHour []QuarterHour `json:"load"`

	// Geography has the stations and the links between them. A run folder stores it in stations.json and not in
	// summary.json, so it is nil in a summary that was decoded from summary.json alone.
	Geography *Geography `json:"-"`
}

// Currency returns the currency of all the summary's amounts.
func (s *Summary) Currency() Currency {
	return Currency{Code: s.Money.Currency, Decimals: s.Money.Decimals}
}

// MissedThresholds returns the results of the thresholds that were not met.
func (s *Summary) MissedThresholds() []threshold.Result { return threshold.Missed(s.Thresholds) }

// Journeys counts the journeys that passengers requested and made.
type Journeys struct {
	// Requested is the sum of Completed and Unserved.
	Requested int64 `json:"requested"`
	// Completed counts the journeys that were made.
	Completed int64 `json:"completed"`
	// Unserved counts the journeys that could not be made.
	Unserved int64 `json:"unserved"`
	// Unpriced counts the completed journeys with a leg that no fare covers.
	Unpriced int64 `json:"unpriced"`
	// Rescheduled counts the completed journeys that left more than an hour from the requested time.
	Rescheduled int64 `json:"moved"`
	// OffUsualPath counts the completed journeys whose trains have a different fare or operator from the usual
	// path between their gates. Gates cannot see the trains, so they charge for the usual path.
	OffUsualPath int64 `json:"off_usual_path"`
	// OtherStation counts the completed journeys of a table or counts that board or alight at another station than
	// the one named, with a walk between the two.
	OtherStation int64 `json:"other_station"`
	// Boardings counts the vehicles boarded on the timetable. Staying aboard from one trip to the next is no boarding.
	Boardings int64 `json:"boardings"`
	// Rejoined counts the boardings of the route that the rider has just left, within one journey.
	Rejoined int64 `json:"rejoined"`
	// UnpricedLegs counts the legs that no fare covers.
	UnpricedLegs int64 `json:"unpriced_legs"`
	// UnservedBy divides Unserved by reason.
	UnservedBy UnservedReasons `json:"unserved_by"`
	// DeniedFares is what the journeys of UnservedBy.Denied would have added to the fares, after caps and passes.
	DeniedFares Amount `json:"denied_fares,omitempty"`
}

// UnservedReasons counts the journeys that could not be made, by reason.
type UnservedReasons struct {
	// SameStation counts the journeys that end at the station where they start, or that can only be walked.
	SameStation int64 `json:"same_station"`
	// OutsideWindow counts the journeys whose departure time falls outside the simulated time window.
	OutsideWindow int64 `json:"outside_window"`
	// NoRoute counts the journeys whose destination cannot be reached for the rest of that day.
	NoRoute int64 `json:"no_route"`
	// NoService counts the journeys for which no service runs in time.
	NoService int64 `json:"no_service"`
	// Disrupted counts the journeys that a closed station or cancelled trips prevented.
	Disrupted int64 `json:"disrupted,omitempty"`
	// Denied counts the journeys that were given up, at the start or at a change, as a bank card was on the deny list.
	Denied int64 `json:"denied,omitempty"`
}

// Taps counts presentations at validators, by outcome.
type Taps struct {
	// Total is the sum of Accepted, Refused and Torn.
	Total int64 `json:"total"`
	// Accepted counts the presentations that let the rider pass.
	Accepted int64 `json:"accepted"`
	// Refused counts the presentations that the validator turned down.
	Refused int64 `json:"refused"`
	// Torn counts the presentations in which the card left the reader too early.
	Torn int64 `json:"torn"`
	// RefusedBy divides Refused by reason.
	RefusedBy RefusalReasons `json:"refused_by"`
}

// RefusalReasons counts refused presentations, by reason.
type RefusalReasons struct {
	// LowBalance counts the refusals of a card whose purse held too little.
	LowBalance int64 `json:"low_balance"`
	// Passback counts the refusals of a card that was presented again where it had just boarded.
	Passback int64 `json:"passback"`
	// NotCheckedIn counts the refusals of a check-out that had no check-in.
	NotCheckedIn int64 `json:"not_checked_in"`
	// UnusableCard counts the refusals of a card that the validator could not use.
	UnusableCard int64 `json:"unusable_card"`
	// Hotlisted counts the refusals of a card that was reported lost.
	Hotlisted int64 `json:"hotlisted"`
	// FailedScan counts the scans that read no barcode, and were tried again.
	FailedScan int64 `json:"failed_scan,omitempty"`
	// Denied counts the refusals of a bank card that was on the deny list.
	Denied int64 `json:"denied,omitempty"`
}

// Tears counts torn presentations by the state in which they left the card.
type Tears struct {
	// Injected is the sum of the other three fields.
	Injected int64 `json:"injected"`
	// RolledBack counts the tears that left the card as it was before the presentation.
	RolledBack int64 `json:"rolled_back"`
	// Committed counts the tears that left the card as a complete presentation would have.
	Committed int64 `json:"committed"`
	// Unrecoverable counts the tears that left the card unreadable or inconsistent.
	Unrecoverable int64 `json:"unrecoverable"`
}

// Scheme holds the figures for the cards of one scheme, which is a card layout on a kind of chip.
type Scheme struct {
	// ID is the scheme's name, as in the scenario key cards.mix.
	ID string `json:"id"`
	// TimingSource says in words where the durations of the chip's commands come from.
	TimingSource string `json:"timing"`
	// TimingAssumed is true if those durations are assumptions.
	TimingAssumed bool `json:"timing_assumed"`
	// TimingMeasured is true if those durations were measured. If neither is true, they are published figures.
	TimingMeasured bool `json:"timing_measured"`
	// TimingValidator names the validator whose profile gave the taps their times. Its own time was measured, and
	// the two fields above describe the time of its commands. It is empty for the simulation's own validator.
	TimingValidator string `json:"timing_validator,omitempty"`

	// Cards is the number of cards of this scheme.
	Cards int64 `json:"cards"`
	// UnreadableCards counts the cards that could no longer be read at the end of the run.
	UnreadableCards int64 `json:"unreadable_cards"`
	// Taps counts the presentations at validators, by outcome.
	Taps Taps `json:"taps"`
	// TapMs is the modelled duration, in milliseconds, of the presentations at validators that were not torn.
	TapMs Distribution `json:"tap_ms"`
	// Tears counts the torn presentations by their effect on the card.
	Tears Tears `json:"tears"`

	// PhaseSamples is the number of presentations from which Phases is calculated. None of them was torn.
	PhaseSamples int64 `json:"phase_samples"`
	// Phases divides the mean duration of the sampled presentations into parts that add up to it.
	Phases []Phase `json:"phases"`

	// Signing is nil unless the medium uses public-key signatures, as bank cards and barcodes do.
	Signing *Signing `json:"signing,omitempty"`
}

// Signing says how many of a medium's taps had their signature computed and checked. No other result depends on it.
type Signing struct {
	// Every is the scenario's bank_cards.sign_every: the riders whose number is 1 modulo it are in the sample.
	Every int64 `json:"every"`
	// Taps counts those riders' presentations at validators, except tears and failed scans.
	Taps int64 `json:"taps"`
}

// Pool describes the part of a run that used a pool of cards in PC/SC readers instead of in-memory cards.
type Pool struct {
	// Passengers is the number of passengers who used the pool.
	Passengers int64 `json:"passengers"`
	// Readers has the names of the readers.
	Readers []string `json:"readers"`
	// Emulated is true if any card in the readers was an emulator.
	Emulated bool `json:"emulated"`
	// Removals counts the presentations during which the card really left the reader.
	Removals int64 `json:"removals"`
	// Failures lists the errors after which a passenger's day was restarted on another card.
	Failures []string `json:"failures"`
	// Schemes compares measured and modelled times for each scheme.
	Schemes []PoolScheme `json:"schemes"`
}

// PoolScheme has two durations for the same presentations of one scheme's pooled cards. Presentations that were
// cut short are left out, and so is the validator's processing time.
type PoolScheme struct {
	// ID is the scheme's name.
	ID string `json:"id"`
	// MeasuredMs is the duration read from the clock, in milliseconds.
	MeasuredMs Distribution `json:"measured_ms"`
	// ModelledMs is the duration that the timing model gives, in milliseconds.
	ModelledMs Distribution `json:"modelled_ms"`
}

// Money accounts for all the money in a run. Amounts are in minor units.
type Money struct {
	// Currency is the ISO 4217 code.
	Currency string `json:"currency"`
	// Decimals is the number of decimal places in a main unit: 2 if 100 minor units make one.
	Decimals int `json:"decimals"`
	// Apportioned is the part of the fares that was divided among the operators, in minor units.
	Apportioned Amount `json:"apportioned"`
	// Money has the terms of the audit's equation, such as Fares, Loads and Unexplained, in minor units.
	accounting.Money
}

// Operator is a GTFS agency with its share of the fares.
type Operator struct {
	// ID is the feed's agency_id.
	ID string `json:"id"`
	// Name is the feed's agency_name.
	Name string `json:"name"`
	// Revenue is the operator's share of the fares, in minor units.
	Revenue Amount `json:"revenue"`
}

// Audit is the result of checking the back office's books against the cards.
type Audit struct {
	// Passed is true if every card balances, no tap was mispriced, and the settlement ledger balances.
	Passed bool `json:"passed"`
	// Audit counts the cards that were checked and the errors that were found.
	accounting.Audit
	// FirstCardsOutOfBalance has the serial numbers of up to five cards that are out of balance.
	FirstCardsOutOfBalance []int64 `json:"first_cards_out_of_balance,omitempty"`
}

// QuarterHour counts the taps in one quarter hour.
type QuarterHour struct {
	// Start is the beginning of the quarter hour, in the network's time zone.
	Start time.Time `json:"start"`
	// Taps counts the presentations at validators.
	Taps int64 `json:"taps"`
}
