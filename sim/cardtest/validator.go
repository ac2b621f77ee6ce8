package cardtest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pcsc"
	"github.com/faresim/faresim/cards/sam"
)

// repeatSeconds is how long after a ride's start or end a tap at the same stop counts as a repeat of it.
const repeatSeconds = 120

// Validator is faresim's own validator on the other side of the protocol. It reads and writes cards with the terminals
// that the simulation uses, and takes its amounts from the transaction.
type Validator struct {
	Keys sam.Keys
	// Once makes Serve return after one transaction.
	Once bool

	terminals map[string]cards.Terminal // by scheme
}

// Serve connects to a test and makes its transactions, until the test or the context ends.
func (v *Validator) Serve(ctx context.Context, address string) error {
	return serveTransactions(ctx, address, v.Once, v.decide)
}

// decideFunc makes the transaction of a request on a card, and returns the decision.
type decideFunc func(link cards.Link, request *message) (*message, error)

func serveTransactions(ctx context.Context, address string, once bool, decide decideFunc) error {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return err
	}
	closeConn := func() { _ = conn.Close() }
	defer closeConn()
	defer context.AfterFunc(ctx, closeConn)()
	c := newConnection(conn)
	if err := c.send(&message{Type: typeHello, Protocol: protocolVersion, Name: "faresim"}); err != nil {
		return err
	}
	for {
		request, err := c.receive()
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, io.EOF), err == nil && request.Type == typeEnd:
			return nil
		case err != nil:
			return err
		}
		if err := serveTransaction(c, request, decide); err != nil || once {
			return err
		}
	}
}

func serveTransaction(c *connection, request *message, decide decideFunc) error {
	const readerTimeout = 5 * time.Second
	var link cards.Link = socketLink{connection: c}
	if request.Transport == OverPCSC {
		reader := pcsc.NewReader(request.Reader, readerTimeout)
		defer reader.Release()
		if _, err := reader.Present(); err != nil {
			return err
		}
		link = reader
	}
	start := time.Now()
	decision, err := decide(link, request)
	if err != nil {
		return err
	}
	decision.Type = typeDecision
	decision.ElapsedMs = time.Since(start).Seconds() * 1000
	return c.send(decision)
}

// socketLink reaches the card through the protocol.
type socketLink struct{ *connection }

func (l socketLink) Transmit(command []byte) ([]byte, error) {
	if err := l.send(&message{Type: typeCommand, Data: command}); err != nil {
		return nil, err
	}
	reply, err := l.receive()
	switch {
	case err != nil:
		return nil, err
	case reply.Type == typeRemoved:
		return nil, cards.ErrRemoved
	}
	return reply.Data, nil
}

func (v *Validator) decide(link cards.Link, request *message) (*message, error) {
	definition := cards.Lookup(request.Scheme)
	if definition == nil || !definition.Form.HasChip() {
		return nil, fmt.Errorf("the test asks for the scheme %q, which this build has no validator for", request.Scheme)
	}
	if v.terminals[request.Scheme] == nil {
		scheme, err := newScheme(definition, v.Keys, request.Currency)
		if err != nil {
			return nil, err
		}
		v.terminals = map[string]cards.Terminal{request.Scheme: scheme.NewTerminal()}
	}
	if definition.Form == cards.BankCard {
		return identify(v.terminals[request.Scheme], link, request)
	}
	return transact(v.terminals[request.Scheme], link, request)
}

// identify makes one tap of a bank card.
func identify(terminal cards.Terminal, link cards.Link, request *message) (*message, error) {
	if stamper, ok := terminal.(cards.Stamper); ok {
		stamper.SetStamp(cards.Stamp{Time: request.Time, Device: request.Device, Sequence: request.ID})
	}
	view, err := terminal.Read(link)
	if err != nil {
		return decisionAfter(err, "")
	}
	found := token(strconv.FormatInt(view.Token, 10))
	switch {
	case view.Expires <= request.Time:
		return &message{Decision: refused, Reason: "expired"}, nil
	case request.Kind == checkIn && slices.Contains(request.DenyList, found):
		return &message{Decision: refused, Reason: "denied"}, nil
	}
	return &message{Decision: accepted, Token: found}, nil
}

// transact makes one attempt at a transaction.
func transact(terminal cards.Terminal, link cards.Link, request *message) (*message, error) {
	view, err := terminal.Begin(link)
	if err != nil {
		return decisionAfter(err, "")
	}
	// The memo is the card's counter before the write. If it has changed by the next attempt, the write finished.
	memo := strconv.FormatUint(uint64(view.Counter), 10)
	if request.Memo != "" && request.Memo != memo {
		return &message{Decision: accepted, Balance: new(int64(view.Balance))}, nil
	}
	if reason := reasonToRefuse(view, &request.transaction); reason != "" {
		return &message{Decision: refused, Reason: reason}, nil
	}
	update := request.update(view)
	if err := terminal.Commit(update); err != nil {
		return decisionAfter(err, memo)
	}
	return &message{Decision: accepted, Balance: new(int64(update.Balance))}, nil
}

// decisionAfter turns an error that the card caused into a decision. It returns any other error.
func decisionAfter(err error, memo string) (*message, error) {
	switch {
	case errors.Is(err, cards.ErrRemoved), errors.Is(err, cards.ErrInDoubt):
		return &message{Decision: torn, Memo: memo}, nil
	case errors.Is(err, cards.ErrUnusable), errors.Is(err, cards.ErrDoesNotFit):
		return &message{Decision: refused, Reason: err.Error()}, nil
	}
	return nil, fmt.Errorf("making a transaction: %w", err)
}

// reasonToRefuse returns "" if a card that shows this view can make the transaction.
func reasonToRefuse(view *cards.View, t *transaction) string {
	ticket := &view.Ticket
	switch {
	case !view.Enabled:
		return "blocked"
	case view.Expires <= t.Time:
		return "expired"
	case t.Kind == checkIn && ticket.Open && ticket.From == t.Stop && t.Time-ticket.Start < repeatSeconds:
		return "already checked in"
	case t.Kind == checkIn && int64(view.Balance) < t.Amount:
		return "low balance"
	case t.Kind == checkOut && !ticket.Open:
		return "not checked in"
	}
	return ""
}
