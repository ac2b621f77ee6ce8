package en1545

import "strings"

// This file has code lists of EN 1545, the European standard for data on transport cards. RKF (Nordic) and ITSO
// (British) are travel card specifications that use it.

// CodeName returns names[code], or "" if the code is out of range.
func CodeName[T ~uint32](code T, names ...string) string {
	if uint64(code) < uint64(len(names)) {
		return names[code]
	}
	return ""
}

// EventType is the kind of a transaction in a card's log.
type EventType uint32

// The event types that faresim's card layouts write.
const (
	Sale       EventType = 1
	Validation EventType = 2
	PurseLoad  EventType = 4
	PurseDebit EventType = 7
	CheckIn    EventType = 11
	CheckOut   EventType = 12
	Consumed   EventType = 19
	Blocking   EventType = 20
	BeIn       EventType = 22
	BeOut      EventType = 23
	Inspection EventType = 26
)

func (e EventType) String() string {
	return CodeName(e,
		"unspecified", "sale", "validation", "undo without refund", "purse load", "purse autoload",
		"validation of a return", "purse debit", "exchange", "loyalty points redeemed", "undo with refund",
		"check-in", "check-out", "stored ticket activated", "multi-leg journey", "account payment",
		"check-in on transfer", "be-in on transfer", "changed by user", "consumed", "blocked", "unblocked",
		"be-in", "be-out", "interruption", "refund authorised", "inspection", "in and out", "validation undone")
}

// Profile is a category of passenger. The RKF specification uses the same first five values.
type Profile uint32

// The most common profiles.
const (
	Anonymous Profile = iota
	Adult
	Child
	Student
	Pensioner
)

func (p Profile) String() string {
	return CodeName(p,
		"unspecified", "adult", "child", "student", "pensioner", "disabled", "sight impaired", "hearing impaired",
		"unemployed", "staff", "military", "resident", "own-account haulage", "bus company", "long distance",
		"local transport", "commuter", "animal", "object", "pupil", "trainee", "police", "motorbike", "bicycle",
		"pram", "senior")
}

// PaymentMeans says how something was paid for.
type PaymentMeans uint32

// The means of payment that faresim's card layouts write.
const (
	Cash               PaymentMeans = 1
	StoredTravelRights PaymentMeans = 8
	Membership         PaymentMeans = 11
)

func (p PaymentMeans) String() string {
	return CodeName(p,
		"unspecified", "cash", "cheque", "bank card", "e-purse", "charge to account", "direct debit", "invoice",
		"stored travel rights", "loyalty points", "token", "membership", "auto-renew", "warrant", "voucher")
}

// EntitlementType is a right to a special fare.
type EntitlementType uint32

// The entitlements that faresim's card layouts use.
const (
	ChargeToAccount EntitlementType = 6
	FreeTravel      EntitlementType = 14
	HalfFare        EntitlementType = 15
)

func (e EntitlementType) String() string {
	return CodeName(e,
		"none", "warrant", "limited free ride", "proportional fare", "flat discount", "flat fare",
		"charge to account", "subscription", "frequent traveller", "senator", "premium", "gold", "silver",
		"capped fare", "free travel", "half fare")
}

// AccommodationClass is a class of travel.
type AccommodationClass uint32

// StandardClass is also called second class.
const StandardClass AccommodationClass = 2

func (a AccommodationClass) String() string {
	return CodeName(a,
		"unspecified", "first", "standard", "small", "large", "business", "economy", "club")
}

// Gender is a two-bit code: not known, male, female or not stated.
type Gender uint32

func (g Gender) String() string { return CodeName(g, "not known", "male", "female", "not stated") }

// Status is the status of a card or a product. The values are from ENV 1545:1998, and have not been checked against the
// current EN 1545.
type Status uint32

// The statuses.
const (
	Enabled       Status = 0x01
	ActionPending Status = 0x21
	Suspended     Status = 0x3F
	Disabled      Status = 0x58
)

func (s Status) String() string {
	return map[Status]string{
		Enabled: "enabled", ActionPending: "disabled, action pending", Suspended: "suspended", Disabled: "disabled",
	}[s]
}

// DayOfWeek is a set of days in eight bits, from Monday in the highest bit to Sunday, with special days in the lowest.
// ITSO cards set the bits of the allowed days, and RKF cards those of the barred days.
type DayOfWeek uint32

func (d DayOfWeek) String() string {
	var days []string
	for i, day := range []string{"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "special days"} {
		if d&(0x80>>i) != 0 {
			days = append(days, day)
		}
	}
	return strings.Join(days, ", ")
}
