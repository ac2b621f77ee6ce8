package farestate

// This file decides whether a card can hold the state of a policy.

import (
	"slices"

	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// The numbers of rider groups and products that a card can tell apart.
const (
	MaxGroups   = charging.MaxProfileGroups
	MaxProducts = 1<<productBits - 1
)

// minRides is the fewest rides of one journey for which a policy must leave room.
const minRides = 4

// MaxRides returns how many rides of one journey fit in a fare state of stateBytes. That is eight, or fewer if a large
// network or a policy with many caps leaves less room. It is at least 1.
func MaxRides(net *network.Network, tariff *fares.Tariff, policy *charging.Policy, stateBytes int) int {
	return max(1, ridesThatFit(net, tariff, policy, stateBytes))
}

// ridesThatFit returns -1 if not even the counts fit.
func ridesThatFit(net *network.Network, tariff *fares.Tariff, policy *charging.Policy, stateBytes int) int {
	f := newFormat(net, tariff, policy)
	count := rideLimit
	for ; count >= 0; count-- {
		card := charging.Card{Journey: charging.Journey{Rides: make([]charging.Ride, count), Open: true}}
		if state, fits := f.encode(&card, true); fits && len(state) <= stateBytes {
			break
		}
	}
	return count
}

// CountsFit reports whether a policy's caps and counters leave room for four rides in a fare state of stateBytes. On a
// card that has less room even with four plain caps, they need only leave as much as those do.
func CountsFit(net *network.Network, tariff *fares.Tariff, policy *charging.Policy, stateBytes int) bool {
	const plainCaps = 4
	plain := *policy
	plain.Counters = nil
	plain.Caps = slices.Clone(policy.Caps[:min(len(policy.Caps), plainCaps)])
	for i, fareCap := range plain.Caps {
		plain.Caps[i] = charging.Cap{Amount: fareCap.Amount}
	}
	return ridesThatFit(net, tariff, policy, stateBytes) >= min(minRides, ridesThatFit(net, tariff, &plain, stateBytes))
}
