package en15320

import (
	"errors"
	"slices"

	"github.com/faresim/faresim/cards/en1545"
)

// This file defines the logging structures of EN 15320 (type L, annex B.5), which are written as a product is used, and
// the methods that update them.
//
// Int1 to Int4 are unsigned numbers of that many bytes, and a pointer field is optional. A carnet is a prepaid number
// of rides, counted in coupons. SAMSerial identifies the security module that wrote the data.

// Problem is an unusual event, kept for later analysis.
type Problem struct {
	Time         *en1545.DateTimeStamp
	Event        *en1545.EventType
	SAMSerial    *Int4
	Device       []byte `asn1:"1..2"`
	DeviceSerial *Int4
	Result       *Result
	Failures     *Int1
	Seriousness  *Code
}

// Load is the latest top-up of a purse.
type Load struct {
	Time               *en1545.DateTimeStamp
	Counter, SAMSerial *Int4
	Retailer           *Int2
	Amount             *en1545.Amount `asn1:"0..16777215"`
	BalanceAfter       *en1545.Amount `asn1:"-32767..32767"`
	Receipt            *bool
}

// Usage is the latest use of a purse or an account.
type Usage struct {
	Fare              *en1545.Amount `asn1:"0..16777215"`
	Reduction         *Code
	CumulativeFare    *en1545.Amount `asn1:"0..16777215"`
	Date              *en1545.DateCompact
	Time              *en1545.TimeCompact
	Journeys, Service *Int2
	Location          *Location
	Group             *Int4 // the number of the ticket paid for
}

// CouponUsage is how many coupons the latest use of a carnet took, and how many remain.
type CouponUsage struct{ Deducted, Left *Int2 }

// CouponLoad is the latest addition of coupons to a carnet.
type CouponLoad struct {
	Time             *en1545.DateTimeStamp
	SAMSerial        *Int4
	Retailer, Loaded *Int2
	Price            *Price
	BalanceAfter     *int32 `asn1:"-32767..32767"`
}

// LoyaltyBalance is the number of loyalty points held.
type LoyaltyBalance struct {
	Points   *Int3
	Duration *struct {
		Type, Unit uint32 `asn1:"0..7"`
		Value      Int2
	}
	Scheme []byte `asn1:"1..5"`
}

// SavedEvent is an event stored in a product. Exactly one field is not nil.
type SavedEvent struct {
	Primary   *PrimaryEvent
	Secondary *SecondaryEvent
}

// EnvironmentEvent is an event stored in the environment. Exactly one field is not nil.
type EnvironmentEvent struct {
	Primary   *PrimaryEvent
	Secondary *SecondaryEvent
	Problem   *Problem
}

// PrimaryEvent holds the main facts of an event.
type PrimaryEvent struct {
	Type                *en1545.EventType
	Counter             *Int2
	Time                *en1545.DateTimeStamp
	Result              *Result
	DeviceSerial        *Int4
	DeviceType          *Code
	Operator            *Int2
	Origin, Destination *Location
}

// SecondaryEvent adds details to the primary event before it.
type SecondaryEvent struct {
	Receipt                 *bool
	DeviceOwner, Device     *Int2
	DeviceSequence          *Int4
	Via                     *Location
	Route                   *Int2
	RouteVariant            *Int1
	Run                     *Int3
	Direction               *Code
	Journeys, TotalJourneys *Int2
	ValidToDate             *en1545.DateCompact
	ValidToTime             *en1545.TimeCompact
	Distance                *Length
	Interchanges            *Int1
	Zone                    ZoneID
	Paid                    *Price
	Payment                 *en1545.PaymentMeans
	FullPrice               *Price
	Validations             *Int1
	Status                  *en1545.Status
	TransportType           *Code
	VehicleClass            *en1545.AccommodationClass
	Vehicle                 []byte `asn1:"1..4"`
	Location                *Location
	PassengerClass          *en1545.AccommodationClass
	Profile                 *en1545.Profile
	Passengers              *Int1
	Text                    UserData
}

// UserSpecific is data whose format its owner defines.
type UserSpecific struct {
	Owner *Int2
	Data  UserData
}

// PaymentReceipt is a payment's certificate and receipt.
type PaymentReceipt struct {
	CertificateAccount       []byte `asn1:"1..19"`
	CertificatePayment       *en1545.PaymentMeans
	CertificateProvider      *Int2
	CertificateData          UserData
	CertificatePrice         *Price
	CertificateBalance       *en1545.Amount `asn1:"-32767..32767"`
	Account                  []byte         `asn1:"1..19"`
	Data                     UserData
	Date                     *en1545.DateCompact
	Device                   *Int2
	Location                 *Location
	Payment                  *en1545.PaymentMeans
	Provider                 *Int2
	Price                    *Price
	Balance                  *en1545.Amount `asn1:"-32767..32767"`
	Result                   *Result
	Serial, Operator         *Int2
	ServicePoint, UserAction *Code
}

// valueOrZero returns the value of an optional element, or the zero value if the element is absent.
func valueOrZero[T any](element *T) (value T) {
	if element != nil {
		return *element
	}
	return value
}

// CouponsLeft returns the number of coupons on a carnet.
func (d *ProductData) CouponsLeft() int32 {
	if d.Coupons != nil {
		return int32(valueOrZero(d.Coupons.Left))
	}
	return valueOrZero(valueOrZero(d.CouponLoad).BalanceAfter)
}

// LoadCoupons adds coupons to a carnet. Annex D stores only one load, so load replaces the previous one.
func (d *ProductData) LoadCoupons(load CouponLoad) {
	load.BalanceAfter = new(d.CouponsLeft() + int32(valueOrZero(load.Loaded)))
	d.CouponLoad = &load
	if d.Coupons != nil {
		d.Coupons.Left = new(Int2(*load.BalanceAfter))
	}
}

// ErrTooFewCoupons means that a carnet cannot pay for a ride.
var ErrTooFewCoupons = errors.New("too few coupons are left")

// UseCoupons takes count coupons from a carnet.
func (d *ProductData) UseCoupons(count Int2) error {
	left := d.CouponsLeft() - int32(count)
	if left < 0 {
		return ErrTooFewCoupons
	}
	d.Coupons = &CouponUsage{Deducted: &count, Left: new(Int2(left))}
	return nil
}

// TopUp adds a load's amount to a purse.
func (d *ProductData) TopUp(load Load) {
	d.Balance = new(valueOrZero(d.Balance) + valueOrZero(load.Amount))
	d.Load = &load
	load.BalanceAfter = d.Balance
}

// Pay takes a fare from a purse and records the usage. A negative fare refunds an amount that was held.
func (d *ProductData) Pay(fare en1545.Amount, usage Usage) {
	d.Balance = new(valueOrZero(d.Balance) - fare)
	d.Usage = &usage
	if fare >= 0 {
		usage.Fare = &fare
	}
}

// Save appends an event (6.3). The first kept events are permanent. When there are more than maxEvents in all, the
// oldest of the others are dropped.
func (d *ProductData) Save(event SavedEvent, kept, maxEvents int) {
	d.Events = append(d.Events, event)
	if len(d.Events) > maxEvents {
		d.Events = slices.Delete(d.Events, kept, kept+len(d.Events)-maxEvents)
	}
}

// Record adds an event to the log. Once the log holds size events, the new event overwrites the oldest.
func (l *EventLog) Record(event Event, size int) {
	if len(l.Events) < size {
		l.Variable.MostRecent = Int1(len(l.Events))
		l.Events = append(l.Events, event)
		return
	}
	next := (int(l.Variable.MostRecent) + 1) % len(l.Events)
	l.Variable.MostRecent = Int1(next)
	l.Events[next] = event
}
