package farestate

// This file defines the bit layout of the fare state, the bytes in which a card keeps its current journey and its
// counts for caps and discounts. The layout is a stored format. Each code... method serves both directions: it writes
// its fields while encoding, and reads them while decoding.

import (
	mathbits "math/bits"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// The widths of the fields that are the same on every network.
const (
	rideCountBits    = 4
	productBits      = 6
	timeBits         = 22
	dayBits          = 9
	heldBits         = 32
	journeysLeftBits = 2
)

// earliestTime is the time that is stored as 0: two days before the timetable's first day. With timeBits, times then
// reach 46 days past the start of that day.
const earliestTime = -2 * clock.Day

// rideLimit bounds the rides on a card even where more would fit, to keep taps short.
const rideLimit = 8

// format is the layout for one network, tariff and policy.
type format struct {
	policy                *charging.Policy
	stopBits, patternBits uint
	spentBits             []uint     // by cap
	hasRideEnds           bool       // a price can depend on when a ride ended
	hasPartialPass        bool       // a pass may leave an excess fare
	hasRefunds            bool       // an exit rule refunds its charge on re-entry
	hasReturns            bool       // the policy sells a return product
	noDate                clock.Date // stored as 0, in place of the zero Date; earlier than any tap
	stream                bits.Codec
}

// width returns the number of bits that hold any value from 0 to maxValue.
func width(maxValue int) uint { return uint(mathbits.Len(uint(maxValue))) }

func newFormat(net *network.Network, tariff *fares.Tariff, policy *charging.Policy) format {
	f := format{
		policy:         policy,
		stopBits:       width(len(net.Stops)),
		patternBits:    width(len(net.Patterns)),
		hasRideEnds:    tariff.UsesTapOutTimes(),
		hasPartialPass: policy.HasPartialPass(),
		hasRefunds:     tariff.RefundsExits(),
		noDate:         net.Date - 8,
	}
	maxPartySize := money.Amount(1)
	for _, group := range policy.Groups {
		maxPartySize = max(maxPartySize, group.PartySize)
	}
	for i, fareCap := range policy.Caps {
		maxAmount := fareCap.Amount
		for _, group := range policy.Groups {
			maxAmount = max(maxAmount, group.OwnCaps[i])
		}
		f.spentBits = append(f.spentBits, width(int(maxAmount*maxPartySize)))
	}
	for _, product := range policy.Products {
		f.hasReturns = f.hasReturns || product.Kind == charging.Return
	}
	return f
}

// encode returns the fare state of a card, which is valid until the next call.
func (f *format) encode(card *charging.Card, withRides bool) (state []byte, fits bool) {
	f.stream.Encode(cards.MaxFareStateBytes)
	f.codeCarryover(card)
	var rideCount int32
	if withRides {
		rideCount = int32(len(card.Rides))
	}
	codeNumber(&f.stream, &rideCount, 0, rideCountBits)
	if rideCount > 0 {
		f.codeJourney(&card.Journey)
	}
	if !f.stream.OK() {
		return nil, false
	}
	return f.stream.Bytes(), true
}

// decode reads a fare state into a card that has been filled in from its ticket. If the fare state has rides, they
// replace the ticket's ride. decode reports whether the bytes were long enough.
func (f *format) decode(state []byte, card *charging.Card) bool {
	f.stream.Decode(state)
	f.codeCarryover(card)
	var rideCount int32
	codeNumber(&f.stream, &rideCount, 0, rideCountBits)
	if rideCount > 0 {
		card.Rides = card.Rides[:0]
		for range rideCount {
			// The mode is not stored. The caller corrects it for each ride that names a vehicle's stop pattern.
			card.Rides = append(card.Rides, charging.Ride{From: sites.Location{Mode: sites.Gated}})
		}
		f.codeJourney(&card.Journey)
	}
	return f.stream.OK()
}

// codeCarryover codes the fields that come before the number of rides.
func (f *format) codeCarryover(card *charging.Card) {
	stream := &f.stream
	if f.policy.HasCapsOrFrequencyDiscounts() {
		f.codeUsage(&card.Usage)
		if card.Open {
			codeNumber(stream, &card.Held, 0, heldBits)
		}
	}
	if f.hasReturns {
		codeNumber(stream, &card.StoredReturn.Product, 0, productBits)
		codeNumber(stream, &card.StoredReturn.JourneysLeft, 0, journeysLeftBits)
		f.codeDate(&card.StoredReturn.LastDay)
	}
	if f.policy.RemoteTopUps {
		stream.Bool(&card.RemoteTopUpCollected)
	}
}

// codeUsage codes the totals and counts of caps and frequency discounts.
func (f *format) codeUsage(usage *charging.Usage) {
	stream, policy := &f.stream, f.policy
	usage.Allocate(policy)
	f.codeDate(&usage.Day)
	for i := range policy.Caps {
		codeNumber(stream, &usage.Caps[i].Spent, 0, f.spentBits[i])
		if policy.Caps[i].IsRolling() {
			codeNumber(stream, &usage.Caps[i].Opened, earliestTime, timeBits)
		}
	}
	if len(policy.FrequencyDiscounts) > 0 {
		codeNumber(stream, &usage.FareCount, 0, width(int(policy.FrequencyDiscounts.MaxCount())))
	}
	if len(policy.Counters) > 0 {
		f.codeCounters(usage)
	}
	if policy.KeepsLastFare() {
		codeNumber(stream, &usage.LastFare.Paid, 0, heldBits)
		if len(policy.Caps) > 0 {
			codeNumber(stream, &usage.LastFare.Waived, 0, heldBits)
		}
	}
}

func (f *format) codeCounters(usage *charging.Usage) {
	stream, policy := &f.stream, f.policy
	maxTiers, needsFirstDay := 0, false
	for i := range policy.Counters {
		counter := &policy.Counters[i]
		counts := policy.CountsOf(usage, i)
		for n := range counts {
			codeNumber(stream, &counts[n], 0, width(int(counter.Tiers.MaxCount())))
		}
		maxTiers = max(maxTiers, len(counter.Tiers))
		needsFirstDay = needsFirstDay || counter.FromFirstUse
	}
	if needsFirstDay {
		f.codeDate(&usage.FirstDay)
	}
	codeNumber(stream, &usage.LastFare.Counter, 0, width(len(policy.Counters)))
	codeNumber(stream, &usage.LastFare.Tier, 0, width(maxTiers))
	stream.Bool(&usage.LastFare.Counted)
}

// codeJourney codes the fields that come after the number of rides.
func (f *format) codeJourney(journey *charging.Journey) {
	stream := &f.stream
	codeNumber(stream, &journey.LastTap, earliestTime, timeBits)
	if len(f.policy.Products) > 0 {
		codeNumber(stream, &journey.Product, 0, productBits)
		if journey.Product != charging.NoProduct {
			codeNumber(stream, &journey.ProductStart, earliestTime, timeBits)
		}
	}
	for i := range journey.Rides {
		ride := &journey.Rides[i]
		codeNumber(stream, &ride.From.Pattern, gtfs.None, f.patternBits)
		codeNumber(stream, &ride.From.Stop, 0, f.stopBits)
		codeNumber(stream, &ride.To, 0, f.stopBits)
		codeNumber(stream, &ride.Start, earliestTime, timeBits)
		stream.Bool(&ride.AfterStopover)
		if f.hasPartialPass {
			codeNumber(stream, &ride.Pass, 0, productBits)
		}
		if f.hasRefunds {
			stream.Bool(&ride.Refunded)
		}
		if f.hasRideEnds {
			codeNumber(stream, &ride.End, earliestTime, timeBits)
		} else if !stream.Encoding() {
			ride.End = ride.Start
		}
	}
}

// codeDate codes a date as the days since f.noDate. A date up to f.noDate becomes the zero Date.
func (f *format) codeDate(date *clock.Date) {
	*date = max(*date, f.noDate)
	codeNumber(&f.stream, date, f.noDate, dayBits)
	if *date == f.noDate {
		*date = 0
	}
}

// codeNumber codes a number as its distance from minValue, in width bits.
func codeNumber[T ~int32 | ~int64](stream *bits.Codec, value *T, minValue T, width uint) {
	raw := uint64(*value - minValue)
	stream.Uint64(&raw, width)
	*value = T(raw) + minValue
}
