package cardtest

import (
	"bytes"
	"sync"
	"time"

	"github.com/faresim/faresim/cards"
)

// maxCommands is the most commands that a validator may send in one tap. Reading a whole Classic takes about 100.
const maxCommands = 1000

// slot is the reader's field. It holds the card of the current tap, and records the tap's exchanges. It is safe for
// concurrent use, because PC/SC commands arrive on a goroutine of their own.
type slot struct {
	mutex     sync.Mutex
	chip      cards.Chip // nil if the field is empty
	link      cards.Link
	exchanges []Exchange
	resets    []int // for each reset, the number of commands before it
	requests  int   // commands and resets, including those after the card left
	torn      bool
}

// present puts a card in the field. If c is not nil, the card leaves during that command.
func (s *slot) present(chip cards.Chip, c *cut) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	chip.Reset()
	s.chip = chip
	s.link = chip
	if c != nil {
		s.link = &cards.Tear{Chip: chip, At: c.at, Outcome: c.leaves, Noise: c.noise}
	}
	s.exchanges = nil
	s.resets = nil
	s.requests = 0
	s.torn = false
}

// remove takes the card out of the field, and notes in the tap what happened to it.
func (s *slot) remove(tap *playedTap) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.chip = nil
	tap.Exchanges = s.exchanges
	tap.Torn = s.torn
	tap.resets = s.resets
}

// Transmit implements [cards.Link].
func (s *slot) Transmit(command []byte) ([]byte, error) {
	exchange := Exchange{Received: time.Now()}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.requests++
	if s.chip == nil || s.requests > maxCommands {
		return nil, cards.ErrRemoved
	}
	response, err := s.link.Transmit(command)
	exchange.Command = bytes.Clone(command)
	exchange.Response = bytes.Clone(response)
	exchange.Answered = time.Now()
	s.exchanges = append(s.exchanges, exchange)
	if err != nil {
		s.chip = nil
		s.torn = true
	}
	return exchange.Response, err
}

// Reset activates the card again, and reports whether it is still in the field.
func (s *slot) Reset() (present bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.requests++
	if s.chip == nil || s.requests > maxCommands {
		return false
	}
	s.chip.Reset()
	s.resets = append(s.resets, len(s.exchanges))
	return true
}

func (s *slot) flooded() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.requests > maxCommands
}
