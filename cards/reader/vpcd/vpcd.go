// Package vpcd presents an emulated chip to the PC/SC service, through the virtual reader driver named vpcd.
//
// The driver and the card talk over TCP, without authentication. The driver always sends first. Each message is
// prefixed with its length in two bytes. The one-byte messages 00, 01, 02 and 04 power the card off or on, reset it,
// and ask for its answer to reset (ATR). Any other message, also of one byte, is a command for the card.
//
// Either side can listen. With [Card.Dial] the driver listens, on every interface, and closing the connection
// removes the card from the reader. With [Card.Serve] this package listens, so all traffic can stay on loopback.
// In that mode Debian's driver crashes pcscd if a connection closes, so a removed card stays connected and answers
// each command with a single byte, which is too short to be a response.
//
// This package is not part of the supported API.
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

// These are the driver's control codes.
const (
	powerOff = 0
	powerOn  = 1
	reset    = 2
	getATR   = 4
)

// EmptyATR is the ATR that an empty slot reports. A connected driver must always be shown some card.
var EmptyATR = []byte("\x3B\x0Dfaresim empty")

// A served card answers isServedCommand with isServedResponse, so that its timings are not mistaken for a physical
// card's. A real reader refuses the command.
var (
	isServedCommand  = []byte{0xFF, 0xCA, 0x7F, 0x00, 0x00}
	isServedResponse = []byte("faresim\x90\x00")
)

// IsServed reports whether the card on a link is an emulated card served by this package.
func IsServed(link cards.Link) (bool, error) {
	response, err := link.Transmit(isServedCommand)
	return bytes.Equal(response, isServedResponse), err
}

// Tear describes one removal of the card in the middle of a command.
type Tear struct {
	// At is the number of the command that is interrupted, counted from 1. If At is 0 there is no tear.
	At int
	// Counts, if set, chooses the commands that count towards At. Otherwise all commands count.
	Counts  func(previous cards.Header, command []byte) bool
	Outcome cards.CutOutcome // what an interrupted write leaves in memory
	Away    time.Duration    // how long the card stays off the reader
}

// Field is a reader's field, in which cards come and go.
type Field interface {
	cards.Link
	// Reset activates the card again, and reports whether there is one.
	Reset() (present bool)
}

// Card is an emulated chip on one slot of a virtual reader. A Card with a nil Chip is an empty slot.
type Card struct {
	Chip cards.Chip
	Tear Tear
	// Field, if set, takes the commands and resets in place of Chip, which then gives only the ATR. The connection stays
	// open while the field is empty, so that the next card is there at once.
	Field Field
	// OnPowerOn, if set, is called whenever the driver powers the card on.
	OnPowerOn func()
	// Observe, if set, is called for each exchange, with the earlier exchanges since the card was last reset. An
	// interrupted exchange has no response.
	Observe func(earlier []cards.Exchange, e cards.Exchange)

	// onFirstMessage, if set, is called when the driver's first message arrives, before it is answered.
	onFirstMessage func()

	mutex      sync.Mutex // guards Chip and the fields below
	gotMessage bool
	tearCount  int // commands that have counted towards Tear.At
	awayUntil  time.Time
	earlier    []cards.Exchange // since the last reset
}

// Serve accepts the driver's connections and answers them until the context ends. It closes the listener.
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
		}
		if err != nil {
			return err
		}
		connections.Go(func() { c.serveConnection(ctx, connection, false) })
	}
}

// Dial connects the card to a listening driver, and reconnects after each removal, until the context ends. It calls
// onError for the first of each series of failed connection attempts.
func (c *Card) Dial(ctx context.Context, address string, onError func(error)) {
	const minPause = 100 * time.Millisecond
	failing := false
	for ctx.Err() == nil {
		connection, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err == nil {
			c.serveConnection(ctx, connection, c.Field == nil)
		} else if !failing && ctx.Err() == nil {
			onError(err)
		}
		failing = err != nil
		conn.Sleep(ctx, max(minPause, time.Until(c.awayUntil)))
	}
}

// serveConnection answers the driver's messages until the connection or the context ends. If mayDisconnect is set, a
// removed card closes the connection instead of sending absentReply.
func (c *Card) serveConnection(ctx context.Context, connection net.Conn, mayDisconnect bool) {
	closeConnection := func() { _ = connection.Close() }
	defer closeConnection()
	defer context.AfterFunc(ctx, closeConnection)()
	length := make([]byte, 2)
	for {
		if _, err := io.ReadFull(connection, length); err != nil {
			return
		}
		acknowledgeNow(connection)
		message := make([]byte, binary.BigEndian.Uint16(length))
		if _, err := io.ReadFull(connection, message); err != nil {
			return
		}
		reply := c.answer(message)
		acknowledgeNow(connection)
		if mayDisconnect && bytes.Equal(reply, absentReply) {
			return
		}
		if reply == nil {
			continue
		}
		framed := append(binary.BigEndian.AppendUint16(nil, uint16(len(reply))), reply...)
		if _, err := connection.Write(framed); err != nil {
			return
		}
	}
}

// absentReply is what an absent card answers. It is too short to be the response to an APDU, and is none of the
// one-byte statuses with which a DESFire answers a native command.
var absentReply = []byte{0xFF}

// answer returns the reply to one message from the driver, or nil if the message needs none.
func (c *Card) answer(message []byte) (reply []byte) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if !c.gotMessage && c.onFirstMessage != nil {
		c.onFirstMessage()
	}
	c.gotMessage = true
	switch {
	case isControlCode(message):
		return c.control(message[0])
	case bytes.Equal(message, isServedCommand):
		return isServedResponse
	case c.Chip != nil && time.Now().After(c.awayUntil):
		reply = c.execute(message)
	}
	if reply == nil {
		return absentReply
	}
	return reply
}

func isControlCode(message []byte) bool {
	return len(message) == 1 && bytes.Contains([]byte{powerOff, powerOn, reset, getATR}, message)
}

// control obeys a control code. Only getATR has a reply.
func (c *Card) control(code byte) (reply []byte) {
	if code == powerOn && c.OnPowerOn != nil {
		c.OnPowerOn()
	}
	switch {
	case code == getATR && c.Chip == nil:
		return EmptyATR
	case code == getATR:
		return iso14443.ATR(c.Chip)
	case c.Field != nil:
		c.Field.Reset()
	case c.Chip != nil:
		c.Chip.Reset()
		c.earlier = nil
	}
	return nil
}

// execute passes a command to the chip. It returns nil if the tear interrupts this command.
func (c *Card) execute(command []byte) (response []byte) {
	const maxHistory = 256 // bounds memory, because a client may never reset the card
	var previous cards.Header
	if len(c.earlier) > 0 {
		previous = cards.HeaderOf(c.earlier[len(c.earlier)-1].Command)
	}
	counts := c.Tear.Counts == nil || c.Tear.Counts(previous, command)
	if counts {
		c.tearCount++
	}
	switch {
	case c.Field != nil:
		response, _ = c.Field.Transmit(command) // nil if the field is empty
	case counts && c.tearCount == c.Tear.At:
		c.Chip.Cut(command, c.Tear.Outcome, uint64(c.tearCount))
		c.awayUntil = time.Now().Add(c.Tear.Away)
	default:
		response, _ = c.Chip.Transmit(command) // an emulated chip cannot fail to answer
	}
	e := cards.Exchange{Command: command, Response: bytes.Clone(response)}
	if c.Observe != nil {
		c.Observe(c.earlier, e)
	}
	c.earlier = append(c.earlier[max(0, len(c.earlier)-maxHistory):], e)
	return e.Response
}
