// Package vpcd presents an emulated chip to a PC/SC service, through the virtual reader driver of that name.
//
// The driver connects to us by TCP, and always speaks first. Each message follows its length in two bytes.
// One byte switches the card off or on, resets it, or asks for its ATR; anything longer is a command. Closing
// the connection takes the card off the reader. The protocol has no authentication.
package vpcd

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"net"
	"sync"
	"time"

	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/proximity"
)

const (
	powerOff, powerOn, reset = 0, 1, 2
	getATR                   = 4
)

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
		connections.Go(func() {
			defer context.AfterFunc(ctx, func() { _ = connection.Close() })()
			c.converse(connection)
			_ = connection.Close()
		})
	}
}

func (c *Card) converse(connection net.Conn) {
	for length := make([]byte, 2); ; {
		if _, err := io.ReadFull(connection, length); err != nil {
			return
		}
		acknowledgeNow(connection)
		message := make([]byte, binary.BigEndian.Uint16(length))
		if _, err := io.ReadFull(connection, message); err != nil {
			return
		}
		reply, present := c.answer(message)
		if acknowledgeNow(connection); !present {
			return
		} else if reply == nil {
			continue
		} else if _, err := connection.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(reply))), reply...)); err != nil {
			return
		}
	}
}

func (c *Card) answer(message []byte) (reply []byte, present bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if !c.spoken && c.FirstMessage != nil {
		c.FirstMessage()
	}
	switch c.spoken = true; {
	case c.Chip == nil || time.Now().Before(c.back) || len(message) == 0:
		return nil, false
	case len(message) > 1:
		reply = c.execute(message)
		return reply, reply != nil
	case message[0] == getATR:
		return proximity.ATR(c.Chip), true
	case message[0] == powerOff, message[0] == powerOn, message[0] == reset:
		c.Chip.Reset()
		c.earlier = nil
	}
	return nil, true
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
