package cardtest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"time"

	"github.com/faresim/faresim/cards"
)

// The causes for which a validator fails whatever the card shows.
const (
	causeNoConnection = "did not connect"
	causeHang         = "hung"
	causeCrash        = "crashed"
	causeNoDecision   = "ended without a decision"
	causeFlood        = "sent commands without end"
	causeProtocol     = "broke the protocol"
)

// exitWait is how long a validator gets to exit once its connection has closed.
const exitWait = time.Second

// userWait is how long the test waits for something that the user starts.
const userWait = time.Minute

// failure is an error that is the validator's fault, and ends its connection.
type failure struct{ cause, detail string }

func (f *failure) Error() string { return f.cause + ": " + f.detail }

// session talks to the validator. It starts the validator whenever none is running, so one command may serve a single
// transaction or all of them.
type session struct {
	ctx      context.Context
	listener *net.TCPListener
	start    func() (*process, error) // nil if the user starts the validator
	timeout  time.Duration
	slot     slot
	output   tail

	process *process
	conn    *connection
	decided bool   // whether the running validator has reported a decision
	greeted bool   // whether any validator has said hello
	name    string // from the latest hello
}

// playedTap is a tap, with what the judge needs besides.
type playedTap struct {
	Tap
	decision *message
	resets   []int // for each reset of the card, the number of commands before it
}

// tap presents a card for one attempt at a transaction. The error is a [*failure] if the validator is at fault.
func (s *session) tap(chip cards.Chip, request *message, c *cut) (*playedTap, error) {
	tap := &playedTap{Tap: Tap{Kind: request.Kind}}
	reused := s.conn != nil
	err := s.serveTap(chip, request, c, tap)
	if reused && isDisconnection(err) && len(tap.Exchanges) == 0 {
		// The validator left after its last decision, as one that is started for each transaction does.
		s.disconnect()
		err = s.serveTap(chip, request, c, tap)
	}
	if err != nil {
		err = s.explain(err, tap)
		s.stop()
	}
	if s.ctx.Err() != nil {
		return tap, s.ctx.Err()
	}
	return tap, err
}

// isDisconnection reports whether an error means that the validator closed its connection.
func isDisconnection(err error) bool {
	return errors.As(err, new(connectionError)) &&
		!errors.As(err, new(protocolError)) && !errors.Is(err, os.ErrDeadlineExceeded)
}

// connectionError marks an error from an open connection.
type connectionError struct{ error }

func (e connectionError) Unwrap() error { return e.error }

// explain turns the error of a connection into a failure. It returns any other error unchanged.
func (s *session) explain(err error, tap *playedTap) error {
	when := fmt.Sprintf("after %d commands", len(tap.Exchanges))
	if tap.Torn {
		when = "after the card left"
	}
	switch {
	case !errors.As(err, new(connectionError)):
		return err
	case s.slot.flooded():
		return &failure{cause: causeFlood, detail: fmt.Sprintf("it sent more than %d in one tap", maxCommands)}
	case errors.As(err, new(protocolError)):
		return &failure{cause: causeProtocol, detail: err.Error()}
	case errors.Is(err, os.ErrDeadlineExceeded) && tap.Start.IsZero():
		return &failure{cause: causeHang, detail: fmt.Sprintf("it connected, but sent no hello line in %v", s.timeout)}
	case errors.Is(err, os.ErrDeadlineExceeded):
		return &failure{cause: causeHang, detail: fmt.Sprintf("it gave no decision in %v, %s", s.timeout, when)}
	case s.process != nil && s.process.endsWithin(exitWait) && s.process.err != nil:
		return &failure{cause: causeCrash, detail: fmt.Sprintf("it ended %s (%v)", when, s.process.err)}
	}
	return &failure{cause: causeNoDecision, detail: "it closed the connection " + when}
}

// serveTap connects if necessary, sends the transaction, and serves the card until the decision.
func (s *session) serveTap(chip cards.Chip, request *message, c *cut, tap *playedTap) (err error) {
	isNew := s.conn == nil
	if isNew {
		if err := s.connect(); err != nil {
			return err
		}
	}
	conn := s.conn
	defer context.AfterFunc(s.ctx, func() { _ = conn.Close() })()
	s.slot.present(chip, c)
	defer s.slot.remove(tap)
	err = conn.SetDeadline(time.Now().Add(s.timeout))
	if err == nil && isNew {
		err = s.receiveHello()
	}
	if err == nil {
		tap.Start = time.Now()
		err = conn.send(request)
	}
	for err == nil && tap.decision == nil {
		err = s.answer(request, tap)
	}
	if err != nil {
		return connectionError{error: err}
	}
	return nil
}

// connect waits for a connection, and starts the validator if none is running.
func (s *session) connect() error {
	const poll = time.Millisecond
	wait := s.timeout
	if s.start == nil && !s.greeted {
		wait = max(wait, userWait)
	}
	for deadline := time.Now().Add(wait); time.Now().Before(deadline) && s.ctx.Err() == nil; {
		// A validator that has ended may have left a connection, which is looked for first.
		ended := s.process == nil || s.process.hasEnded()
		if err := s.listener.SetDeadline(time.Now().Add(poll)); err != nil {
			return err
		}
		conn, err := s.listener.Accept()
		if err == nil {
			s.conn = newConnection(conn)
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return err
		}
		if !ended {
			continue
		}
		if err := s.restart(); err != nil {
			return err
		}
	}
	return &failure{cause: causeNoConnection, detail: fmt.Sprintf("nothing connected to the test's address in %v", wait)}
}

// restart starts the validator, unless the user starts it. It fails if the last one crashed, or did nothing.
func (s *session) restart() (err error) {
	if s.process != nil {
		switch err := s.process.err; {
		case err != nil && s.decided:
			return &failure{cause: causeCrash, detail: fmt.Sprintf("it ended after its previous decision (%v)", err)}
		case err != nil:
			return &failure{cause: causeCrash, detail: fmt.Sprintf("it ended before it said hello (%v)", err)}
		case !s.decided:
			return &failure{cause: causeNoConnection, detail: "it ended without saying hello at $" + AddressVariable}
		}
	}
	if s.start != nil {
		s.decided = false
		s.process, err = s.start()
	}
	return err
}

func (s *session) receiveHello() error {
	const maxNameRunes = 80
	hello, err := s.conn.receive()
	switch {
	case err != nil:
		return err
	case hello.Type != typeHello:
		return protocolError(fmt.Sprintf("its first message has the type %s, and must be hello", quote(hello.Type)))
	case hello.Protocol != protocolVersion:
		return protocolError(fmt.Sprintf("it asks for protocol %d, and faresim speaks %d", hello.Protocol, protocolVersion))
	}
	s.greeted = true
	s.name = fmt.Sprintf("%.*s", maxNameRunes, strings.Join(strings.Fields(printable(hello.Name)), " "))
	return nil
}

// answer handles one message of the validator during a tap.
func (s *session) answer(request *message, tap *playedTap) error {
	m, err := s.conn.receive()
	reply := &message{Type: typeRemoved}
	switch {
	case err != nil:
		return err
	case s.slot.flooded():
		return protocolError(causeFlood)
	case m.Type == typeDecision:
		return s.noteDecision(m, tap)
	case m.Type != typeCommand && m.Type != typeReset:
		return protocolError(fmt.Sprintf("it sent the type %s, and must send command, reset or decision", quote(m.Type)))
	case request.Transport == OverPCSC:
		return protocolError("it sent a " + m.Type + " over the socket, but the card is on the PC/SC reader")
	case m.Type == typeReset:
		if s.slot.Reset() {
			reply = &message{Type: typeResponse, Data: request.ATR}
		}
	case len(m.Data) == 0:
		return protocolError("it sent a command without data")
	default:
		if response, err := s.slot.Transmit(m.Data); err == nil {
			reply = &message{Type: typeResponse, Data: response}
		}
	}
	return s.conn.send(reply)
}

func (s *session) noteDecision(m *message, tap *playedTap) error {
	const maxElapsedMs = 3_600_000
	tap.End = time.Now()
	switch {
	case m.Decision != accepted && m.Decision != refused && m.Decision != torn:
		return protocolError(fmt.Sprintf("its decision is %s, and must be accepted, refused or torn", quote(m.Decision)))
	case m.ElapsedMs < 0 || m.ElapsedMs > maxElapsedMs:
		return protocolError(fmt.Sprintf("its elapsed_ms is %g, and must be from 0 to %d", m.ElapsedMs, maxElapsedMs))
	case len(m.Memo) > maxMemoBytes:
		return protocolError(fmt.Sprintf("its memo has %d bytes, and may have %d", len(m.Memo), maxMemoBytes))
	}
	s.decided = true
	tap.decision = m
	tap.Decision = m.Decision
	tap.Reported = time.Duration(m.ElapsedMs * float64(time.Millisecond))
	return nil
}

func (s *session) disconnect() {
	if s.conn != nil {
		_ = s.conn.Close()
		s.conn = nil
	}
}

// stop ends the validator, if the session started it, and its connection.
func (s *session) stop() {
	if s.process != nil {
		s.process.kill()
	}
	s.disconnect()
	if s.process != nil {
		<-s.process.exited
		s.process = nil
	}
}

// close tells the validator that the test is over, and gives it a moment to exit.
func (s *session) close() {
	if s.conn != nil && s.ctx.Err() == nil {
		_ = s.conn.SetDeadline(time.Now().Add(exitWait))
		_ = s.conn.send(&message{Type: typeEnd}) // it may have left already
		s.disconnect()
		if s.process != nil {
			s.process.endsWithin(exitWait)
		}
	}
	s.stop()
}
