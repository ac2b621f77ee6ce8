package desfire

import (
	"bytes"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// This file emulates a MIFARE DESFire's state, framing and authentication. A session is the key and chained CMAC that
// card and host share after authenticating. A frame is one piece of a long message.

// Chip is an emulated card with 4 KB of memory. It implements [cards.Chip].
type Chip struct {
	memory       iso14443.Memory
	applications []*application // never modified in place, so clones can share them

	selected *application
	session
	masterAuthenticated bool

	pending           byte      // the command whose message or response has more frames to come, or 0
	inbound, outbound []byte    // the message received so far, and the response data not yet sent
	challenge         sam.Block // the card's random number in the current authentication
	pendingSession    session   // the key and IV of an authentication that is not yet complete
	loadedKey         sam.AES   // caches the schedule of the key that was last used
	buffer, response  []byte
}

type application struct {
	aid            AID
	keys, keyCount int // keys is the offset of the keys in memory; their versions follow them
	files          []storedFile
}

type storedFile struct {
	File
	offset int
}

// NewChip returns a card in its factory state.
func NewChip(serial uint32) *Chip {
	return &Chip{memory: iso14443.Memory{UID: iso14443.NewUID(serial)}}
}

// WithSerial returns a copy of the card that has a different serial number. The keys function supplies the first
// application's keys for the new UID.
func (c *Chip) WithSerial(serial uint32, keys func(uid []byte, number int) sam.Block) *Chip {
	other := &Chip{memory: c.memory.Clone(), applications: c.applications}
	other.memory.UID = iso14443.NewUID(serial)
	for number := range c.applications[0].keyCount {
		*other.key(c.applications[0], byte(number)) = keys(other.memory.UID[:], number)
	}
	return other
}

func (c *Chip) key(a *application, number byte) *sam.Block {
	return (*sam.Block)(c.memory.Bytes[a.keys+int(number)*len(sam.Block{}):])
}

func (c *Chip) keyVersion(a *application, number byte) *byte {
	return &c.memory.Bytes[a.keys+a.keyCount*len(sam.Block{})+int(number)]
}

// Reset implements [cards.Chip].
func (c *Chip) Reset() {
	c.selected = nil
	c.endSession()
}

func (c *Chip) endSession() {
	c.session = session{}
	c.masterAuthenticated = false
	c.pending = 0
	c.memory.Abort()
}

// Clone implements [cards.Chip]. The copy has no selected application and no session.
func (c *Chip) Clone() cards.Chip {
	return &Chip{memory: c.memory.Clone(), applications: c.applications}
}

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
			dump.Files[FileName(a.aid, f.Number)] = bytes.Clone(c.memory.Bytes[f.offset:][:f.Size])
		}
	}
	return dump
}

// Load implements [cards.Chip].
func (c *Chip) Load(dump cards.Dump) bool {
	for _, a := range c.applications {
		for _, f := range a.files {
			copy(c.memory.Bytes[f.offset:][:f.Size], dump.Files[FileName(a.aid, f.Number)])
		}
	}
	return c.Dump().Equal(dump)
}

// Cut implements [cards.Chip].
func (c *Chip) Cut(command []byte, outcome cards.CutOutcome, noise uint64) {
	c.memory.Cut(outcome, noise, func() { _, _ = c.Transmit(command) })
	c.Reset()
}

// Transmit implements [cards.Link].
func (c *Chip) Transmit(command []byte) ([]byte, error) {
	if c.response == nil {
		c.allocateBuffers()
	}
	switch {
	case iso14443.IsReaderCommand(command):
		c.response = iso14443.AnswerAsReader(c.response[:0], command, &c.memory.UID, []byte{0x80})
	case len(command) < 5 || command[0] != classWrapped:
		c.response = append(c.response[:0], 0x6E, 0x00) // ISO 7816's status for an unknown class
	case len(command) > 5 && len(command) != 6+int(command[4]):
		c.response = append(c.response[:0], 0x67, 0x00) // ISO 7816's status for a wrong length
	default:
		data, result := c.frame(command[1], command[5:max(5, len(command)-1)])
		if result != statusOK && result != moreFrames {
			c.endSession()
		}
		c.response = append(append(c.response[:0], data...), statusWrapped, byte(result))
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

// frame processes one frame of a command, and returns one frame of the response.
func (c *Chip) frame(code byte, data []byte) ([]byte, status) {
	pending := c.pending
	c.pending = 0
	switch {
	case len(data) > commandFrameBytes:
		return nil, statusLength
	case pending != 0 && code != moreFrames:
		return nil, statusAborted
	case pending == cmdAuthenticate:
		return c.verifyAES(data)
	case pending == cmdAuthenticateDES:
		return c.verifyDES(data)
	case pending == cmdRead:
		return c.nextFrame()
	case pending == cmdWrite:
		code = cmdWrite
		c.inbound = append(c.inbound, data...)
	case code == cmdAuthenticate:
		return c.challengeAES(data)
	case code == cmdAuthenticateDES:
		return c.challengeDES(data)
	default:
		c.inbound = append(c.inbound[:0], data...)
	}
	c.outbound = c.buffer[:0]
	if result := c.execute(code, c.inbound); result != statusOK {
		return nil, result
	}
	if c.session.key != nil {
		c.outbound = append(c.outbound, c.chainCMAC(c.outbound, []byte{byte(statusOK)})...)
	}
	c.buffer = c.outbound
	return c.nextFrame()
}

// nextFrame removes one frame's worth of data from c.outbound and returns it.
func (c *Chip) nextFrame() ([]byte, status) {
	data := c.outbound[:min(len(c.outbound), responseFrameBytes)]
	c.outbound = c.outbound[len(data):]
	if len(c.outbound) > 0 {
		c.pending = cmdRead
		return data, moreFrames
	}
	return data, statusOK
}

// challengeAES starts an AES authentication: it returns the card's random number, encrypted with the requested key.
func (c *Chip) challengeAES(data []byte) ([]byte, status) {
	c.session = session{}
	switch {
	case len(data) != 1:
		return nil, statusLength
	case c.selected == nil:
		return nil, statusAuthentication // the card's own master key is not an AES key
	case int(data[0]) >= c.selected.keyCount:
		return nil, statusNoSuchKey
	}
	c.memory.Challenge(c.challenge[:])
	c.pending = cmdAuthenticate
	c.pendingSession = session{key: c.loadedKey.Load(*c.key(c.selected, data[0])), keyNumber: data[0]}
	c.buffer = append(c.buffer[:0], c.challenge[:]...)
	c.pendingSession.key.Encrypt(&c.pendingSession.iv, c.buffer)
	return c.buffer, moreFrames
}

// verifyAES completes an AES authentication: it checks the host's answer, starts the session and returns the card's
// own proof.
func (c *Chip) verifyAES(data []byte) ([]byte, status) {
	if len(data) != 2*len(c.challenge) {
		return nil, statusLength
	}
	c.buffer = append(c.buffer[:0], data...)
	c.pendingSession.key.Decrypt(&c.pendingSession.iv, c.buffer)
	host := sam.Block(c.buffer)
	if sam.Block(c.buffer[len(host):]) != rotated(c.challenge) {
		return nil, statusAuthentication
	}
	proof := rotated(host)
	c.session = newSession(c.pendingSession.keyNumber, host, c.challenge)
	c.buffer = append(c.buffer[:0], proof[:]...)
	c.pendingSession.key.Encrypt(&c.pendingSession.iv, c.buffer)
	return c.buffer, statusOK
}

func (c *Chip) applicationIndex(aid AID) int {
	return slices.IndexFunc(c.applications, func(a *application) bool { return a.aid == aid })
}
