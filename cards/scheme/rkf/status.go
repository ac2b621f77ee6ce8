package rkf

import (
	"slices"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/chip/classic"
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
	Sectors    [classic.Sectors]uint32 // sector 0 has none
	Counter    uint32
	LogRecord  uint32
	TicketArea uint32
	Tickets    [8]uint32 // current, next to be written, then the log from newest to oldest; 0 beyond
}

func (s *status) layout(c *bits.Codec) {
	header(c, idStatus, 1)
	c.Uints(s.Sectors[1:], 2)
	c.Uint(&s.Counter, 8)
	c.Uint(&s.LogRecord, 4)
	c.Uint(&s.TicketArea, 4)
	c.Uints(s.Tickets[:], 4)
}

func (s *status) nextCounter() uint32 { return (s.Counter + 1) % 256 }

// inStepWith catches an earlier copy of the purse, whose MAC still holds. Our terminals move both counters on at every commit.
func (s *status) inStepWith(p *purse) bool { return p.Counter%256 == s.Counter }

const stalePurse = "the RKF card's TCPU is from another transaction than its TCAS"

func (s *status) ticketCount() int {
	if n := slices.Index(s.Tickets[:], 0); n >= 0 {
		return n
	}
	return len(s.Tickets)
}

// legal checks the pointers, as RKF-0022 7.8 asks.
func (s *status) legal(d *directory) bool {
	var pointedAt uint32
	count := s.ticketCount()
	for _, sector := range s.Tickets[:count] {
		pointedAt |= 1 << sector
	}
	purseCopy := s.Sectors[d.purse.first]
	return count >= 3 && pointedAt == (1<<count-1)<<s.TicketArea && s.Sectors[s.TicketArea] == ticketLogArea &&
		(purseCopy == firstCopy || purseCopy == secondCopy) && s.Sectors[d.fareArea.first] != ticketLogArea &&
		int(s.LogRecord) < d.log.blocks()
}

// switchCopy makes the other copy of an application current, and returns it as 0 or 1.
func (s *status) switchCopy(sector byte) int {
	if s.Sectors[sector] == firstCopy {
		s.Sectors[sector] = secondCopy
	} else {
		s.Sectors[sector] = firstCopy
	}
	return s.currentCopy(sector)
}

func (s *status) currentCopy(sector byte) int {
	if s.Sectors[sector] == secondCopy {
		return 1
	}
	return 0
}

// updateTicket makes the spare sector current, and the old ticket the spare (RKF-0022 7.6.2, way 1).
func (s *status) updateTicket() { s.Tickets[0], s.Tickets[1] = s.Tickets[1], s.Tickets[0] }

// newTicket makes the spare sector current, logs the old ticket and spares the oldest (way 2).
func (s *status) newTicket() {
	count := s.ticketCount()
	current, spare, oldest := s.Tickets[0], s.Tickets[1], s.Tickets[count-1]
	copy(s.Tickets[3:count], s.Tickets[2:])
	s.Tickets[0], s.Tickets[1], s.Tickets[2] = spare, oldest, current
}
