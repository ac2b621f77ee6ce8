// Package pcsc talks to physical cards through the operating system's PC/SC service.
//
// The system's library is loaded on first use and without cgo, so the binary also runs where it is not installed.
// A [Reader] is a [cards.Link], so the same card scheme code runs on it as on an emulated chip. When a card refuses
// a command, the refusal is returned as an ordinary response. Every other failure is an [Error], after which
// [Reader.Present] reconnects to the service, the reader and the card.
//
// The library's calls cannot be interrupted, so they run on a separate goroutine. A call that exceeds the timeout
// is abandoned; its goroutine releases the card and the context if the call ever returns.
//
// This package is not part of the supported API.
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

// A presentation is one time that a card is held to a reader. The ACR122U is a common USB reader.

// DefaultTimeout is far longer than any command takes.
const DefaultTimeout = 5 * time.Second

// Reader is one card reader. It has exclusive access to the card from Present to Release. It is not safe for
// concurrent use.
type Reader struct {
	name      string
	timeout   time.Duration
	open      func() (service, error)
	session   *session        // nil until it is needed, and after any failure
	abandoned chan struct{}   // closed when the last abandoned session has released the card
	adapter   classic.Adapter // remembers how this reader takes a Classic's keys
}

// session is a context with the service, and the goroutine that makes its calls.
type session struct {
	service
	calls                             chan func()
	done                              chan struct{}
	established, hasCard, sentCommand bool
}

// NewReader returns the reader with the given name. It connects only when it is first used.
func NewReader(name string, timeout time.Duration) *Reader {
	return &Reader{name: name, timeout: timeout, open: newSystemService}
}

// Name returns the PC/SC service's name for the reader.
func (r *Reader) Name() string { return r.name }

// List returns the names of the readers that are plugged in.
func List(timeout time.Duration) ([]string, error) { return NewReader("", timeout).list() }

func (r *Reader) list() ([]string, error) {
	defer r.Release()
	names, err := callWithTimeout(r, func(s *session) ([]string, resultCode) { return s.listReaders() })
	if errors.Is(err, ErrReaderGone) {
		return nil, nil
	}
	return names, err
}

// start creates a session and starts its goroutine.
func (r *Reader) start() error {
	systemService, err := r.open()
	if err != nil {
		return err
	}
	s := &session{service: systemService, calls: make(chan func()), done: make(chan struct{})}
	go func() {
		runtime.LockOSThread() // some systems tie a context to its thread
		defer close(s.done)
		for call := range s.calls {
			call()
		}
		if s.hasCard {
			s.disconnect(s.sentCommand) // so that the next program finds nothing authenticated
		}
		if s.established {
			s.release()
		}
	}()
	r.session = s
	return nil
}

// callWithTimeout runs one call on the session's goroutine, starting a session if there is none. Any failure ends the
// session.
func callWithTimeout[T any](r *Reader, call func(*session) (T, resultCode)) (none T, _ error) {
	if r.session == nil {
		if err := r.start(); err != nil {
			return none, err
		}
	}
	var value T
	s := r.session
	results := make(chan resultCode, 1)
	timer := time.NewTimer(r.timeout)
	defer timer.Stop()
	s.calls <- func() {
		result := success
		if !s.established {
			result = s.establish()
		}
		s.established = result == success
		if s.established {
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
		err = errorFromCode(result)
		if errors.Is(err.Cause, ErrBusy) && r.hasAbandonedCall() {
			err.Cause = ErrTimeout
		}
		r.Release()
	case <-timer.C:
		close(s.calls)
		r.session, r.abandoned = nil, s.done
	}
	err.Reader = r.name
	return none, err
}

// hasAbandonedCall reports whether a call that timed out is still running, and so may still hold the card.
func (r *Reader) hasAbandonedCall() bool {
	select {
	case <-r.abandoned:
		return false
	default:
		return r.abandoned != nil
	}
}

// Present starts a presentation, and returns the card's answer to reset (ATR). If the reader is already connected to
// the card, the card is reset.
func (r *Reader) Present() ([]byte, error) {
	return callWithTimeout(r, func(s *session) ([]byte, resultCode) {
		var result resultCode
		if s.hasCard {
			result = s.reset()
		} else {
			result = s.connect(r.name)
			s.hasCard = result == success
		}
		if result != success {
			return nil, result
		}
		return s.atr()
	})
}

// operationFailed is the status that an ACR122U reader returns for every failure, including a card that did not
// answer.
var operationFailed = []byte{0x63, 0x00}

// failureMeansLostExchange reports whether operationFailed, in response to this command, can only mean that the
// exchange was lost. A DESFire never returns that status itself, and faresim never reads or writes a Classic block
// that its access bits forbid.
func failureMeansLostExchange(command []byte) bool {
	return desfire.IsWrapped(command) || classic.TransfersBlock(command)
}

// Transmit implements [cards.Link].
func (r *Reader) Transmit(command []byte) ([]byte, error) {
	return r.adapter.Transmit(command, r.transmit)
}

// transmit sends one command as it is.
func (r *Reader) transmit(command []byte) ([]byte, error) {
	if r.session == nil {
		return nil, &Error{Reader: r.name, Cause: ErrCardRemoved, interrupted: true}
	}
	command = bytes.Clone(command) // an abandoned call may still read the command after we return
	response, err := callWithTimeout(r, func(s *session) ([]byte, resultCode) {
		s.sentCommand = true
		response, result := s.transmit(command)
		failed := bytes.Equal(response, operationFailed)
		switch {
		case result != success:
		case len(response) < 2:
			result = dataLost
		case failed && failureMeansLostExchange(command):
			result = dataLost
		case failed && !iso14443.IsReaderCommand(command), classic.NeedsReselect(command, response):
			result = s.reset() // selects the card again, and fails if it has been removed
		}
		return response, result
	})
	var failure *Error
	if errors.As(err, &failure) {
		failure.interrupted = true
		if errors.Is(failure.Cause, ErrNoCard) {
			failure.Cause = ErrCardRemoved
		}
	}
	return response, err
}

// Release disconnects from the card, so that other programs can use it.
func (r *Reader) Release() {
	if s := r.session; s != nil {
		r.session = nil
		close(s.calls)
		select {
		case <-s.done:
		case <-time.After(r.timeout):
			r.abandoned = s.done
		}
	}
}
