package charging

import (
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// Policy is the rider groups, prepaid products, caps and discounts that turn a tariff's prices into what riders pay.
// Under the zero Policy, everyone pays the tariff's prices from the purse.
type Policy struct {
	PricedBy PricedBy

	Groups   []Group
	Products []Product
	Caps     []Cap
	CapRule  CapRule

	// A policy has Counters, which count journeys, or FrequencyDiscounts, which count fares in each FrequencyPeriod.
	// Under both, a discounted price is rounded down to a multiple of FrequencyStep.
	Counters           []Counter
	FrequencyDiscounts Tiers
	FrequencyPeriod    Period
	FrequencyStep      money.Amount

	// MissedCheckOutFare is charged in advance at each check-in, and kept if no check-out follows. Caps do not apply to
	// it. If it is 0, the price of the most expensive possible ride is charged instead, and caps do apply.
	MissedCheckOutFare money.Amount
	// ChargesIncompleteJourneys is the rule for bank cards: an exit with no entry costs as much as an entry with no exit,
	// and caps apply to neither.
	ChargesIncompleteJourneys bool
	// MaxRideTime, if not 0, is the longest time from a tap-in to the tap-out that ends its ride.
	MaxRideTime clock.Seconds
	// DayStart is the time of day at which a fare day begins, in the time zone of the first GTFS feed.
	DayStart clock.Seconds
	// RemoteTopUps makes each card record whether it has collected a top-up that was ordered remotely.
	RemoteTopUps bool
	// TakesCash says that cash is among the run's ways of paying, whether or not this policy is for it.
	TakesCash bool
}

// PricedBy says where taps are priced and a rider's fare state is kept. The zero PricedBy is OnCard.
type PricedBy string

// The places.
const (
	OnCard     PricedBy = "card"        // a validator prices the tap from the card, and writes the result to it
	BackOffice PricedBy = "back_office" // a validator only identifies the card, and clearing keeps its account
)

// MaxProductDays is the longest validity of a product.
const MaxProductDays = 366

// HasCapsOrFrequencyDiscounts reports whether a price can depend on the card's earlier journeys.
func (p *Policy) HasCapsOrFrequencyDiscounts() bool {
	return len(p.Caps)+len(p.FrequencyDiscounts)+len(p.Counters) > 0
}

// Group is a set of riders who pay in the same way, such as seniors or pass holders.
type Group struct {
	Name  string
	Rider fares.Rider // the fare category (such as child, on a transit card) that the tariff prices; 0 is the full fare

	// Discount is the fraction taken off each fare. The result is rounded to a multiple of RoundingStep.
	Discount     money.Factor
	RoundingStep money.Amount
	Rounding     money.Rounding

	// OwnCaps holds the amounts for one person that replace [Cap.Amount], by the cap's index. No discount applies to them.
	OwnCaps map[int]money.Amount

	PartySize money.Amount // the number of people who travel on one card; each pays the fare
	Products  []ProductID  // in order of priority; the purse pays if none applies

	// HasAccount means that fares are billed afterwards, and the purse is not used.
	HasAccount bool
	// PaysCash means that the rider has no card, and pays for each ride before it starts.
	PaysCash bool
	// BeIn means be-in/be-out: the card is detected on board without being tapped. Such a group has an account.
	BeIn bool
	// AutoTopUp is the amount that a validator loads onto a purse that cannot pay a charge, or 0.
	AutoTopUp money.Amount

	purchase Purchase // see [Group.Buying]
}

// StandardGroup is the group of riders who are in no other: one adult who pays the full fare from the purse.
var StandardGroup = Group{Name: "standard", PartySize: 1}

// HasConcession reports whether the group's fares may differ from the full fares.
func (g *Group) HasConcession() bool {
	return g.Discount > 0 || g.Rider != fullFareRider || len(g.OwnCaps) > 0
}

func (g *Group) paysLikeStandardGroup() bool {
	return !g.HasConcession() && g.PartySize == 1 && len(g.Products) == 0 && !g.HasAccount && g.AutoTopUp == 0
}

// Pays returns what the whole party pays for one fare, after the group's discount. Rounding up never makes a person
// pay more than the undiscounted fare.
func (g *Group) Pays(fare money.Amount) money.Amount {
	if g.Discount == 0 {
		return fare * g.PartySize
	}
	reduced := money.Multiply(fare, money.FactorOne-g.Discount).Round(g.Rounding, g.RoundingStep)
	return min(fare, reduced) * g.PartySize
}

// firstGroupProfile is the holder profile code of the policy's first group. It lies above the codes that EN 1545
// assigns.
const firstGroupProfile en1545.Profile = 32

// MaxProfileGroups is the number of groups that have a profile code.
const MaxProfileGroups = 31

// HolderProfile returns the profile code that the cards of p.Groups[group] are issued with. A group that pays like
// StandardGroup gets anonymous cards. So does any lone rider whose group the back office looks up: a device needs to
// know only how many people to let through.
func (p *Policy) HolderProfile(group int) en1545.Profile {
	if g := &p.Groups[group]; g.paysLikeStandardGroup() || p.PricedBy == BackOffice && g.PartySize == 1 {
		return en1545.Anonymous
	}
	return firstGroupProfile + en1545.Profile(group)
}

// GroupOfProfile returns the group of a card with a holder profile code, or nil if the policy has no such group.
func (p *Policy) GroupOfProfile(profile en1545.Profile) *Group {
	if profile < firstGroupProfile {
		return &StandardGroup
	}
	if i := int(profile - firstGroupProfile); i < len(p.Groups) {
		return &p.Groups[i]
	}
	return nil
}
