// Package vpcd presents an emulated chip to a PC/SC service, through the virtual reader driver of that name.
//
// The driver always speaks first. Each message follows its length in two bytes. One byte switches the card off
// or on, resets it, or asks for its ATR; anything longer is a command. The protocol has no authentication.
//
// Either side can listen. With [Card.Dial] the driver does, on every interface, and closing the connection takes
// the card off the reader. With [Card.Serve] we do, so that all can stay on loopback. But Debian's driver then
// crashes pcscd if a connection closes, so a card that is away stays connected, and answers with one stray byte.
package vpcd

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"net"
	"sync"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/internal/conn"
)

const (
	powerOff, powerOn, reset = 0, 1, 2
	getATR                   = 4
)

// EmptyATR is that of an empty slot, since a driver that has connected to one must be shown some card.
var EmptyATR = []byte("\x3B\x0Dfaresim empty")

// A served card owns up to being one, so that its times are not taken for a real card's. A real reader refuses the question.
var question, confession = []byte{0xFF, 0xCA, 0x7F, 0x00, 0x00}, []byte("faresim\x90\x00")

// IsServed reports whether the card on a reader is one of ours.
func IsServed(link cards.Link) (bool, error) {
	response, err := link.Transmit(question)
	return bytes.Equal(response, confession), err
}

// Tear takes the card away once, in the middle of a command.
type Tear struct {
	// At counts from 1, among all the commands served or among those that Counts accepts. At 0 there is no tear.
	At      int
	Counts  func(previous cards.Header, command []byte) bool
	Outcome cards.CutWrite
	Away    time.Duration
}

// Card is a chip on one slot. A card without a chip is an empty slot.
type Card struct {
	Chip cards.Chip
	Tear Tear
	// Observe, if set, is told of each command, after the earlier ones of its presentation. A torn one has no response.
	Observe func(earlier []cards.Exchange, e cards.Exchange)
	// FirstMessage, if set, is called when the driver first speaks, and before it is answered.
	FirstMessage func()

	mutex   sync.Mutex
	spoken  bool
	counted int
	back    time.Time
	earlier []cards.Exchange
}

// Serve answers until the context ends, and closes the listener.
func (c *Card) Serve(ctx context.Context, listener net.Listener) error {
	var connections sync.WaitGroup
	defer connections.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	for {
		connection, err := listener.Accept()
		if err != nil && ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
		connections.Go(func() { c.converse(ctx, connection, false) })
	}
}

// Dial lays the card on a driver that listens, and again whenever it has been away, until the context ends. It tells of each new failure.
func (c *Card) Dial(ctx context.Context, address string, tell func(error)) {
	for failed := false; ctx.Err() == nil; conn.Pause(ctx, max(100*time.Millisecond, time.Until(c.back))) {
		connection, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err == nil {
			c.converse(ctx, connection, true)
		} else if !failed && ctx.Err() == nil {
			tell(err)
		}
		failed = err != nil
	}
}

func (c *Card) converse(ctx context.Context, connection net.Conn, mayLeave bool) {
	hangUp := func() { _ = connection.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()
	for length := make([]byte, 2); ; {
		if _, err := io.ReadFull(connection, length); err != nil {
			return
		}
		acknowledgeNow(connection)
		message := make([]byte, binary.BigEndian.Uint16(length))
		if _, err := io.ReadFull(connection, message); err != nil {
			return
		}
		reply := c.answer(message)
		if acknowledgeNow(connection); mayLeave && len(reply) == len(stray) {
			return
		} else if reply == nil {
			continue
		} else if _, err := connection.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(reply))), reply...)); err != nil {
			return
		}
	}
}

// stray is too short to be a response.
var stray = []byte{0}

func (c *Card) answer(message []byte) (reply []byte) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if !c.spoken && c.FirstMessage != nil {
		c.FirstMessage()
	}
	switch c.spoken = true; {
	case bytes.Equal(message, question):
		return confession
	case len(message) != 1:
		if c.Chip != nil && time.Now().After(c.back) {
			reply = c.execute(message)
		}
		if reply == nil {
			return stray
		}
	case message[0] == getATR && c.Chip == nil:
		return EmptyATR
	case message[0] == getATR:
		return iso14443.ATR(c.Chip)
	case c.Chip != nil && (message[0] == powerOff || message[0] == powerOn || message[0] == reset):
		c.Chip.Reset()
		c.earlier = nil
	}
	return reply
}

func (c *Card) execute(command []byte) (response []byte) {
	const mostRemembered = 256 // a client need never reset the card
	var previous cards.Header
	if len(c.earlier) > 0 {
		previous = cards.HeaderOf(c.earlier[len(c.earlier)-1].Command)
	}
	counts := c.Tear.Counts == nil || c.Tear.Counts(previous, command)
	if counts {
		c.counted++
	}
	if counts && c.counted == c.Tear.At {
		c.Chip.Cut(command, c.Tear.Outcome, uint64(c.counted))
		c.back = time.Now().Add(c.Tear.Away)
	} else {
		response, _ = c.Chip.Transmit(command) // an emulated chip is never gone
	}
	e := cards.Exchange{Command: command, Response: bytes.Clone(response)}
	if c.Observe != nil {
		c.Observe(c.earlier, e)
	}
	c.earlier = append(c.earlier[max(0, len(c.earlier)-mostRemembered):], e)
	return e.Response
}
