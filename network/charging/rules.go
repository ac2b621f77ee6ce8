// Package charging decides what each tap costs.
//
// A [Card] is what the rules know about a card: its rider group, its prepaid product, its spending towards the caps,
// and its fare journey ([Journey]), the latest rides that may share a fare. A fare is one price that covers one or more
// rides. [Pricer.Board] and [Pricer.Alight] apply one tap to a Card. They are the only implementation of
// the charging rules: a validator applies them to the state that it reads from a card, and clearing applies them again
// to the state that it rebuilds from uploaded records.
//
// A ride is paid by the first of the group's products that is valid for it, or else from the purse. From the purse, a
// check-in charges a held amount, the price of the most expensive ride that can follow, and the check-out refunds the
// unused part. A flat-fare boarding pays at once. In both cases the tariff prices the fare journey's rides, the group's
// discount comes off each fare, and the amount that the latest ride adds goes through the frequency discount and then
// the caps. If the check-out is missed, the held amount is not refunded and the fare journey ends.
//
// [Rules] is safe for concurrent use. Each goroutine makes its own [Pricer].
//
// Only the type [ProductID] is supported API, because a request to a validator contains it.
package charging

import (
	"slices"
	"sync"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// Settings are the operator's choices about charging, apart from the tariff's prices.
type Settings struct {
	// Passback is how long a card is refused at the stop where it has just checked in or boarded. 0 turns the check off.
	Passback clock.Seconds
	// ChangeWindow is the longest time from one tap to the next check-in or boarding that counts as a change of
	// vehicles. A longer wait is a stopover, which ends any fare that has no time limit of its own.
	ChangeWindow clock.Seconds
	// Modes overrides the tapping mode (gates, check-in and check-out on board, or flat fare), by route index.
	Modes map[int32]sites.Mode
	// Policy holds the rider groups, prepaid products, discounts and caps.
	Policy Policy
	// OtherTariffs are those of other fare media. Riders check out wherever any of the tariffs needs it.
	OtherTariffs []*fares.Tariff
}

// Rules holds everything that decides a charge: the network and where riders tap on it, the tariff and the policy.
type Rules struct {
	*sites.Layout
	Tariff *fares.Tariff
	Policy Policy
	// WholeMinutes rounds down the time of every tap, as gates always do. It is for a log that has no seconds, and must
	// be set before any tap is priced.
	WholeMinutes bool
	// Media lists the run's fare media, each with its own rules. It is empty for rules that belong to no run.
	Media []Medium

	settings    Settings
	ridesOnCard int
	// sharedMaxFares caches the most expensive ride from a location, which sets the held amount. All Pricers share it.
	sharedMaxFares *sync.Map // from maxFareKey to maxFareRide
}

// New returns the rules for a network. ridesOnCard is the number of rides of one fare journey that a card can store,
// and must be at least 1. It is a parameter because it depends on the card's data layout, which the rules do not know.
func New(net *network.Network, tariff *fares.Tariff, settings Settings, ridesOnCard int) *Rules {
	return newRules(sites.NewLayout(net, tariff, settings.Modes, settings.OtherTariffs...), tariff, settings, ridesOnCard)
}

func newRules(layout *sites.Layout, tariff *fares.Tariff, settings Settings, ridesOnCard int) *Rules {
	r := &Rules{
		Layout:         layout,
		Tariff:         tariff,
		Policy:         settings.Policy,
		settings:       settings,
		ridesOnCard:    ridesOnCard,
		sharedMaxFares: new(sync.Map),
	}
	r.Policy.Caps = slices.Clone(r.Policy.Caps)
	for i := range r.Policy.Caps {
		fareCap := &r.Policy.Caps[i]
		_, _, _, fareCap.splitsGates = r.FindScopeConflict(fareCap.Routes)
	}
	if len(r.Policy.Groups) == 0 {
		r.Policy.Groups = []Group{StandardGroup}
	}
	return r
}

// WithoutAdjustments returns the rules as they would be without the tariff's adjustments of some names.
func (r *Rules) WithoutAdjustments(names []string) *Rules {
	without := *r
	without.Tariff = r.Tariff.WithoutAdjustments(names)
	without.sharedMaxFares = new(sync.Map)
	return &without
}

// RidesOnCard returns the number of rides of one fare journey that a card can store.
func (r *Rules) RidesOnCard() int { return r.ridesOnCard }

// TransfersAfter returns the transfer limits of the fares that can cover the end of a finished ride.
func (r *Rules) TransfersAfter(ride *Ride) fares.TransferLimits {
	alighting := ride.From // the same route and vehicle, at the stop where the ride ended
	alighting.Stop = ride.To
	limits := r.TransfersAt(alighting)
	if r.PathDependsOnTime(ride.From) {
		// The rider may have stayed on board into the vehicle's later trips, which can have other fares.
		return limits.Merge(r.TransfersOnward(ride.From, ride.Start))
	}
	return limits
}

// FareDay returns the date that a time counts towards for caps and products. A time before [Policy.DayStart] counts
// towards the previous date.
func (r *Rules) FareDay(t clock.Seconds) clock.Date {
	moment := r.Net.Epoch.Add(time.Duration(t) * time.Second)
	_, offset := moment.Zone()
	local := moment.Add(time.Duration(offset) * time.Second).UTC() // the zone's rules are slow, so they are read once
	day := clock.NewDate(local.Date())
	hour, minute, _ := local.Clock()
	if clock.Seconds(60*hour+minute)*clock.Minute < r.Policy.DayStart {
		return day - 1
	}
	return day
}

// fareDayStartUnix returns the moment at which a fare day begins, in Unix seconds.
func (r *Rules) fareDayStartUnix(day clock.Date) int64 {
	year, month, date := day.Start(time.UTC).Date()
	return time.Date(year, month, date, 0, 0, int(r.Policy.DayStart), 0, r.Net.Epoch.Location()).Unix()
}
