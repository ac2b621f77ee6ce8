package en15320

import "github.com/faresim/faresim/cards/en1545"

// This file defines the data elements of EN 15320, and its structures of type A (annex B.4), which are written when
// their data group is created. Nil pointers, and empty slices and strings whose minimum size is 1, are absent on the
// card.
//
// A data group is one stored structure, such as a purse or a ticket. The asn1 tags give a value's range or size. Field
// names are shown to users and appear in the ASN.1 module.

// Unsigned numbers of one to four bytes.
type (
	Int1 uint32
	Int2 uint32
	Int3 uint32
	Int4 uint32
)

// EN 1545 defines the coding of these elements. Its normative text was not available, so the codings are faresim's own.
type (
	// Code is a value from a code list whose entries are not known. faresim assumes six bits.
	Code uint32
	// Result is eight bits, all clear for success.
	Result uint32
	// Version is the version of a data group's layout.
	Version uint32
	// Name is the name of a person, a place or a company.
	Name string
	// TwoLetters is the ISO code of a country or a language.
	TwoLetters string
)

// Strings of bytes.
type (
	// Seal is an authenticator.
	Seal []byte
	// ZoneID names a zone.
	ZoneID []byte
	// UserData is data whose format its owner defines.
	UserData []byte
)

// Price is an amount of money. Amount is nil while the price is not yet known.
type Price struct {
	Amount *en1545.Amount `asn1:"0..65535"`
	VAT    *Int2
	Unit   *en1545.PayUnit // nil means the environment's currency unit
}

// Location is a place in some company's numbering.
type Location struct {
	Company   Int2
	Type      Int1
	Reference []byte `asn1:"0..8"`
}

// Length is a distance.
type Length struct {
	Type, Unit Code
	Value      Int2
}

// Language is a language, given either as an ISO code or as a number.
type Language struct {
	Letters TwoLetters
	Number  *Int1
}

// ValidityPeriod says from when to when a group is valid.
type ValidityPeriod struct {
	StartDate, EndDate *en1545.DateCompact
	StartTime, EndTime *en1545.TimeCompact
}

// Retailer identifies who sold a product.
type Retailer struct{ Company, Agent, Device *Int2 }

// Loyalty is a membership of a loyalty scheme.
type Loyalty struct {
	Membership []byte `asn1:"1..10"`
	Scheme     []byte `asn1:"1..5"`
}

// PersonalDetail describes the holder.
type PersonalDetail struct {
	Secondary              *bool
	Surname, Forename      Name
	Gender                 *en1545.Gender
	BirthName              Name
	BirthDate              *en1545.Datef
	BirthPlace             Name
	Profile                *en1545.Profile
	ID                     *Int4
	Country                TwoLetters
	Address                string `asn1:"1..255"`
	Postcode               []byte `asn1:"1..10"`
	Telephone, Mobile, Fax []byte `asn1:"1..18"`
	Email                  []byte `asn1:"1..50"`
	Language               *Language
	Document               []byte `asn1:"1..20"`
}

// CorporateDetail describes the holder's company.
type CorporateDetail struct {
	Name      Name
	Address   string `asn1:"1..255"`
	Postcode  []byte `asn1:"1..10"`
	Telephone []byte `asn1:"1..18"`
}

// Preferences are the holder's defaults.
type Preferences struct {
	Class     *en1545.AccommodationClass
	Smoker    *bool
	Payment   *en1545.PaymentMeans
	Direction *Code
}

// AccountTerms limit a charge to account.
type AccountTerms struct {
	TransactionLimit *Price
	Reference        []byte `asn1:"1..10"`
}

// AutoLoad gives the amount to add to a purse automatically when its balance falls below a threshold.
type AutoLoad struct {
	Threshold *en1545.Amount `asn1:"-32767..32767"`
	Value     *en1545.Amount `asn1:"0..16777215"`
}

// CouponTerms limit the loads of a carnet. Annex D uses one name for both this structure and [CouponLoad].
type CouponTerms struct {
	MaxLoadLimit, MaxLoadValue, Value *Int3
	UnitType                          *Int2
	ReuseLockMinutes                  *Int1
}

// RightsTerms limit the use of a purse.
type RightsTerms struct {
	Serial          *Int3
	MaxTransaction  *en1545.Amount `asn1:"0..16777215"`
	MinTransaction  *en1545.Amount `asn1:"-32767..32767"`
	ReloadSelection *Code
}

// EntitlementDetail says what the holder is entitled to.
type EntitlementDetail struct {
	Class      *en1545.AccommodationClass
	Type       *en1545.EntitlementType
	Passengers *Int1
	Serial     *Int2
	Price      *Price
	Reference  []byte `asn1:"1..10"`
	Discount   *Code
}

// Geography is where a ticket is valid.
type Geography struct {
	Origin, Destination *Location
	ZoneMap             *Int3
	Zone                ZoneID
	Text                UserData
}

// ValidityInformation is how a product was sold, and for whom.
type ValidityInformation struct {
	RemoveDate      *en1545.DateCompact
	Sold, Departure *en1545.DateTimeStamp
	Class           *en1545.AccommodationClass
	AccompaniedBy   *struct {
		Type   Code
		Number Int1
	}
	Adults, Children *Int1
	Payment          *en1545.PaymentMeans
	Tariff           *uint32 `asn1:"0..32767"`
	Serial           *Int2
	TrainCategory    *Code
	NotVia           *Location
	DependsOn        *Int4 // the number of another data group
	ValidationModel  *Code
	Text             UserData
}

// Restrictions limit where, when and how often a product may be used.
type Restrictions struct {
	Interchanges        *Int1
	Distance            *Length
	Origin, Destination *Location
	Run                 *Int3
	Via                 *Location
	PeriodJourneys      *Int1
	Restriction         *Int2
	End                 *en1545.DateTimeStamp
	Location            *Location
	Start               *en1545.DateTimeStamp
	PeriodOfDay         *Int1
	Services            *Code
	Journeys            *Int2
	LimitDate           *en1545.DateCompact
	Class               *en1545.AccommodationClass
	FurthestPlace       *Location
	EndTime             *en1545.TimeStamp
	Passbacks           *Int1
	PassbackMinutes     *Int2
	Days                *en1545.DayOfWeek
	Zone                ZoneID
}

// ServiceValidity ties a product to a route.
type ServiceValidity struct {
	Route   *Int2
	Variant *Int1
}

// Seat holds the basic details of a seat reservation.
type Seat struct {
	Service                      *Int2
	Departure                    *en1545.DateTimeStamp
	CoachFrom, CoachTo           *Int2
	CoachAlphaFrom, CoachAlphaTo []byte `asn1:"1..4"`
	SeatFrom, SeatTo             *Int2
	SeatAlphaFrom, SeatAlphaTo   []byte `asn1:"1..1"`
	PlaceType                    *Code
}

// Reservation holds the details of a reservation that [Seat] does not.
type Reservation struct {
	Number              *Int4
	Overbooked          *bool
	Class               *en1545.AccommodationClass
	Operator            *Int2
	Smokers             *bool
	Facility            *Code
	Arrival             *en1545.DateTimeStamp
	Dossier             []byte `asn1:"1..20"`
	Service             *Code
	Origin, Destination *Location
}

// SpecialConditions are the special conditions under which a product was sold.
type SpecialConditions struct {
	LastMinuteSale *bool
	Legislation    *Code
}

// BlockingStatus says when, why and by whom a group was blocked.
type BlockingStatus struct {
	Time      *en1545.DateTimeStamp
	Reason    *Code
	SAMSerial *Int4
}
