package summary

import (
	"time"
)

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

// QuarterHour counts the taps in one quarter hour.
type QuarterHour struct {
	// Start is the beginning of the quarter hour, in the network's time zone.
	Start time.Time `json:"start"`
	// Taps counts the presentations at validators.
	Taps int64 `json:"taps"`
}
