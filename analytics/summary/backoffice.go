package summary

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/network/charging"
)

// OtherPresentations counts the events in which a card is read, other than a rider's presentation at a validator.
type OtherPresentations struct {
	// TopUps counts the presentations at a machine to load the purse.
	TopUps int64 `json:"top_ups"`
	// Sales counts the presentations at a machine to buy a product, and the tickets that machines sold for cash.
	Sales int64 `json:"sales"`
	// BeInBeOuts counts be-in and be-out events, in which a vehicle detects a rider who does not present a card.
	BeInBeOuts int64 `json:"presences"`
	// TicketEnds counts the records of where cash rides started and ended, other than at gates.
	TicketEnds int64 `json:"ticket_ends,omitempty"`
	// Inspections counts the presentations to an inspector.
	Inspections Inspections `json:"inspections"`
}

// Inspections counts inspected cards by what the inspector found.
type Inspections struct {
	// Total is the sum of the other four fields.
	Total int64 `json:"total"`
	// Valid counts the cards that were valid for the ride.
	Valid int64 `json:"valid"`
	// NotCheckedIn counts the cards that had no check-in for the ride.
	NotCheckedIn int64 `json:"not_checked_in"`
	// Hotlisted counts the cards that had been reported lost.
	Hotlisted int64 `json:"hotlisted"`
	// UnusableCard counts the cards that the inspector's device could not use.
	UnusableCard int64 `json:"unusable_card"`
}

func (o *OtherPresentations) addOther(tap *record.Tap) {
	switch tap.Kind {
	case record.TopUp:
		o.TopUps++
	case record.Sale:
		o.Sales++
	case record.Inspection:
		o.Inspections.add(tap.Reason)
	case record.TicketStart, record.TicketEnd:
		o.TicketEnds++
	default:
		o.BeInBeOuts++
	}
}

// add counts one inspection. The reason is empty for a valid card.
func (i *Inspections) add(reason string) {
	i.Total++
	switch reason {
	case "":
		i.Valid++
	case string(charging.NotCheckedIn):
		i.NotCheckedIn++
	case record.Hotlisted:
		i.Hotlisted++
	case record.UnusableCard:
		i.UnusableCard++
	default:
		panic("summary: no counter for the inspection result " + reason)
	}
}

// Lists counts the effects of the two lists that the back office sends to devices: the hotlist of lost cards, and
// the list of top-ups that were ordered remotely.
type Lists struct {
	// Hotlisted counts the cards that were reported lost.
	Hotlisted int64 `json:"hotlisted"`
	// Blocked counts the hotlisted cards that a validator blocked.
	Blocked int64 `json:"blocked"`
	// RidesAfterReport counts the rides that began after the card was reported lost, at a device that had not yet
	// received the new hotlist.
	RidesAfterReport int64 `json:"rides_after_report"`

	// TopUpsOrdered counts the top-ups that were ordered remotely.
	TopUpsOrdered int64 `json:"top_ups_ordered"`
	// TopUpsCollected counts the remote top-ups that a validator wrote to the card.
	TopUpsCollected int64 `json:"top_ups_collected"`
}

// CountListEffects adds one tap to l. The tap's card is reported lost at hotlistedMs, in Unix milliseconds.
// Taps that did not change the card, and taps of clones, are ignored.
func CountListEffects(l *Lists, tap *record.Tap, hotlistedMs int64) {
	if !changedOwnCard(tap) {
		return
	}
	switch {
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

// changedOwnCard reports whether a tap took effect, on a card that is no clone.
func changedOwnCard(tap *record.Tap) bool {
	return (tap.Status == record.Done || tap.Tear == record.Committed) && tap.Copy == 0
}

// Uplinks describes how records travelled from the devices to the back office.
type Uplinks struct {
	// DelayS is the time, in seconds, from the creation of a record to its first arrival at the back office.
	DelayS Distribution `json:"delay_s"`
	// MaxBuffered is the largest number of records that any one device had waiting for upload.
	MaxBuffered int64 `json:"most_held"`
	// LostBy counts the records that never arrived intact.
	LostBy LossCauses `json:"lost_by"`
}

// LossCauses counts the records that never reached the back office intact, by cause.
type LossCauses struct {
	// DeviceLost counts the records that were lost with their device.
	DeviceLost int64 `json:"device_lost"`
	// BufferFull counts the records that were lost because the device's buffer was full.
	BufferFull int64 `json:"buffer_full"`
	// Altered counts the records that were changed after the device had sealed them.
	Altered int64 `json:"altered"`
}
