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
