package summary

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/network/charging"
)

// This file counts what goes on beside the taps: machines, inspectors, the back office's lists and the uplinks.

// Others counts the presentations that are no taps.
type Others struct {
	TopUps      int64       `json:"top_ups"`
	Sales       int64       `json:"sales"`
	Presences   int64       `json:"presences"` // be-in and be-out
	Inspections Inspections `json:"inspections"`
}

// Inspections counts what inspectors found.
type Inspections struct {
	Total        int64 `json:"total"`
	Valid        int64 `json:"valid"`
	NotCheckedIn int64 `json:"not_checked_in"`
	Hotlisted    int64 `json:"hotlisted"`
	UnusableCard int64 `json:"unusable_card"`
}

func (o *Others) add(tap *record.Tap) {
	switch i := &o.Inspections; tap.Kind {
	case record.TopUp:
		o.TopUps++
	case record.Sale:
		o.Sales++
	case record.Inspection:
		i.Total++
		*map[string]*int64{"": &i.Valid, string(charging.NotCheckedIn): &i.NotCheckedIn, record.Hotlisted: &i.Hotlisted, record.Unusable: &i.UnusableCard}[tap.Reason]++
	default:
		o.Presences++
	}
}

// Lists counts how the back office's lists fared.
type Lists struct {
	Hotlisted int64 `json:"hotlisted"`
	Blocked   int64 `json:"blocked"`
	// These were let through after their cards were reported, by devices that had not yet heard.
	RidesAfterReport int64 `json:"rides_after_report"`

	TopUpsOrdered   int64 `json:"top_ups_ordered"`
	TopUpsCollected int64 `json:"top_ups_collected"`
}

// AddTap counts one of a card that is reported lost at some time.
func (l *Lists) AddTap(tap *record.Tap, hotlistedMs int64) {
	switch {
	case tap.Status != record.Done && tap.Tear != record.Committed, tap.Copy > 0:
	case tap.Kind == record.Block:
		l.Blocked++
	case tap.Kind.Boards():
		if tap.Reason == record.RemoteTopUp {
			l.TopUpsCollected++
		}
		if tap.TimeMs >= hotlistedMs {
			l.RidesAfterReport++
		}
	}
}

// Uplinks is how the records got to the back office.
type Uplinks struct {
	DelayS   Spread `json:"delay_s"`   // from a record's making to its first arrival
	MostHeld int64  `json:"most_held"` // by any one device
	LostBy   LostBy `json:"lost_by"`
}

// LostBy counts records by their [record.Loss].
type LostBy struct {
	DeviceLost int64 `json:"device_lost"`
	BufferFull int64 `json:"buffer_full"`
	Altered    int64 `json:"altered"`
}

// AddTransaction counts one record of the queue stage.
func (t *Tally) AddTransaction(tx *record.Transaction) {
	switch t.Digest.AddTransaction(tx); {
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
