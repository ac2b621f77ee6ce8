// Package pool looks after the physical cards on one host's readers.
//
// All writing goes through a [Card], which [Take] gives only for one that is blank or has our test keys. It
// is held exclusively, checked by its UID at each presentation, and its writes are counted against a budget.
//
// A [Pool] leases such cards, one to a passenger. A lease has a name that its holder chooses, so asking for
// it twice gives the same card. It ends when it is returned, when its card fails, or when it has lain idle and
// another is waiting. A card that fails is set aside for as long as the pool lasts.
package pool

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pcsc"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/usererr"
)

// Failure ends a lease by the fault of its card, its reader or its host. Another lease may do better.
type Failure struct {
	Reader string `json:"reader"`
	Reason string `json:"reason"`
}

func (f *Failure) Error() string { return f.Reader + ": " + f.Reason }

// Request asks for a card.
type Request struct {
	Lease string
	Kind  *all.Kind
	Seed  uint64
	Idle  time.Duration // the longest that it will go unused
}

// Pool is safe for concurrent use.
type Pool struct {
	terms     Terms
	searching sync.Mutex // one request at a time looks at the free cards
	mutex     sync.Mutex // guards each slot's request, and freed
	slots     []*slot
	freed     chan struct{} // closed and replaced when a lease ends
	aside     sync.Map      // reasons, by UID, so that they follow a card to another reader
}

type slot struct {
	Request // empty while it is free
	reader  Reader

	inUse   sync.Mutex // guards the rest
	card    *Card
	used    time.Time
	hadCard bool
}

// New touches no reader.
func New(readers []Reader, terms Terms) *Pool {
	p := &Pool{terms: terms, freed: make(chan struct{})}
	for _, reader := range readers {
		p.slots = append(p.slots, &slot{reader: reader})
	}
	return p
}

func (p *Pool) requestOf(s *slot) Request {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return s.Request
}

// hold returns the lease's slot, locked, or nil.
func (p *Pool) hold(lease string) *slot {
	for _, s := range p.slots {
		if p.requestOf(s).Lease != lease {
			continue
		}
		if s.inUse.Lock(); p.requestOf(s).Lease == lease {
			return s
		}
		s.inUse.Unlock()
	}
	return nil
}

// Lease waits while a card that would do is in other hands, and fails at once if there is none.
func (p *Pool) Lease(ctx context.Context, request Request) error {
	for ctx.Err() == nil {
		p.mutex.Lock()
		freed := p.freed
		p.mutex.Unlock()
		if leased, err := p.search(ctx, request); leased || err != nil && ctx.Err() == nil {
			return err
		}
		select {
		case <-freed:
		case <-ctx.Done():
		case <-time.After(time.Second): // a lease may have run out
		}
	}
	return ctx.Err()
}

func (p *Pool) search(ctx context.Context, request Request) (leased bool, err error) {
	p.searching.Lock()
	defer p.searching.Unlock()
	if slices.ContainsFunc(p.slots, func(s *slot) bool { return p.requestOf(s).Lease == request.Lease }) {
		return true, nil
	}
	var reasons []string
	worthWaiting := false
	for _, s := range p.slots {
		if held := p.requestOf(s); held.Lease != "" && !p.expire(s, held) {
			worthWaiting = worthWaiting || held.Kind == request.Kind
			reasons = append(reasons, s.reader.Name()+": holds "+held.Kind.Chip)
		} else if err := p.offer(ctx, s, request); err != nil {
			if !errors.Is(err, pcsc.ErrNoCard) {
				reasons = append(reasons, err.Error())
			}
		} else {
			return true, nil
		}
	}
	if worthWaiting {
		return false, nil
	} else if len(reasons) == 0 {
		reasons = []string{"The readers are empty; lay one on them"}
	}
	return false, usererr.Place{File: "pool"}.Errorf("has no card for %s, which needs %s. %s", request.Kind.Name, request.Kind.Chip, strings.Join(slices.Compact(reasons), ". "))
}

func (p *Pool) expire(s *slot, held Request) bool {
	if !s.inUse.TryLock() {
		return false
	}
	defer s.inUse.Unlock()
	if s.card != nil && time.Since(s.used) <= held.Idle {
		return false
	}
	p.free(s)
	return true
}

func (p *Pool) offer(ctx context.Context, s *slot, request Request) error {
	s.inUse.Lock()
	defer s.inUse.Unlock()
	card, err := take(ctx, s.reader, request.Seed, p.terms, s.hadCard)
	if s.hadCard = err == nil; err != nil {
		return err
	}
	switch reason, aside := p.aside.Load(card.UID); {
	case card.Chip != request.Kind.Chip:
		err = fmt.Errorf("holds %s", card.Chip)
	case aside:
		err = fmt.Errorf("its card was set aside, as %s", reason)
	case card.State == Foreign:
		err = errors.New(card.refusal())
	default:
		err = card.Afford(1)
	}
	if err != nil {
		s.reader.Release()
		return fmt.Errorf("%s: %w", card.Reader, err)
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	s.Request, s.card, s.used = request, card, time.Now()
	return nil
}

// Use gives some work the lease's card, with no other work beside it. If the card proves unusable or does not
// come back, the lease ends with a [Failure].
func (p *Pool) Use(lease string, work func(*Card) error) error {
	s := p.hold(lease)
	if s == nil {
		return &Failure{Reader: "the pool", Reason: "the lease ran out, or the host was restarted"}
	}
	defer s.inUse.Unlock()
	err := work(s.card)
	switch s.used = time.Now(); {
	case errors.Is(err, errGone):
		s.hadCard = false
	case errors.Is(err, cards.ErrUnusable):
		p.aside.Store(s.card.UID, err.Error())
		p.terms.Note(fmt.Sprintf("card %s on %s is set aside, as %v", s.card.UID, s.card.Reader, err))
	default:
		return err
	}
	p.free(s)
	return &Failure{Reader: s.reader.Name(), Reason: err.Error()}
}

// Return ends a lease, unless it has ended.
func (p *Pool) Return(lease string) {
	if s := p.hold(lease); s != nil {
		p.free(s)
		s.inUse.Unlock()
	}
}

func (p *Pool) free(s *slot) {
	if s.card != nil {
		if err := s.card.Release(); err != nil {
			p.terms.Note(err.Error())
		}
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	close(p.freed)
	s.Request, s.card, p.freed = Request{}, nil, make(chan struct{})
}

// Close ends every lease.
func (p *Pool) Close() {
	for _, s := range p.slots {
		s.inUse.Lock()
		p.free(s)
		s.inUse.Unlock()
	}
}
