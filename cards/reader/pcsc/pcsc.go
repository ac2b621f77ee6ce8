// Package pcsc reaches physical cards through the system's PC/SC service.
//
// It loads the system's library when first asked to, without cgo, so the binary runs where there is none. A
// [Reader] is a [cards.Link], and so carries the same scheme code as an emulated chip. A card's refusal is a
// response like any other. All else is an [Error], after which [Reader.Present] starts afresh: with the
// card, the reader and the service.
//
// The library's calls cannot be interrupted. Each therefore runs beside its caller, and one that outlasts the
// timeout is left behind, to clean up after itself if it ever returns.
package pcsc

import (
	"bytes"
	"errors"
	"runtime"
	"time"

	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/chip/desfire"
	"github.com/faresim/faresim/cards/chip/iso14443"
)

// DefaultTimeout is far longer than any command takes.
const DefaultTimeout = 5 * time.Second

// Reader is one reader, whose card is ours alone from Present to Release. It is not safe for concurrent use.
type Reader struct {
	name    string
	timeout time.Duration
	open    func() (api, error)
	session *session      // nil until it is needed, and after any failure
	stuck   chan struct{} // open while a session that was left behind may hold the card
}

// session is a context with the service, and the goroutine that makes its calls.
type session struct {
	api
	calls                      chan func()
	done                       chan struct{}
	established, hasCard, used bool
}

// NewReader connects to nothing.
func NewReader(name string, timeout time.Duration) *Reader {
	return &Reader{name: name, timeout: timeout, open: newSystem}
}

// Name is the service's name for it.
func (r *Reader) Name() string { return r.name }

// List names the readers that are plugged in.
func List(timeout time.Duration) ([]string, error) { return NewReader("", timeout).list() }

func (r *Reader) list() ([]string, error) {
	defer r.Release()
	names, err := do(r, func(s *session) ([]string, code) { return s.listReaders() })
	if errors.Is(err, ErrReaderGone) {
		return nil, nil
	}
	return names, err
}

func (r *Reader) start() error {
	system, err := r.open()
	if err != nil {
		return err
	}
	s := &session{api: system, calls: make(chan func()), done: make(chan struct{})}
	go func() {
		runtime.LockOSThread() // some systems tie a context to its thread
		defer close(s.done)
		for call := range s.calls {
			call()
		}
		if s.hasCard {
			s.disconnect(s.used) // so that the next program finds nothing authenticated
		}
		if s.established {
			s.release()
		}
	}()
	r.session = s
	return nil
}

// do makes one call. It ends the session on any failure.
func do[T any](r *Reader, call func(*session) (T, code)) (none T, _ error) {
	if r.session == nil {
		if err := r.start(); err != nil {
			return none, err
		}
	}
	var value T
	s, results, timer := r.session, make(chan code, 1), time.NewTimer(r.timeout)
	defer timer.Stop()
	s.calls <- func() {
		result := success
		if !s.established {
			result = s.establish()
		}
		if s.established = result == success; s.established {
			value, result = call(s)
		}
		results <- result
	}
	err := &Error{Cause: ErrTimeout}
	select {
	case result := <-results:
		if result == success {
			return value, nil
		}
		if err = failure(result); errors.Is(err.Cause, ErrBusy) && r.isStuck() {
			err.Cause = ErrTimeout
		}
		r.Release()
	case <-timer.C:
		close(s.calls)
		r.session, r.stuck = nil, s.done
	}
	err.Reader = r.name
	return none, err
}

func (r *Reader) isStuck() bool {
	select {
	case <-r.stuck:
		return false
	default:
		return r.stuck != nil
	}
}

// Present starts a presentation, and returns the card's ATR. A card that we held already is reset.
func (r *Reader) Present() ([]byte, error) {
	return do(r, func(s *session) ([]byte, code) {
		var result code
		if s.hasCard {
			result = s.reset()
		} else if result = s.connect(r.name); result == success {
			s.hasCard = true
		}
		if result != success {
			return nil, result
		}
		return s.atr()
	})
}

// operationFailed is the one status that an ACR122U has for any failure, a card that did not answer among them.
var operationFailed = []byte{0x63, 0x00}

// neverAnswersFailed reports whether that status can only mean a lost exchange. A DESFire has no such
// status, and a Classic is asked for no block that its access bits withhold.
func neverAnswersFailed(command []byte) bool {
	return desfire.IsWrapped(command) || classic.MovesBlock(command)
}

// Transmit implements [cards.Link].
func (r *Reader) Transmit(command []byte) ([]byte, error) {
	if r.session == nil {
		return nil, &Error{Reader: r.name, Cause: ErrCardRemoved, cut: true}
	}
	command = bytes.Clone(command) // a call that is left behind may still read it
	response, err := do(r, func(s *session) ([]byte, code) {
		s.used = true
		response, result := s.transmit(command)
		switch {
		case result != success:
		case len(response) < 2:
			result = dataLost
		case bytes.Equal(response, operationFailed) && neverAnswersFailed(command):
			result = dataLost
		case bytes.Equal(response, operationFailed) && !iso14443.ForReader(command), classic.FallsSilent(command, response):
			result = s.reset() // which fails if the card has gone
		}
		return response, result
	})
	if failed := (*Error)(nil); errors.As(err, &failed) {
		if failed.cut = true; errors.Is(failed.Cause, ErrNoCard) {
			failed.Cause = ErrCardRemoved
		}
	}
	return response, err
}

// Release lets other programs have the card.
func (r *Reader) Release() {
	if s := r.session; s != nil {
		r.session = nil
		close(s.calls)
		select {
		case <-s.done:
		case <-time.After(r.timeout):
			r.stuck = s.done
		}
	}
}
