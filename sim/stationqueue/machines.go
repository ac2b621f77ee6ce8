package stationqueue

import (
	"math/bits"
	"time"

	"github.com/faresim/faresim/internal/random"
)

// This file draws who uses a ticket machine, and for how long.

// Machines says how riders use ticket machines.
type Machines struct {
	Seed uint64
	// Share is the share of a station's entries that follow a visit to a machine, and SaleShare the share of those
	// visits that take the time of a sale.
	Share, SaleShare random.Rate
	// These are the mean service times. TicketTime is that of a cash rider.
	TopUpTime, SaleTime, TicketTime time.Duration
	// Phases is the shape of the Erlang distribution of service times: 1 is exponential, more is less variable, and 0
	// gives every visit the mean.
	Phases int
}

// BeforeEntry returns the visit, if any, that the holder of a card makes at some time on the way into a station.
func (m *Machines) BeforeEntry(card, atMs int64) (_ Visit, visits bool) {
	rng := m.stream(card, atMs)
	if !rng.Chance(m.Share) {
		return Visit{}, false
	}
	isSale := rng.Chance(m.SaleShare)
	return Visit{ArrivedMs: atMs, Service: m.drawService(&rng, m.meanTime(isSale))}, true
}

// ForLoad returns the visit in which a card is topped up, or is sold a pass or carnet.
func (m *Machines) ForLoad(card, atMs int64, isSale bool) Visit {
	rng := m.stream(card, atMs)
	return Visit{ArrivedMs: atMs, Service: m.drawService(&rng, m.meanTime(isSale))}
}

// ForTicket returns the visit in which a cash rider buys a ticket.
func (m *Machines) ForTicket(rider, atMs int64) Visit {
	rng := m.stream(rider, atMs)
	return Visit{ArrivedMs: atMs, Service: m.drawService(&rng, m.TicketTime)}
}

// stream gives each card and moment its own draws, so that no visit depends on another.
func (m *Machines) stream(card, atMs int64) random.Stream {
	ofCard := random.New(m.Seed, "ticket machine", uint64(card))
	return random.New(ofCard.State, "visit", uint64(atMs))
}

func (m *Machines) meanTime(isSale bool) time.Duration {
	if isSale {
		return m.SaleTime
	}
	return m.TopUpTime
}

func (m *Machines) drawService(rng *random.Stream, mean time.Duration) time.Duration {
	if m.Phases == 0 {
		return mean
	}
	var total time.Duration
	for range m.Phases {
		total += drawExponential(rng, mean/time.Duration(m.Phases))
	}
	return total
}

// drawExponential uses von Neumann's method, which only compares integers and so gives the same on every processor.
// A uniform fraction x is accepted if it starts a falling run of odd length, which has the probability exp(-x). Each
// rejection adds one to the whole part.
func drawExponential(rng *random.Stream, mean time.Duration) time.Duration {
	for whole := time.Duration(0); ; whole++ {
		fraction := rng.Uint64()
		runLength, last := 1, fraction
		for next := rng.Uint64(); next < last; next = rng.Uint64() {
			runLength++
			last = next
		}
		if runLength%2 == 1 {
			part, _ := bits.Mul64(fraction, uint64(mean))
			return whole*mean + time.Duration(part)
		}
	}
}
