package rkf

import (
	"slices"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/chip/classic"
)

// RKF is the Nordic travel card specification, and RKF-0022 its main document. An object that changes has a current and
// a spare copy, so that an interrupted write loses nothing. The ticket/log area holds the latest rides, one to a
// sector. TCPU is RKF's name for the purse.

// Values of a sector's status.
const (
	sectorUndefined = 0
	firstCopy       = 1
	secondCopy      = 2
	ticketLogArea   = 3
)

// status is the application status block (TCAS), which says which copy of every other object is current.
type status struct {
	Sectors    [classic.Sectors]uint32 // the status of each sector except sector 0
	Counter    uint32                  // the transaction counter
	LogRecord  uint32                  // the index of the latest event log record
	TicketArea uint32                  // the first sector of the ticket/log area
	// Tickets lists sectors: the current ticket, the spare, and then older tickets, newest first. Unused entries are 0.
	Tickets [8]uint32
}

func (s *status) layout(c *bits.Codec) {
	layoutHeader(c, idStatus, 1)
	c.Uints(s.Sectors[1:], 2)
	c.Uint(&s.Counter, 8)
	c.Uint(&s.LogRecord, 4)
	c.Uint(&s.TicketArea, 4)
	c.Uints(s.Tickets[:], 4)
}

func (s *status) nextCounter() uint32 { return (s.Counter + 1) % 256 }

// matchesPurse reports whether the purse was written by the same transaction as the status block. Every commit
// increments both counters, so this detects a restored old purse even though its MAC is valid.
func (s *status) matchesPurse(p *purse) bool { return p.Counter%256 == s.Counter }

const stalePurseMessage = "the RKF card's TCPU is from another transaction than its TCAS"

func (s *status) ticketCount() int {
	if n := slices.Index(s.Tickets[:], 0); n >= 0 {
		return n
	}
	return len(s.Tickets)
}

// valid checks the status block's pointers against the directory, as RKF-0022 7.8 requires.
func (s *status) valid(d *directory) bool {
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

// currentCopy returns which copy, 0 or 1, is current for the application that starts at a sector.
func (s *status) currentCopy(sector byte) int {
	if s.Sectors[sector] == secondCopy {
		return 1
	}
	return 0
}

// updateTicket swaps the current ticket with the spare (RKF-0022 7.6.2, first method).
func (s *status) updateTicket() { s.Tickets[0], s.Tickets[1] = s.Tickets[1], s.Tickets[0] }

// newTicket makes the spare sector current, moves the previous ticket into the log, and makes the oldest logged ticket
// the spare (RKF-0022 7.6.2, second method).
func (s *status) newTicket() {
	count := s.ticketCount()
	current := s.Tickets[0]
	spare := s.Tickets[1]
	oldest := s.Tickets[count-1]
	copy(s.Tickets[3:count], s.Tickets[2:])
	s.Tickets[0] = spare
	s.Tickets[1] = oldest
	s.Tickets[2] = current
}
