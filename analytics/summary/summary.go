// Package summary turns the stages' counts into summary.json, and judges it against thresholds.
//
// Three kinds of time appear, and are never mixed. tap_ms is modelled from the commands exchanged.
// wait_s is simulated queueing. Fields named wall_* or measured_* came from a clock. Everything else
// follows from the scenario and its seed alone, unless a physical card was removed during a tap.
package summary

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
)

// Summary is summary.json. Its field names are a public format.
type Summary struct {
	FormatVersion int    `json:"format_version"`
	ModelVersion  int    `json:"model_version"`
	Name          string `json:"name"`
	Seed          int64  `json:"seed"`
	Date          string `json:"date"`
	Days          int    `json:"days"`
	TimeZone      string `json:"time_zone"`
	// WaitPercentile is that of every worst_quarter_s.
	WaitPercentile int64  `json:"wait_percentile"`
	Synthetic      bool   `json:"synthetic_demand"`
	Shards         int    `json:"shards"`
	Digest         string `json:"digest"`
	// TravelDigest is the same for two runs in which the same passengers set out on the same rides.
	TravelDigest string `json:"travel_digest"`

	Passengers int64    `json:"passengers"`
	Journeys   Journeys `json:"journeys"`
	Taps       Taps     `json:"taps"`
	Others
	TapMs     Spread   `json:"tap_ms"`
	WaitS     Spread   `json:"wait_s"`
	GateWaitS Spread   `json:"gate_wait_s"`
	DoorWaitS Spread   `json:"door_wait_s"`
	Gates     Gates    `json:"gates"`
	Doors     Doors    `json:"doors"`
	Tears     Tears    `json:"tears"`
	Schemes   []Scheme `json:"schemes"`
	Pool      *Pool    `json:"pool,omitempty"`

	Money     Money      `json:"money"`
	Operators []Operator `json:"operators"`
	settlement.Result
	Lists       Lists                `json:"lists"`
	Uplinks     Uplinks              `json:"uplinks"`
	Records     clearing.Records     `json:"records"`
	Clearing    clearing.Oddities    `json:"clearing"`
	Differences clearing.Differences `json:"differences"`
	Detection   clearing.Detection   `json:"detection"`
	Audit       Audit                `json:"audit"`

	Thresholds []threshold.Result `json:"thresholds"`
	Notices    usererr.Notices    `json:"notices"`

	WallS        float64 `json:"wall_s"`
	WallTapsPerS float64 `json:"wall_taps_per_s"`

	GateLines  []GateLine  `json:"gate_lines"`  // longest wait first
	DoorRoutes []DoorRoute `json:"door_routes"` // likewise
	Load       []Quarter   `json:"load"`

	Geography *Geography `json:"-"` // a run folder keeps it in a file of its own
}

// Scheme is the part of a run that one kind of card had.
type Scheme struct {
	ID string `json:"id"`
	// Timing says where the times of its commands come from.
	Timing         string `json:"timing"`
	TimingAssumed  bool   `json:"timing_assumed"`
	TimingMeasured bool   `json:"timing_measured"`

	Cards           int64  `json:"cards"`
	UnreadableCards int64  `json:"unreadable_cards"`
	Taps            Taps   `json:"taps"`
	TapMs           Spread `json:"tap_ms"`
	Tears           Tears  `json:"tears"`

	PhaseSamples int64   `json:"phase_samples"`
	Phases       []Phase `json:"phases"`
}

// Pool is the part of a run that was played on cards in readers.
type Pool struct {
	Passengers int64    `json:"passengers"`
	Readers    []string `json:"readers"`
	Emulated   bool     `json:"emulated"` // any of their cards
	// Removals counts the presentations that were cut in fact.
	Removals int64 `json:"removals"`
	// Failures are the reasons for which a day was begun again on another card.
	Failures []string     `json:"failures"`
	Schemes  []PoolScheme `json:"schemes"`
}

// PoolScheme has two times for the same taps: those that were not cut.
type PoolScheme struct {
	ID         string `json:"id"`
	MeasuredMs Spread `json:"measured_ms"`
	ModelledMs Spread `json:"modelled_ms"`
}

// Gates totals the gate lines that anyone used.
type Gates struct {
	Lines int64 `json:"lines"`
	Count int64 `json:"count"`
	// PeoplePerMinute is what one gate passes while it has a queue.
	PeoplePerMinute *float64 `json:"people_per_minute"`
	Peak                     // the worst of any line
	MissedVehicles  int64    `json:"missed_vehicles"`
}

// GateLine is one side of a station.
type GateLine struct {
	ID       string  `json:"id"`
	Station  string  `json:"station"`
	Side     string  `json:"side"`
	Gates    int32   `json:"gates"`
	Passages int64   `json:"passages"`
	WaitP95S float64 `json:"wait_p95_s"`
	WaitMaxS float64 `json:"wait_max_s"`
	Peak
	// MissedVehicles counts the passages whose wait was longer than their time to spare.
	MissedVehicles int64 `json:"missed_vehicles"`
}

// Money is in minor units.
type Money struct {
	Currency    string       `json:"currency"`
	Decimals    int          `json:"decimals"`
	Apportioned money.Amount `json:"apportioned"`
	clearing.Money
}

// Operator is an agency and its share of the fares.
type Operator struct {
	ID      string       `json:"id"`
	Name    string       `json:"name"`
	Revenue money.Amount `json:"revenue"`
}

// Audit is the verdict on the books.
type Audit struct {
	Passed bool `json:"passed"`
	clearing.Audit
	FirstCards []int64 `json:"first_cards_out_of_balance,omitempty"`
}

// Quarter is a quarter of an hour.
type Quarter struct {
	Start time.Time `json:"start"`
	Taps  int64     `json:"taps"`
}

// Build summarises a whole run's tally and its two small tables. The caller fills in what names the run.
func Build(terms *settlement.Terms, schemes []Scheme, tally *Tally, sites []record.Site, devices []record.Device) *Summary {
	net := terms.Rules.Net
	var waits Histogram
	waits.Merge(&tally.GateWaitMs)
	waits.Merge(&tally.DoorWaitMs)
	s := &Summary{
		FormatVersion: record.FormatVersion, Date: net.Date.String(), Days: len(net.DayStarts), TimeZone: net.Sources[0].Zone.String(),
		Digest: tally.Digest.String(), Passengers: tally.Passengers, Journeys: tally.Journeys, Taps: tally.Taps, Others: tally.Others,
		TapMs: tally.TapMicros.Spread(), WaitS: waits.Spread(), GateWaitS: tally.GateWaitMs.Spread(), DoorWaitS: tally.DoorWaitMs.Spread(),
		Tears: tally.Tears, TravelDigest: tally.Travel.String(), Lists: tally.Lists, Uplinks: Uplinks{tally.UploadDelayMs.Spread(), tally.MostHeld, tally.LostBy},
		Thresholds: []threshold.Result{}, Notices: usererr.Notices{}, GateLines: []GateLine{}, Load: []Quarter{},
	}
	for _, scheme := range schemes {
		t := cmp.Or(tally.ByScheme[scheme.ID], &CardTally{})
		scheme.Cards, scheme.UnreadableCards, scheme.Taps, scheme.TapMs, scheme.Tears = t.Passengers, t.Unreadable, t.Taps, t.TapMicros.Spread(), t.Tears
		scheme.PhaseSamples, scheme.Phases = t.Phases.Taps, t.Phases.means()
		s.Schemes = append(s.Schemes, scheme)
	}
	s.Geography = newGeography(terms.Rules, tally.ByStation)
	s.SetBooks(terms, &tally.Books, devices)
	s.addGateLines(terms.Rules, sites)
	s.addQueues(net, tally.Queues)
	if quarters := slices.Sorted(maps.Keys(tally.TapsByQuarter)); len(quarters) > 0 {
		for q := quarters[0]; q <= quarters[len(quarters)-1]; q++ {
			s.Load = append(s.Load, Quarter{time.UnixMilli(q * quarterMs).In(net.Sources[0].Zone), tally.TapsByQuarter[q]})
		}
	}
	return s
}

// SetBooks settles the books of all the cards, and fills in everything that follows from clearing.
func (s *Summary) SetBooks(terms *settlement.Terms, books *clearing.Books, devices []record.Device) {
	currency := terms.Rules.Net.Currency
	s.Result, s.Records, s.Clearing, s.Differences, s.Detection = *settlement.Settle(terms, books), books.Records, books.Oddities, books.Differences, books.Detection
	s.Money = Money{Currency: currency.Code, Decimals: currency.Decimals, Apportioned: s.Apportioned(), Money: books.Money}
	s.Audit = Audit{books.Balanced() && s.Ledger.Balanced, books.Audit, books.FirstCards}
	s.Records.DeviceGaps, s.Operators = clearing.DeviceGaps(devices), nil
	found := min(s.Records.DeviceGaps, s.Records.Lost)
	s.Detection.LostRecords = clearing.Score{Injected: s.Records.Lost, Found: found, FalseAlarms: s.Records.DeviceGaps - found}
	for _, statement := range s.Statements {
		s.Operators = append(s.Operators, Operator{statement.ID, statement.Name, statement.Revenue})
	}
}

func (s *Summary) addGateLines(rules *charging.Rules, sites []record.Site) {
	var passages, busyMs int64
	for _, row := range sites {
		index, _ := rules.Sites.Find(row.Site)
		site := rules.Sites.List[index]
		if site.Kind == charging.Vehicle {
			continue
		}
		s.GateLines = append(s.GateLines, GateLine{
			ID: row.Site, Station: rules.Net.Stations.List[site.Index].Name, Side: site.Kind.String(), Gates: row.Lanes,
			Passages: row.Passages, WaitP95S: float64(row.WaitP95Ms) / 1000, WaitMaxS: float64(row.WaitMaxMs) / 1000,
		})
		s.Gates.Lines, s.Gates.Count = s.Gates.Lines+1, s.Gates.Count+int64(row.Lanes)
		passages, busyMs = passages+row.Passages, busyMs+row.BusyMs
	}
	slices.SortFunc(s.GateLines, func(a, b GateLine) int {
		return cmp.Or(cmp.Compare(b.WaitP95S, a.WaitP95S), cmp.Compare(b.WaitMaxS, a.WaitMaxS), cmp.Compare(a.ID, b.ID))
	})
	if busyMs > 0 {
		s.Gates.PeoplePerMinute = new(math.Round(float64(passages*6_000_000)/float64(busyMs)) / 100)
	}
}

// Currency says how to show the amounts.
func (s *Summary) Currency() money.Currency {
	return money.Currency{Code: s.Money.Currency, Decimals: s.Money.Decimals}
}

// Missed lists the thresholds that were not met.
func (s *Summary) Missed() []threshold.Result { return threshold.Missed(s.Thresholds) }
