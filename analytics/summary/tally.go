package summary

import (
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/network/charging"
)

// Tally is what one shard of any stage counted. Tallies merge in any order to the same whole.
type Tally struct {
	Digest, Travel record.Digest
	Journeys       Journeys
	Presentations  int64 // of every kind
	Others
	Lists Lists
	CardTally
	ByScheme  map[string]*CardTally
	ByStation map[int32]*StationTally
	// TapsByQuarter is keyed by the quarter hours since 1970.
	TapsByQuarter          map[int64]int64
	GateWaitMs, DoorWaitMs Histogram
	Queues                 map[string]QueueTally // by gate line or route
	UploadDelayMs          Histogram
	MostHeld               int64
	LostBy                 LostBy
	Books                  clearing.Books
}

// CardTally counts some passengers' cards, and their presentations at validators.
type CardTally struct {
	Passengers, Unreadable int64
	Taps                   Taps
	Tears                  Tears
	TapMicros              Histogram
	Phases                 PhaseTally
}

// Journeys counts what passengers asked for and got.
type Journeys struct {
	Requested int64 `json:"requested"`
	Completed int64 `json:"completed"`
	Unserved  int64 `json:"unserved"`
	// The next three are among the completed.
	Unpriced     int64 `json:"unpriced"`       // a leg has no fare
	Moved        int64 `json:"moved"`          // it left more than an hour from the time wished
	OffUsualPath int64 `json:"off_usual_path"` // its trains would pay otherwise than the path that the gates price

	UnpricedLegs int64 `json:"unpriced_legs"`

	UnservedBy struct {
		SameStation   int64 `json:"same_station"`
		OutsideWindow int64 `json:"outside_window"`
		NoRoute       int64 `json:"no_route"`
		NoService     int64 `json:"no_service"`
	} `json:"unserved_by"`
}

// Taps counts presentations at validators. Each is accepted, refused or torn.
type Taps struct {
	Total    int64 `json:"total"`
	Accepted int64 `json:"accepted"`
	Refused  int64 `json:"refused"`
	Torn     int64 `json:"torn"`

	RefusedBy struct {
		LowBalance   int64 `json:"low_balance"`
		Passback     int64 `json:"passback"`
		NotCheckedIn int64 `json:"not_checked_in"`
		UnusableCard int64 `json:"unusable_card"`
		Hotlisted    int64 `json:"hotlisted"`
	} `json:"refused_by"`
}

// Tears counts what torn presentations did to their cards.
type Tears struct {
	Injected      int64 `json:"injected"`
	RolledBack    int64 `json:"rolled_back"`
	Committed     int64 `json:"committed"`
	Unrecoverable int64 `json:"unrecoverable"`
}

const quarterMs = 15 * 60_000

// AddTap counts one record of the ride stage.
func (t *Tally) AddTap(tap *record.Tap) {
	t.Digest.AddTap(tap)
	if t.Presentations++; !tap.Kind.Tapped() {
		t.add(tap)
		return
	}
	if t.TapsByQuarter == nil {
		t.TapsByQuarter = map[int64]int64{}
	}
	t.TapsByQuarter[tap.TimeMs/quarterMs]++
	t.addTap(tap)
	t.of(tap.Scheme).addTap(tap)
}

// AddCard counts a card's closing state.
func (t *Tally) AddCard(card *record.Card) {
	t.Digest.AddCard(card)
	for _, counted := range []*CardTally{&t.CardTally, t.of(card.Scheme)} {
		if counted.Passengers++; card.Counter == record.Unread {
			counted.Unreadable++
		}
	}
}

func (t *Tally) of(scheme string) *CardTally {
	if t.ByScheme == nil {
		t.ByScheme = map[string]*CardTally{}
	}
	if t.ByScheme[scheme] == nil {
		t.ByScheme[scheme] = &CardTally{}
	}
	return t.ByScheme[scheme]
}

func (t *CardTally) addTap(tap *record.Tap) {
	t.Taps.Total++
	if tap.Status.Torn() {
		t.Taps.Torn++
		t.Tears.add(tap.Tear)
		return // it stopped early, and would flatter the tap time
	}
	t.TapMicros.Add(int64(tap.TapMicros))
	if tap.Status == record.Refused || tap.Kind == record.Block {
		t.Taps.refuse(tap.Reason)
	} else {
		t.Taps.Accepted++
	}
}

func (t *Tears) add(tear record.Tear) {
	t.Injected++
	switch tear {
	case record.RolledBack:
		t.RolledBack++
	case record.Committed:
		t.Committed++
	case record.Unrecoverable:
		t.Unrecoverable++
	}
}

func (t *Taps) refuse(reason string) {
	t.Refused++
	switch reason {
	case record.LowBalance:
		t.RefusedBy.LowBalance++
	case string(charging.Passback):
		t.RefusedBy.Passback++
	case string(charging.NotCheckedIn):
		t.RefusedBy.NotCheckedIn++
	case record.Unusable:
		t.RefusedBy.UnusableCard++
	case record.Hotlisted:
		t.RefusedBy.Hotlisted++
	}
}

func (t *CardTally) merge(other *CardTally) {
	t.Passengers, t.Unreadable = t.Passengers+other.Passengers, t.Unreadable+other.Unreadable
	counts.Add(&t.Taps, &other.Taps)
	counts.Add(&t.Tears, &other.Tears)
	t.TapMicros.Merge(&other.TapMicros)
	counts.Add(&t.Phases, &other.Phases)
}

// Merge adds another shard's counts.
func (t *Tally) Merge(other *Tally) {
	t.Digest.Merge(other.Digest)
	t.Travel.Merge(other.Travel)
	t.Presentations, t.MostHeld = t.Presentations+other.Presentations, max(t.MostHeld, other.MostHeld)
	counts.Add(&t.Others, &other.Others)
	counts.Add(&t.Lists, &other.Lists)
	counts.Add(&t.LostBy, &other.LostBy)
	t.UploadDelayMs.Merge(&other.UploadDelayMs)
	counts.Add(&t.Journeys, &other.Journeys)
	t.merge(&other.CardTally)
	for scheme, counted := range other.ByScheme {
		t.of(scheme).merge(counted)
	}
	for station, counted := range other.ByStation {
		t.at(station).merge(counted)
	}
	t.TapsByQuarter = addCounts(t.TapsByQuarter, other.TapsByQuarter)
	t.GateWaitMs.Merge(&other.GateWaitMs)
	t.DoorWaitMs.Merge(&other.DoorWaitMs)
	t.mergeQueues(other)
	t.Books.Merge(&other.Books)
}
