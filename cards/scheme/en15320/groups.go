package en15320

import (
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/en15320/internal/asn1"
)

// This file defines the eight data groups of EN 15320 and their mandatory structures (annex B.1 to B.3). The ASN.1
// module en15320.asn is generated from these types and the structures that they use. A field's position gives its tag
// in annex D, so fields must not be reordered. Ranges come from annex C.
//
// The struct tag part:"variable" puts a field under the variable seal instead of the fixed seal. With part:"each", the
// field's own fields decide individually.
//
// A data group is one stored structure, such as a purse or a ticket; it has a fixed part and usually a variable part,
// each with its own seal (a MAC or checksum). Int1 to Int4 are unsigned numbers of that many bytes. SAMSerial
// identifies the security subsystem that numbered a group or recorded an event.

// DataGroup holds one data group of any kind. Exactly one field is not nil.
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

// groupType is the compiled ASN.1 type of [DataGroup].
var groupType = asn1.Compile[DataGroup](
	asn1.Choice[DataGroup](true),
	asn1.Choice[SavedEvent](false),
	asn1.Choice[EnvironmentEvent](false),
	asn1.Choice[Language](false),
	asn1.Range[Int1](0, 1<<8-1),
	asn1.Range[Int2](0, 1<<16-1),
	asn1.Range[Int3](0, 1<<24-1),
	asn1.Range[Int4](0, 1<<32-1),
	asn1.Range[Code](0, 1<<6-1),
	asn1.Range[SealKind](0, 7),
	asn1.Range[Kind](0, 7),
	asn1.Range[Seal](0, 16),
	asn1.Range[ZoneID](1, 2),
	asn1.Range[UserData](1, 40),
	asn1.Range[Name](1, 39),
	asn1.Printable[TwoLetters](2),
	asn1.Bits[Version](8),
	asn1.Bits[Result](8),
	asn1.Range[en1545.DateCompact](0, 1<<16-1),
	asn1.Range[en1545.TimeCompact](0, 1<<16-1),
	asn1.Range[en1545.TimeStamp](0, 1<<11-1),
	asn1.Range[en1545.DateTimeStamp](0, 1<<24-1),
	asn1.Range[en1545.Status](0, 127),
	asn1.Range[en1545.EventType](0, 1<<6-1),
	asn1.Range[en1545.Profile](0, 1<<6-1),
	asn1.Range[en1545.EntitlementType](0, 1<<6-1),
	asn1.Range[en1545.AccommodationClass](0, 7),
	asn1.Bits[en1545.PaymentMeans](5),
	asn1.Bits[en1545.Gender](2),
	asn1.Bits[en1545.DayOfWeek](8),
	asn1.Octets[en1545.PayUnit](2),
	asn1.Octets[en1545.Datef](4),
)

// Kind is the kind of a data group. Its value is the group's ASN.1 application tag.
type Kind uint32

// The kinds, in the order of [DataGroup].
const (
	KindEnvironment Kind = iota
	KindHolder
	KindEventLog
	KindAccount
	KindRights
	KindEntitlement
	KindTicket
	KindWrapper
)

func (k Kind) String() string {
	return en1545.CodeName(k, "application environment", "holder", "event log", "charge to account", "stored travel rights",
		"entitlement", "ticket", "wrapper")
}

// Label gives a data group's owner, expiry date and product type.
type Label struct {
	Owner     Int2
	Expiry    en1545.DateCompact
	ProductID Int2
}

// Instance is the instance identifier of a data group's fixed or variable part.
type Instance struct {
	Unblockings uint32 `asn1:"0..15"`
	Status      en1545.Status
	Version     Version
	Number      Int3
	Security    Security
	Priority    *uint32 `asn1:"0..15"` // the group with the lowest value is used first
}

// Security says how a part is sealed.
type Security struct {
	Algorithm  SealKind
	KeyVersion uint32 `asn1:"0..7"`
}

// Admin is a data group's administrative block (6.9). If Variable is nil, the fixed seal covers the whole group.
type Admin struct {
	Label        Label
	Fixed        Instance
	FixedSeal    Seal
	Variable     *Instance `part:"variable"`
	VariableSeal *Seal
	SAMSerial    Int4
}

// Environment is the data group that describes the application as a whole.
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
	// Directory holds the labels that 6.9.5.2 requires here. Annex D omits them, so faresim gives them the next free
	// tag.
	Directory []Listing `part:"variable" asn1:"1..16"`
}

// Listing is a directory entry. It lets a terminal choose among the groups without reading them (6.7, 6.10).
type Listing struct {
	File     uint32 `asn1:"1..30"`
	Kind     Kind
	Label    Label
	Number   Int3
	Latest   Int3    // the number of the group's variable part, which prevents restoring an earlier version
	Priority *uint32 `asn1:"0..15"`
}

// Holder is the data group that describes the holder of a personal card.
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

// EventLog is the data group that holds the cyclic log of events.
type EventLog struct {
	Label        LogLabel
	Fixed        LogInstance
	FixedSeal    Seal
	Variable     *LogInstance `part:"variable"`
	VariableSeal *Seal
	SAMSerial    Int4
	Events       []Event `part:"variable" asn1:"0..255"`
}

// LogLabel is the event log's shorter form of [Label].
type LogLabel struct {
	Owner  Int2
	Expiry en1545.DateCompact
}

// LogInstance is the event log's form of [Instance].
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

// Entitlement is a right to special terms, such as free travel.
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

// ProductData holds a product's optional structures: type A, written at creation, and type L, written during use. The
// "present" tag on each product's Data field lists the structures that the product allows.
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

// common returns the group's kind and the fields that several kinds share. admin is nil for the event log, whose
// administrative block has a different form, and data is nil unless the group is a product.
func (g *DataGroup) common() (kind Kind, admin *Admin, data *ProductData) {
	switch {
	case g.Environment != nil:
		return KindEnvironment, &g.Environment.Admin, nil
	case g.Holder != nil:
		return KindHolder, &g.Holder.Admin, nil
	case g.Account != nil:
		return KindAccount, &g.Account.Admin, &g.Account.Data
	case g.Rights != nil:
		return KindRights, &g.Rights.Admin, &g.Rights.Data
	case g.Entitlement != nil:
		return KindEntitlement, &g.Entitlement.Admin, &g.Entitlement.Data
	case g.Ticket != nil:
		return KindTicket, &g.Ticket.Admin, &g.Ticket.Data
	case g.Wrapper != nil:
		return KindWrapper, &g.Wrapper.Admin, nil
	}
	return KindEventLog, nil, nil
}

// Enabled reports whether neither part of the group is blocked. The variable instance matters because it is the only
// one that a terminal can change.
func (a *Admin) Enabled() bool {
	return a.Fixed.Status == en1545.Enabled && (a.Variable == nil || a.Variable.Status == en1545.Enabled)
}
