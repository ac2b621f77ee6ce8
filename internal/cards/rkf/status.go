package rkf

import (
	"slices"

	"github.com/faresim/faresim/internal/cards/bits"
	"github.com/faresim/faresim/internal/cards/classic"
)

// Values of a sector's status.
const (
	sectorUndefined = 0
	firstCopy       = 1
	secondCopy      = 2
	ticketLogArea   = 3
)

// status is the TCAS: the one block that says which copy of everything else is current.
type status struct {
	sectors    [classic.Sectors]uint32 // sector 0 has none
	counter    uint32
	logRecord  uint32
	ticketArea uint32
	tickets    [8]uint32 // current, next to be written, then the log from newest to oldest; 0 beyond
}

func (s *status) layout(c *bits.Codec) {
	c.Const(idStatus, 8)
	c.Const(1, 6)
	for sector := 1; sector < len(s.sectors); sector++ {
		c.Uint(&s.sectors[sector], 2)
	}
	c.Uint(&s.counter, 8)
	c.Uint(&s.logRecord, 4)
	c.Uint(&s.ticketArea, 4)
	for i := range s.tickets {
		c.Uint(&s.tickets[i], 4)
	}
}

func (s *status) nextCounter() uint32 { return (s.counter + 1) % 256 }

func (s *status) ticketCount() int {
	if n := slices.Index(s.tickets[:], 0); n >= 0 {
		return n
	}
	return len(s.tickets)
}

// legal checks the pointers, as RKF-0022 7.8 asks.
func (s *status) legal(d *directory) bool {
	var pointedAt uint32
	count := s.ticketCount()
	for _, sector := range s.tickets[:count] {
		pointedAt |= 1 << sector
	}
	purseCopy := s.sectors[d.purse]
	return count >= 3 && pointedAt == (1<<count-1)<<s.ticketArea && s.sectors[s.ticketArea] == ticketLogArea &&
		(purseCopy == firstCopy || purseCopy == secondCopy) && s.sectors[d.fareArea.first] != ticketLogArea &&
		int(s.logRecord) < d.log.blocks()
}

// switchCopy makes the other copy of an application current, and returns it as 0 or 1.
func (s *status) switchCopy(sector byte) int {
	if s.sectors[sector] == firstCopy {
		s.sectors[sector] = secondCopy
	} else {
		s.sectors[sector] = firstCopy
	}
	return s.currentCopy(sector)
}

func (s *status) currentCopy(sector byte) int { return int(s.sectors[sector] - firstCopy) }

// updateTicket makes the spare sector current, and the old ticket the spare (RKF-0022 7.6.2, way 1).
func (s *status) updateTicket() { s.tickets[0], s.tickets[1] = s.tickets[1], s.tickets[0] }

// newTicket makes the spare sector current, logs the old ticket and spares the oldest (way 2).
func (s *status) newTicket() {
	count := s.ticketCount()
	current, spare, oldest := s.tickets[0], s.tickets[1], s.tickets[count-1]
	copy(s.tickets[3:count], s.tickets[2:])
	s.tickets[0], s.tickets[1], s.tickets[2] = spare, oldest, current
}
