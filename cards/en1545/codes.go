package en1545

import "strings"

// Name looks a code up in a list of names. One past the list's end has none.
func Name[T ~uint32](code T, names ...string) string {
	if uint64(code) < uint64(len(names)) {
		return names[code]
	}
	return ""
}

// EventType says what a transaction was.
type EventType uint32

// The events that are written here.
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
)

func (e EventType) String() string {
	return Name(e, "unspecified", "sale", "validation", "undo without refund", "purse load", "purse autoload", "validation of a return",
		"purse debit", "exchange", "loyalty points redeemed", "undo with refund", "check-in", "check-out", "stored ticket activated",
		"multi-leg journey", "account payment", "check-in on transfer", "be-in on transfer", "changed by user", "consumed", "blocked",
		"unblocked", "be-in", "be-out", "interruption", "refund authorised", "inspection", "in and out", "validation undone")
}

// Profile is a kind of passenger. RKF agrees on the first five.
type Profile uint32

// Some of the profiles.
const (
	Anonymous Profile = iota
	Adult
	Child
	Student
	Pensioner
)

func (p Profile) String() string {
	return Name(p, "unspecified", "adult", "child", "student", "pensioner", "disabled", "sight impaired", "hearing impaired", "unemployed",
		"staff", "military", "resident", "own-account haulage", "bus company", "long distance", "local transport", "commuter", "animal",
		"object", "pupil", "trainee", "police", "motorbike", "bicycle", "pram", "senior")
}

// PaymentMeans says how something was paid for.
type PaymentMeans uint32

// Some of the means.
const (
	Cash               PaymentMeans = 1
	StoredTravelRights PaymentMeans = 8
	Membership         PaymentMeans = 11
)

func (p PaymentMeans) String() string {
	return Name(p, "unspecified", "cash", "cheque", "bank card", "e-purse", "charge to account", "direct debit", "invoice",
		"stored travel rights", "loyalty points", "token", "membership", "auto-renew", "warrant", "voucher")
}

// EntitlementType is a right to a special fare.
type EntitlementType uint32

// Some of the entitlements.
const (
	ChargeToAccount EntitlementType = 6
	FreeTravel      EntitlementType = 14
	HalfFare        EntitlementType = 15
)

func (e EntitlementType) String() string {
	return Name(e, "none", "warrant", "limited free ride", "proportional fare", "flat discount", "flat fare", "charge to account",
		"subscription", "frequent traveller", "senator", "premium", "gold", "silver", "capped fare", "free travel", "half fare")
}

// AccommodationClass is a class of travel.
type AccommodationClass uint32

// StandardClass is also called second.
const StandardClass AccommodationClass = 2

func (a AccommodationClass) String() string {
	return Name(a, "unspecified", "first", "standard", "small", "large", "business", "economy", "club")
}

// Gender is two bits.
type Gender uint32

func (g Gender) String() string { return Name(g, "not known", "male", "female", "not stated") }

// Status is that of a card or a product. These values are the 1998 pre-standard's; today's were not found.
type Status uint32

// The statuses.
const (
	Enabled       Status = 0x01
	ActionPending Status = 0x21
	Suspended     Status = 0x3F
	Disabled      Status = 0x58
)

func (s Status) String() string {
	return map[Status]string{Enabled: "enabled", ActionPending: "disabled, action pending", Suspended: "suspended", Disabled: "disabled"}[s]
}

// DayOfWeek has a bit for each day from Monday at the top, and the lowest for special days. ITSO
// marks the days that are allowed, and RKF those that are barred.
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
