package summary

import (
	"maps"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/network/charging"
)

// Tally holds what one shard of one stage of a run counted. Merging tallies gives the same total in any order, and
// [Build] turns that total into a summary. The zero value is ready to use.
//
// Tallies are stored in Temporal histories as JSON, so the JSON names of Tally and its parts must not change. The
// embedded structs have no tags, so that their fields stay at the top level of the JSON object.
type Tally struct {
	Digest        record.Digest `json:"Digest"` // of the taps, transactions and cards
	TravelDigest  record.Digest `json:"Travel"` // of the rides that passengers set out on
	Journeys      Journeys      `json:"Journeys"`
	Presentations int64         `json:"Presentations"` // at validators and everywhere else
	OtherPresentations
	Lists Lists `json:"Lists"`
	// CardTally is the total over all schemes.
	CardTally
	ByScheme  map[string]*CardTally   `json:"ByScheme"`
	ByStation map[int32]*StationTally `json:"ByStation"` // by the station's index in the network
	// TapsByQuarter is keyed by the number of quarter hours since the Unix epoch.
	TapsByQuarter map[int64]int64       `json:"TapsByQuarter"`
	GateWaitMs    Histogram             `json:"GateWaitMs"`
	DoorWaitMs    Histogram             `json:"DoorWaitMs"`
	Queues        map[string]QueueTally `json:"Queues"` // by the ID of a gate line's or a route's queue
	UploadDelayMs Histogram             `json:"UploadDelayMs"`
	MaxBuffered   int64                 `json:"MostHeld"` // the most records waiting for upload in one device
	LostBy        LossCauses            `json:"LostBy"`
	Books         accounting.Books      `json:"Books"`
	// BooksByMedium holds the parts of Books, by the name of the fare medium.
	BooksByMedium map[string]*accounting.Books `json:"BooksByMedium,omitempty"`
	// AccountPresentations counts the presentations of media that the back office prices.
	AccountPresentations int64                     `json:"AccountPresentations,omitempty"`
	Demand               DemandTally               `json:"Demand,omitzero"`
	Log                  LogTally                  `json:"Log,omitzero"`
	Counts               CountsTally               `json:"Counts,omitzero"`
	GateArrays           map[string]GateArrayTally `json:"GateArrays,omitempty"` // by the array's ID
	Response             ResponseTally             `json:"Response,omitzero"`
	BadDays              BadDayTally               `json:"BadDays,omitzero"`
	StationQueues        StationQueuesTally        `json:"StationQueues,omitzero"`
}

// CardTally counts a set of cards and their presentations at validators.
type CardTally struct {
	Passengers      int64      `json:"Passengers"` // each has one card
	UnreadableCards int64      `json:"Unreadable"` // cards that could not be read at the end of the run
	Taps            Taps       `json:"Taps"`
	Tears           Tears      `json:"Tears"`
	TapMicros       Histogram  `json:"TapMicros"` // modelled durations of the presentations that were not torn
	Phases          PhaseTally `json:"Phases"`
	Use             MediumUse  `json:"Use,omitzero"`         // counted only by scheme
	SignedTaps      int64      `json:"SignedTaps,omitempty"` // counted only by scheme
}

// AddTap counts the record of one presentation.
func (t *Tally) AddTap(tap *record.Tap) {
	t.Digest.AddTap(tap)
	t.Presentations++
	t.countLoad(tap)
	if !tap.Kind.Tapped() {
		t.addOther(tap)
		return
	}
	if t.TapsByQuarter == nil {
		t.TapsByQuarter = map[int64]int64{}
	}
	t.TapsByQuarter[tap.TimeMs/quarterHourMs]++
	t.addValidatorTap(tap)
	t.schemeTally(tap.Scheme).addValidatorTap(tap)
}

// AddSignedTap counts a tap whose public-key signature was checked.
func (t *Tally) AddSignedTap(scheme string) { t.schemeTally(scheme).SignedTaps++ }

// AddCard counts a card in its state at the end of the run.
func (t *Tally) AddCard(card *record.Card) {
	t.Digest.AddCard(card)
	for _, counted := range []*CardTally{&t.CardTally, t.schemeTally(card.Scheme)} {
		counted.Passengers++
		if card.Counter == record.CounterUnread {
			counted.UnreadableCards++
		}
	}
}

// AddTransaction counts a record that a device uploaded or lost. Only a record's first upload counts as a delay.
// sealed is the result of [record.Transaction.AppendSealed].
func (t *Tally) AddTransaction(tx *record.Transaction, sealed []byte) {
	t.Digest.AddSealedTransaction(tx, sealed)
	switch {
	case tx.Upload == 1:
		t.UploadDelayMs.Add(max(0, tx.UploadedMs-tx.TimeMs-tx.WaitMs))
	case tx.Loss == record.DeviceLost:
		t.LostBy.DeviceLost++
	case tx.Loss == record.BufferFull:
		t.LostBy.BufferFull++
	case tx.Loss == record.Altered:
		t.LostBy.Altered++
	}
}

// Merge adds the counts of another shard to t.
func (t *Tally) Merge(other *Tally) {
	t.Digest.Merge(other.Digest)
	t.TravelDigest.Merge(other.TravelDigest)
	counts.Add(&t.Journeys, &other.Journeys)
	counts.Add(&t.Demand, &other.Demand)
	counts.Add(&t.Response, &other.Response)
	counts.Add(&t.BadDays, &other.BadDays)
	t.Log.merge(&other.Log)
	t.Counts.merge(&other.Counts)
	t.Presentations += other.Presentations
	counts.Add(&t.OtherPresentations, &other.OtherPresentations)
	counts.Add(&t.Lists, &other.Lists)
	t.mergeCards(&other.CardTally)
	for scheme, counted := range other.ByScheme {
		t.schemeTally(scheme).mergeCards(counted)
	}
	for station, counted := range other.ByStation {
		t.stationTally(station).merge(counted)
	}
	t.TapsByQuarter = addCounts(t.TapsByQuarter, other.TapsByQuarter)
	t.GateWaitMs.Merge(&other.GateWaitMs)
	t.DoorWaitMs.Merge(&other.DoorWaitMs)
	if t.Queues == nil {
		t.Queues = map[string]QueueTally{}
	}
	maps.Copy(t.Queues, other.Queues) // each queue belongs to one shard, so no entry is overwritten
	if t.GateArrays == nil && len(other.GateArrays) > 0 {
		t.GateArrays = map[string]GateArrayTally{}
	}
	maps.Copy(t.GateArrays, other.GateArrays)
	t.StationQueues.merge(&other.StationQueues)
	t.UploadDelayMs.Merge(&other.UploadDelayMs)
	t.MaxBuffered = max(t.MaxBuffered, other.MaxBuffered)
	counts.Add(&t.LostBy, &other.LostBy)
	t.AccountPresentations += other.AccountPresentations
	t.Books.Merge(&other.Books)
	for medium, books := range other.BooksByMedium {
		t.mediumBooks(medium).Merge(books)
	}
}

// AddBooks adds the books of some cards of one fare medium.
func (t *Tally) AddBooks(medium string, books *accounting.Books) {
	t.Books.Merge(books)
	t.mediumBooks(medium).Merge(books)
}

// mediumBooks returns a medium's books, and creates them on first use.
func (t *Tally) mediumBooks(medium string) *accounting.Books {
	if t.BooksByMedium == nil {
		t.BooksByMedium = map[string]*accounting.Books{}
	}
	if t.BooksByMedium[medium] == nil {
		t.BooksByMedium[medium] = &accounting.Books{}
	}
	return t.BooksByMedium[medium]
}

// schemeTally returns a scheme's tally, and creates it on first use.
func (t *Tally) schemeTally(scheme string) *CardTally {
	if t.ByScheme == nil {
		t.ByScheme = map[string]*CardTally{}
	}
	if t.ByScheme[scheme] == nil {
		t.ByScheme[scheme] = &CardTally{}
	}
	return t.ByScheme[scheme]
}

func (t *CardTally) addValidatorTap(tap *record.Tap) {
	t.Taps.Total++
	if tap.Status.Torn() {
		t.Taps.Torn++
		t.Tears.add(tap.Tear)
		return // a torn presentation ends early, so its duration would make the tap time look too short
	}
	t.TapMicros.Add(int64(tap.TapMicros))
	if tap.Status == record.Refused || tap.Kind == record.Block {
		t.Taps.addRefusal(tap.Reason)
	} else {
		t.Taps.Accepted++
	}
}

func (t *CardTally) mergeCards(other *CardTally) {
	t.Passengers += other.Passengers
	t.UnreadableCards += other.UnreadableCards
	t.SignedTaps += other.SignedTaps
	counts.Add(&t.Taps, &other.Taps)
	counts.Add(&t.Tears, &other.Tears)
	t.TapMicros.Merge(&other.TapMicros)
	counts.Add(&t.Phases, &other.Phases)
	counts.Add(&t.Use, &other.Use)
}

func (t *Tears) add(tear record.TearOutcome) {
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

func (t *Taps) addRefusal(reason string) {
	t.Refused++
	switch reason {
	case record.LowBalance:
		t.RefusedBy.LowBalance++
	case string(charging.Passback):
		t.RefusedBy.Passback++
	case string(charging.NotCheckedIn):
		t.RefusedBy.NotCheckedIn++
	case record.UnusableCard:
		t.RefusedBy.UnusableCard++
	case record.FailedScan:
		t.RefusedBy.FailedScan++
	case record.Hotlisted:
		t.RefusedBy.Hotlisted++
	case record.Denied:
		t.RefusedBy.Denied++
	}
}
