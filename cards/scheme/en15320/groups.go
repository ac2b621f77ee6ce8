package en15320

import (
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/en15320/internal/asn1"
)

// This file has the eight data groups and their mandatory structures (annex B.1 to B.3), and with
// structures.go it is the source of en15320.asn. A component's place gives it annex D's tag, so the
// order must not change. Ranges are annex C's.
//
// The tag part:"variable" puts a component under the variable seal; part:"each" leaves that to its own components.

// DataGroup is any one of them.
type DataGroup struct {
	Environment *Environment
	Holder      *Holder
	EventLog    *EventLog
	Account     *ChargeToAccount
	Rights      *StoredTravelRights
	Entitlement *Entitlement
	Ticket      *Ticket
	Wrapper     *Wrapper
}

var groupType = asn1.Compile[DataGroup](
	asn1.Choice[DataGroup](true), asn1.Choice[SavedEvent](false), asn1.Choice[EnvironmentEvent](false), asn1.Choice[Language](false),
	asn1.Range[Int1](0, 1<<8-1), asn1.Range[Int2](0, 1<<16-1), asn1.Range[Int3](0, 1<<24-1), asn1.Range[Int4](0, 1<<32-1),
	asn1.Range[Code](0, 1<<6-1), asn1.Range[SealKind](0, 7), asn1.Range[Kind](0, 7),
	asn1.Range[Seal](0, 16), asn1.Range[ZoneID](1, 2), asn1.Range[UserData](1, 40), asn1.Range[Name](1, 39),
	asn1.Printable[TwoLetters](2), asn1.Bits[Version](8), asn1.Bits[Result](8),
	asn1.Range[en1545.DateCompact](0, 1<<16-1), asn1.Range[en1545.TimeCompact](0, 1<<16-1), asn1.Range[en1545.TimeStamp](0, 1<<11-1),
	asn1.Range[en1545.DateTimeStamp](0, 1<<24-1), asn1.Range[en1545.Status](0, 127), asn1.Range[en1545.EventType](0, 1<<6-1),
	asn1.Range[en1545.Profile](0, 1<<6-1), asn1.Range[en1545.EntitlementType](0, 1<<6-1), asn1.Range[en1545.AccommodationClass](0, 7),
	asn1.Bits[en1545.PaymentMeans](5), asn1.Bits[en1545.Gender](2), asn1.Bits[en1545.DayOfWeek](8),
	asn1.Octets[en1545.PayUnit](2), asn1.Octets[en1545.Datef](4),
)

// Kind is a data group's application tag.
type Kind uint32

// The kinds, in the order of [DataGroup].
const (
	IsEnvironment Kind = iota
	IsHolder
	IsEventLog
	IsAccount
	IsRights
	IsEntitlement
	IsTicket
	IsWrapper
)

func (k Kind) String() string {
	return en1545.Name(k, "application environment", "holder", "event log", "charge to account", "stored travel rights", "entitlement", "ticket", "wrapper")
}

// Label identifies a kind of product, and says how long this one lasts.
type Label struct {
	Owner     Int2
	Expiry    en1545.DateCompact
	ProductID Int2
}

// Instance identifies one part of one data group.
type Instance struct {
	Unblockings uint32 `asn1:"0..15"`
	Status      en1545.Status
	Version     Version
	Number      Int3
	Security    Security
	Priority    *uint32 `asn1:"0..15"` // the lowest is used first
}

// Security says how a part is sealed.
type Security struct {
	Algorithm  SealKind
	KeyVersion uint32 `asn1:"0..7"`
}

// Admin is the administrative block of 6.9. A group without a variable instance has all under its fixed seal.
type Admin struct {
	Label        Label
	Fixed        Instance
	FixedSeal    Seal
	Variable     *Instance `part:"variable"`
	VariableSeal *Seal
	SAMSerial    Int4
}

// Environment is the application's own data group.
type Environment struct {
	Admin
	Currency    en1545.PayUnit
	MappingType uint32 `asn1:"0..15"`
	SaleDate    en1545.DateCompact
	Counter     Int4 `part:"variable"`
	Validity    *ValidityPeriod
	Deposit     *Price
	Blocking    *BlockingStatus    `part:"variable"`
	Events      []EnvironmentEvent `part:"variable" asn1:"1..8"`
	User        *UserSpecific      `part:"variable"`
	// Directory has the labels that 6.9.5.2 puts here. Annex D leaves them out, so they take the next tag.
	Directory []Listing `part:"variable" asn1:"1..16"`
}

// Listing is what a terminal needs to choose among the groups without reading them (6.7, 6.10).
type Listing struct {
	File     uint32 `asn1:"1..30"`
	Kind     Kind
	Label    Label
	Number   Int3
	Latest   Int3    // the number of its variable part, so that an earlier one cannot be put back
	Priority *uint32 `asn1:"0..15"`
}

// Holder makes a card personal.
type Holder struct {
	Admin
	Validity     *ValidityPeriod
	Person       *PersonalDetail
	Company      *CorporateDetail
	Preferences  *Preferences
	Entitlement  *EntitlementDetail
	Restrictions *Restrictions
	Blocking     *BlockingStatus `part:"variable"`
	Events       []SavedEvent    `part:"variable" asn1:"1..16"`
	User         *UserSpecific   `part:"variable"`
}

// EventLog is the cyclic log.
type EventLog struct {
	Label        LogLabel
	Fixed        LogInstance
	FixedSeal    Seal
	Variable     *LogInstance `part:"variable"`
	VariableSeal *Seal
	SAMSerial    Int4
	Events       []Event `part:"variable" asn1:"0..255"`
}

// LogLabel is the log's [Label].
type LogLabel struct {
	Owner  Int2
	Expiry en1545.DateCompact
}

// LogInstance is the log's [Instance].
type LogInstance struct {
	Version    Version
	Number     Int3
	Security   Security
	MostRecent Int1
}

// Event is one record of the log (B.6).
type Event struct {
	Type            en1545.EventType
	Counter         Int4
	Group           Int4 // the number of the data group concerned
	Time            en1545.DateTimeStamp
	PassbackMinutes Int2
	Result          Result
	SAMSerial       Int4
	Device          Int3
}

// ChargeToAccount is a right to travel and pay later.
type ChargeToAccount struct {
	Admin
	Data ProductData `part:"each" present:"Validity Retailer Loyalty Account Blocking Usage Points Events Zones User Receipt"`
}

// StoredTravelRights is a purse.
type StoredTravelRights struct {
	Admin
	Unit     en1545.PayUnit
	MaxValue en1545.Amount `asn1:"0..16777215"`
	Data     ProductData   `part:"each" present:"Validity Retailer Deposit Loyalty AutoLoad Rights Blocking Balance Load Usage Points Events Zones User Receipt"`
}

// Entitlement is a right to special terms.
type Entitlement struct {
	Admin
	Type    en1545.EntitlementType
	Dossier []byte      `asn1:"0..20"`
	Data    ProductData `part:"each" present:"Validity Retailer Loyalty Entitlement Sale Restrictions Service Blocking Points Events Zones User"`
}

// Ticket is a contract to travel. Its price is variable, since a check-out sets it (F.4.2).
type Ticket struct {
	Admin
	Price Price       `part:"variable"`
	Data  ProductData `part:"each" present:"Validity Retailer Loyalty CouponTerms Geography Sale Restrictions Service Seat Reservation Conditions Blocking Coupons CouponLoad Points Events Zones User"`
}

// Wrapper carries a product of another scheme, as that scheme's own bytes (6.4).
type Wrapper struct {
	Admin
	Application []byte `asn1:"0..8"`
	Data        []byte `part:"variable" asn1:"0..400"`
}

// ProductData has the structures of types A and L. Each kind of product allows some of them.
type ProductData struct {
	Validity     *ValidityPeriod
	Retailer     *Retailer
	Deposit      *Price
	Loyalty      *Loyalty
	Account      *AccountTerms
	AutoLoad     *AutoLoad
	CouponTerms  *CouponTerms
	Rights       *RightsTerms
	Entitlement  *EntitlementDetail
	Geography    *Geography
	Sale         *ValidityInformation
	Restrictions *Restrictions
	Service      *ServiceValidity
	Seat         *Seat
	Reservation  *Reservation
	Conditions   *SpecialConditions
	Blocking     *BlockingStatus `part:"variable"`
	Balance      *en1545.Amount  `part:"variable" asn1:"-32767..32767"`
	Load         *Load           `part:"variable"`
	Usage        *Usage          `part:"variable"`
	Coupons      *CouponUsage    `part:"variable"`
	CouponLoad   *CouponLoad     `part:"variable"`
	Points       *LoyaltyBalance `part:"variable"`
	Events       []SavedEvent    `part:"variable" asn1:"1..16"`
	Zones        []ZoneID        `part:"variable" asn1:"1..40"`
	User         *UserSpecific   `part:"variable"`
	Receipt      *PaymentReceipt `part:"variable"`
}

// parts finds what the kinds have in common. The log has no admin block of the usual form, and only products have data.
func (g *DataGroup) parts() (kind Kind, admin *Admin, data *ProductData) {
	switch {
	case g.Environment != nil:
		return IsEnvironment, &g.Environment.Admin, nil
	case g.Holder != nil:
		return IsHolder, &g.Holder.Admin, nil
	case g.Account != nil:
		return IsAccount, &g.Account.Admin, &g.Account.Data
	case g.Rights != nil:
		return IsRights, &g.Rights.Admin, &g.Rights.Data
	case g.Entitlement != nil:
		return IsEntitlement, &g.Entitlement.Admin, &g.Entitlement.Data
	case g.Ticket != nil:
		return IsTicket, &g.Ticket.Admin, &g.Ticket.Data
	case g.Wrapper != nil:
		return IsWrapper, &g.Wrapper.Admin, nil
	}
	return IsEventLog, nil, nil
}

// Enabled goes by the variable instance, if there is one, since only that can be changed to block a group.
func (a *Admin) Enabled() bool {
	return a.Fixed.Status == en1545.Enabled && (a.Variable == nil || a.Variable.Status == en1545.Enabled)
}
