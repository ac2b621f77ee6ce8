// Package pool manages the physical cards on one host's readers.
//
// All writing goes through a [Card]. [Acquire] returns a Card only if the card is blank or has faresim's test keys.
// The Card has exclusive access, checks the UID at each presentation, and counts writes against a wear budget.
//
// A [Pool] leases cards, one to each passenger. The caller chooses the name of a lease, so repeating a request gives
// the same card. A lease ends when it is returned, when its card fails, or when it has been idle too long and
// another request is waiting. A card that fails is set aside, and the pool never leases it again.
//
// This package is not part of the supported API.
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
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/usererr"
)

// Test keys are the card keys that faresim derives from a seed number. A presentation is one time that a card is held
// to a reader. The wear budget is the most writes allowed to any one block or file of a physical card.

// Failure is the error that ends a lease when its card, reader or host fails. A new lease may succeed.
type Failure struct {
	Reader string `json:"reader"`
	Reason string `json:"reason"`
}

func (f *Failure) Error() string { return f.Reader + ": " + f.Reason }

// Request asks for the lease of a card.
type Request struct {
	Lease string            // a name of the caller's choice
	Kind  *cards.Definition // the card scheme that the card must be able to hold
	Keys  sam.Keys          // the keys that the card must have, unless it is blank
	Idle  time.Duration     // how long the lease may go unused before another request can take its card
}

// Pool leases the cards on a set of readers. It is safe for concurrent use.
type Pool struct {
	config      Config
	searchMutex sync.Mutex // lets only one request at a time examine the free cards
	mutex       sync.Mutex // guards freed and each slot's Request
	slots       []*slot
	freed       chan struct{} // closed and replaced when a lease ends
	quarantine  sync.Map      // why each failed card was set aside; keyed by UID, as cards can move
}

// slot is one reader and the lease on its card.
type slot struct {
	Request // the zero value while the slot is free
	reader  Reader

	inUse    sync.Mutex // guards the fields below
	card     *Card
	lastUsed time.Time
	hadCard  bool // the reader held a card when last examined, so an empty reader is worth a wait
}

// New returns a pool of the readers' cards. It does not access the readers yet.
func New(readers []Reader, config Config) *Pool {
	p := &Pool{config: config, freed: make(chan struct{})}
	for _, reader := range readers {
		p.slots = append(p.slots, &slot{reader: reader})
	}
	return p
}

// Keys returns [Config.Keys].
func (p *Pool) Keys() *sam.Keys { return p.config.Keys }

func (p *Pool) requestOf(s *slot) Request {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return s.Request
}

// lockSlot returns the slot of the named lease with its inUse mutex locked, or nil if there is no such lease.
func (p *Pool) lockSlot(lease string) *slot {
	for _, s := range p.slots {
		if p.requestOf(s).Lease != lease {
			continue
		}
		s.inUse.Lock()
		if p.requestOf(s).Lease == lease {
			return s
		}
		s.inUse.Unlock()
	}
	return nil
}

// Lease leases a suitable card. It waits while all suitable cards are leased to others, and fails immediately if the
// pool has none.
func (p *Pool) Lease(ctx context.Context, request Request) error {
	for ctx.Err() == nil {
		p.mutex.Lock()
		freed := p.freed
		p.mutex.Unlock()
		leased, err := p.tryLease(ctx, request)
		if leased || err != nil && ctx.Err() == nil {
			return err
		}
		select {
		case <-freed:
		case <-ctx.Done():
		case <-time.After(time.Second): // an idle lease may have expired
		}
	}
	return ctx.Err()
}

// tryLease makes one pass over the slots. It returns false and no error if the caller should wait for a lease to end.
func (p *Pool) tryLease(ctx context.Context, request Request) (leased bool, err error) {
	p.searchMutex.Lock()
	defer p.searchMutex.Unlock()
	if slices.ContainsFunc(p.slots, func(s *slot) bool { return p.requestOf(s).Lease == request.Lease }) {
		return true, nil
	}
	var reasons []string
	worthWaiting := false
	for _, s := range p.slots {
		if held := p.requestOf(s); held.Lease != "" && !p.expireIfIdle(s, held) {
			worthWaiting = worthWaiting || held.Kind == request.Kind
			reasons = append(reasons, s.reader.Name()+": holds "+held.Kind.Chip)
			continue
		}
		err := p.tryLeaseSlot(ctx, s, request)
		if err == nil {
			return true, nil
		}
		if !errors.Is(err, pcsc.ErrNoCard) {
			reasons = append(reasons, err.Error())
		}
	}
	if worthWaiting {
		return false, nil
	}
	if len(reasons) == 0 {
		reasons = []string{"The readers are empty; lay one on them"}
	}
	return false, usererr.Place{File: "pool"}.Errorf("has no card for %s, which needs %s. %s",
		request.Kind.Name, request.Kind.Chip, strings.Join(slices.Compact(reasons), ". "))
}

// expireIfIdle ends the slot's lease if it has been idle too long, and reports whether it did.
func (p *Pool) expireIfIdle(s *slot, held Request) bool {
	if !s.inUse.TryLock() {
		return false
	}
	defer s.inUse.Unlock()
	if s.card != nil && time.Since(s.lastUsed) <= held.Idle {
		return false
	}
	p.free(s)
	return true
}

// tryLeaseSlot leases the card on a free slot, or returns the reason why that card does not suit the request.
func (p *Pool) tryLeaseSlot(ctx context.Context, s *slot, request Request) error {
	s.inUse.Lock()
	defer s.inUse.Unlock()
	card, err := identifyWithRetry(ctx, s.reader, request.Keys, p.config, s.hadCard)
	s.hadCard = err == nil
	if err != nil {
		return err
	}
	reason, setAside := p.quarantine.Load(card.UID)
	switch {
	case card.Chip != request.Kind.Chip:
		err = fmt.Errorf("holds %s", card.Chip)
	case setAside:
		err = fmt.Errorf("its card was set aside, as %s", reason)
	case card.State == Foreign:
		err = errors.New(card.refusal())
	default:
		err = card.CheckWearBudget(1)
	}
	if err != nil {
		s.reader.Release()
		return fmt.Errorf("%s: %w", card.Reader, err)
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	s.Request = request
	s.card = card
	s.lastUsed = time.Now()
	return nil
}

// Use calls work with exclusive access to the lease's card. If the card proves unusable, or is removed and not put
// back in time, the lease ends and Use returns a [Failure].
func (p *Pool) Use(lease string, work func(*Card) error) error {
	s := p.lockSlot(lease)
	if s == nil {
		return &Failure{Reader: "the pool", Reason: "the lease ran out, or the host was restarted"}
	}
	defer s.inUse.Unlock()
	err := work(s.card)
	s.lastUsed = time.Now()
	switch {
	case errors.Is(err, errCardNotBack):
		s.hadCard = false
	case errors.Is(err, cards.ErrUnusable):
		p.quarantine.Store(s.card.UID, err.Error())
		p.config.Notify(fmt.Sprintf("card %s on %s is set aside, as %v", s.card.UID, s.card.Reader, err))
	default:
		return err
	}
	p.free(s)
	return &Failure{Reader: s.reader.Name(), Reason: err.Error()}
}

// Return ends a lease. It does nothing if the lease has already ended.
func (p *Pool) Return(lease string) {
	if s := p.lockSlot(lease); s != nil {
		p.free(s)
		s.inUse.Unlock()
	}
}

// free releases the slot's card and wakes the waiting requests. The caller must hold s.inUse.
func (p *Pool) free(s *slot) {
	if s.card != nil {
		if err := s.card.Release(); err != nil {
			p.config.Notify(err.Error())
		}
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	close(p.freed)
	p.freed = make(chan struct{})
	s.Request = Request{}
	s.card = nil
}

// Close ends every lease.
func (p *Pool) Close() {
	for _, s := range p.slots {
		s.inUse.Lock()
		p.free(s)
		s.inUse.Unlock()
	}
}
