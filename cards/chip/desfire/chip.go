package desfire

import (
	"bytes"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// This file holds the emulated card's state, and splits its messages into frames.

// Chip is an emulated card with 4 KB of memory. It implements [cards.Chip].
type Chip struct {
	memory iso14443.Memory // the keys and the files' contents
	directory

	selected     *application // the card level, if no application is selected
	selectedFile *file        // the file that an ISO command selected, or nil
	session
	drafts map[int]*draft // the value and record files that the transaction changes, by offset

	pending           pending
	code              byte   // the command in progress
	inbound, outbound []byte // the message received so far, and the response data not yet sent
	frameSizes        []int  // the sizes of the response's next frames, if they are not simply full
	enciphered        bool   // the response is enciphered, and so needs no MAC

	challenge        sam.Block // the card's random number in the current authentication
	pendingSession   session   // the key and IV of an authentication that is not yet complete
	loadedKey        sam.AES   // caches the schedule of the key that was last used
	buffer, response []byte
}

// pending is what the card expects of the next frame.
type pending uint8

const (
	pendingNothing pending = iota
	pendingAuthentication
	pendingCommand
	pendingResponse
)

// NewChip returns a card in its factory state.
func NewChip(serial uint32) *Chip {
	return newChip(iso14443.Memory{UID: iso14443.NewUID(serial)}, directory{card: factoryCard})
}

func newChip(memory iso14443.Memory, d directory) *Chip {
	return &Chip{memory: memory, directory: d, selected: d.card}
}

// WithSerial returns a copy of the card that has a different serial number. The keys function supplies the first
// application's keys for the new UID.
func (c *Chip) WithSerial(serial uint32, keys func(uid []byte, number int) sam.Block) *Chip {
	other := newChip(c.memory.Clone(), c.directory)
	other.memory.UID = iso14443.NewUID(serial)
	for number := range c.applications[0].keyCount {
		key := keys(other.memory.UID[:], number)
		copy(other.key(c.applications[0], byte(number)), key[:])
	}
	return other
}

// Reset implements [cards.Chip].
func (c *Chip) Reset() {
	c.selected = c.card
	c.selectedFile = nil
	c.session = session{}
	c.pending = pendingNothing
	c.discardChanges()
}

// Clone implements [cards.Chip]. The copy has no selected application and no session.
func (c *Chip) Clone() cards.Chip { return newChip(c.memory.Clone(), c.directory) }

// Image implements [cards.Chip].
func (c *Chip) Image() []byte { return c.memory.Image() }

// Restore implements [cards.Chip].
func (c *Chip) Restore(image []byte) error {
	c.Reset()
	return c.memory.Restore(image)
}

// Dump implements [cards.Chip].
func (c *Chip) Dump() cards.Dump {
	dump := cards.Dump{UID: bytes.Clone(c.memory.UID[:]), Files: map[string][]byte{}}
	for _, a := range c.applications {
		for _, f := range a.files {
			dump.Files[FileName(a.aid, f.number)] = bytes.Clone(c.contents(&f))
		}
	}
	return dump
}

// Load implements [cards.Chip].
func (c *Chip) Load(dump cards.Dump) bool {
	for _, a := range c.applications {
		for _, f := range a.files {
			copy(c.contents(&f), dump.Files[FileName(a.aid, f.number)])
		}
	}
	return c.Dump().Equal(dump)
}

// Cut implements [cards.Chip].
func (c *Chip) Cut(command []byte, outcome cards.CutOutcome, noise uint64) {
	c.memory.Cut(outcome, noise, func() { _, _ = c.Transmit(command) })
	c.Reset()
}

// Transmit implements [cards.Link]. The response to a native command that is not wrapped can be a single byte.
func (c *Chip) Transmit(command []byte) ([]byte, error) {
	if c.response == nil {
		c.allocateBuffers()
	}
	c.response = c.response[:0]
	switch {
	case len(command) == 0:
		c.response = append(c.response, byte(statusLength))
	case iso14443.IsReaderCommand(command):
		c.response = iso14443.AnswerAsReader(c.response, command, &c.memory.UID, []byte{0x80})
	case command[0] == classISO || command[0] == classWrapped:
		data, word := c.answerAPDU(command)
		c.response = append(append(c.response, data...), byte(word>>8), byte(word))
	default:
		data, result := c.answerNative(command[0], command[1:])
		c.response = append(append(c.response, byte(result)), data...)
	}
	return c.response, nil
}

// allocateBuffers gives the chip buffers that fit typical messages, in a single allocation.
func (c *Chip) allocateBuffers() {
	const each = 96
	backing := make([]byte, 3*each)
	c.inbound = backing[:0:each]
	c.buffer = backing[each : each : 2*each]
	c.response = backing[2*each : 2*each]
}

// answerNative answers one frame of a native command. An error aborts the transaction.
func (c *Chip) answerNative(code byte, data []byte) ([]byte, status) {
	response, result := c.frame(code, data)
	if result != statusOK && result != moreFrames {
		c.discardChanges()
		if !c.legacy {
			c.session = session{}
		}
	}
	return response, result
}

// frame processes one frame of a command, and returns one frame of the response.
func (c *Chip) frame(code byte, data []byte) ([]byte, status) {
	expected := c.pending
	c.pending = pendingNothing
	switch {
	case len(data) > frameBytes:
		return nil, statusLength
	case expected != pendingNothing && code != moreFrames:
		return nil, statusAborted
	case expected == pendingAuthentication:
		return c.verifyHost(data)
	case expected == pendingResponse:
		return c.nextFrame()
	case expected == pendingCommand:
		c.inbound = append(c.inbound, data...)
	case isAuthentication(code):
		c.code = code
		return c.challengeHost(data)
	default:
		c.code = code
		c.inbound = append(c.inbound[:0], data...)
	}
	c.outbound = c.buffer[:0]
	c.frameSizes = nil
	c.enciphered = false
	if result := c.execute(c.inbound); result != statusOK {
		return nil, result
	}
	if c.chained() && !c.enciphered {
		c.outbound = append(c.outbound, c.chainCMAC(c.outbound, []byte{byte(statusOK)})...)
	}
	if c.code == cmdDeleteApplication && c.selected != c.card {
		c.Reset() // the application deleted itself, and its session has now signed the response
	}
	c.buffer = c.outbound
	return c.nextFrame()
}

// nextFrame removes one frame's worth of data from c.outbound and returns it.
func (c *Chip) nextFrame() ([]byte, status) {
	size := frameBytes
	if len(c.frameSizes) > 0 {
		size = c.frameSizes[0]
		c.frameSizes = c.frameSizes[1:]
	}
	data := c.outbound[:min(len(c.outbound), size)]
	c.outbound = c.outbound[len(data):]
	if len(c.outbound) > 0 {
		c.pending = pendingResponse
		return data, moreFrames
	}
	return data, statusOK
}
