package summary

import (
	"math"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/record"
)

// The values of [Medium.Form].
const (
	StoredValueForm = "stored_value"
	BankCardForm    = "bank_card"
	BarcodeForm     = "barcode"
	CashForm        = "cash"
)

// The values of [Medium.CostMissing].
const (
	CostNotGiven     = "not given"
	CostNotSimulated = "not simulated" // it depends on top-ups or on an acquirer, which a prices-only run lacks
)

// Medium holds the figures for the riders of one fare medium.
type Medium struct {
	// ID is the medium's name, as in the scenario key cards.mix.
	ID string `json:"id"`
	// Form is stored_value, bank_card, barcode or cash.
	Form string `json:"form"`
	// [MediumFigures] covers this medium.
	MediumFigures
	// Loads is the part of Payments that put money or a product on a card.
	Loads int64 `json:"loads"`
	// CostMissing says why CollectionCost is nil: "not given" or "not simulated". It is empty if the cost is known.
	CostMissing string `json:"cost_missing,omitempty"`
}

// MediumFigures is the use and the money of one medium, or of all. Every figure but the means adds up over the media.
type MediumFigures struct {
	// Riders is the number of passengers. A party counts once.
	Riders int64 `json:"riders"`
	// Rides is the number of rides that the back office booked.
	Rides int64 `json:"rides"`
	// Payments counts the times that money was handed over: top-ups, sales at machines, daily charges and cash fares.
	Payments int64 `json:"payments"`

	// MeanTapMs is the mean duration of a tap, or of reading a barcode or a ticket. Paying a driver is no tap.
	MeanTapMs *float64 `json:"mean_tap_ms"`
	// Denied counts the entries that the deny list refused. Their riders gave up the journey, whose fare is not in Lost.
	Denied int64 `json:"denied"`
	// GatePassages and DoorPassages count the passages at gates, and at the validators of vehicles.
	GatePassages int64 `json:"gate_passages"`
	DoorPassages int64 `json:"door_passages"`
	// GateMinutes and DoorMinutes are the time for which those passages kept a lane busy: paying, trying again and
	// walking through. Lanes work side by side, so DoorMinutes is no dwell.
	GateMinutes float64 `json:"gate_minutes"`
	DoorMinutes float64 `json:"door_minutes"`

	// Fares is what was priced, whether or not it was paid.
	Fares Amount `json:"fares"`
	// Lost is the part of the fares that was written off after bank cards were declined.
	Lost Amount `json:"lost"`
	// Owed is the part that declined cards still owe when the run ends. The net revenue counts on its being paid.
	Owed Amount `json:"owed"`
	// FaresMissed is what lost records and clones kept out of Fares. It is negative if they added to them.
	FaresMissed Amount `json:"fares_missed"`
	// CollectionCost is the cost under collection_costs, plus the acquirer's fees. It is nil if any cost is missing.
	CollectionCost *Amount `json:"collection_cost"`
	// KnownCost is the sum of the costs that are not missing.
	KnownCost Amount `json:"known_cost"`
	// NetRevenue is Fares - Lost - CollectionCost. It is nil if any cost is missing.
	NetRevenue *Amount `json:"net_revenue"`
	// MaxNetRevenue is Fares - Lost - KnownCost.
	MaxNetRevenue Amount `json:"max_net_revenue"`
}

// MediumUse counts what the riders of one medium did at the devices.
type MediumUse struct {
	Loads int64   `json:"Loads"` // top-ups and sales that reached a card
	Gates LaneUse `json:"Gates"`
	Doors LaneUse `json:"Doors"`
}

// LaneUse sums some passages, and the time for which they kept their lanes busy.
type LaneUse struct {
	Passages int64         `json:"Passages"`
	Busy     time.Duration `json:"Busy"`
}

// Add counts one passage.
func (u *LaneUse) Add(busy time.Duration) {
	u.Passages++
	u.Busy += busy
}

// UseOf returns the counters of a medium, for the caller to add to.
func (t *Tally) UseOf(medium string) *MediumUse { return &t.schemeTally(medium).Use }

func (t *Tally) countLoad(tap *record.Tap) {
	if tap.Load > 0 && changedOwnCard(tap) {
		t.UseOf(tap.Scheme).Loads++
	}
}

// NewMedium returns a medium with its riders, taps and passages. Its money is left to the caller.
func NewMedium(id, form string, counted *CardTally) Medium {
	loads := counted.Use.Loads
	if form == CashForm {
		loads = 0 // its payments are recorded as loads, but go onto no card
	}
	return Medium{ID: id, Form: form, Loads: loads, MediumFigures: MediumFigures{
		Riders:       counted.Passengers,
		MeanTapMs:    counted.TapMicros.Distribution().Mean,
		Denied:       counted.Taps.RefusedBy.Denied,
		GatePassages: counted.Use.Gates.Passages,
		DoorPassages: counted.Use.Doors.Passages,
		GateMinutes:  roundMinutes(counted.Use.Gates.Busy.Minutes()),
		DoorMinutes:  roundMinutes(counted.Use.Doors.Busy.Minutes()),
	}}
}

func roundMinutes(minutes float64) float64 { return math.Round(1000*minutes) / 1000 }

// setCost sets the four figures that depend on the cost, once the fares and the losses are set.
func (f *MediumFigures) setCost(known Amount, complete bool) {
	f.KnownCost = known
	f.MaxNetRevenue = f.Fares - f.Lost - known
	f.CollectionCost = nil
	f.NetRevenue = nil
	if complete {
		f.CollectionCost = new(f.KnownCost)
		f.NetRevenue = new(f.MaxNetRevenue)
	}
}

// TotalMedia works out each medium's net revenue from its Fares, Lost, KnownCost and CostMissing, and then s.AllMedia.
func TotalMedia(s *Summary) {
	all := &MediumFigures{MeanTapMs: s.TapMs.Mean}
	complete := true
	for i := range s.ByMedium {
		m := &s.ByMedium[i]
		m.setCost(m.KnownCost, m.CostMissing == "")
		complete = complete && m.CostMissing == ""
		all.Riders += m.Riders
		all.Rides += m.Rides
		all.Payments += m.Payments
		all.Denied += m.Denied
		all.GatePassages += m.GatePassages
		all.DoorPassages += m.DoorPassages
		all.GateMinutes = roundMinutes(all.GateMinutes + m.GateMinutes)
		all.DoorMinutes = roundMinutes(all.DoorMinutes + m.DoorMinutes)
		all.Fares += m.Fares
		all.Lost += m.Lost
		all.Owed += m.Owed
		all.FaresMissed += m.FaresMissed
		all.KnownCost += m.KnownCost
	}
	all.setCost(all.KnownCost, complete)
	s.AllMedia = all
}

// StudiesMedia reports whether a run has a medium other than stored-value cards, or any cost of collection.
func StudiesMedia(s *Summary) bool {
	return slices.ContainsFunc(s.ByMedium, func(m Medium) bool {
		return m.Form != StoredValueForm || m.CostMissing != CostNotGiven
	})
}
