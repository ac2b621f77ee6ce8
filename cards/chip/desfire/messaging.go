package desfire

import (
	"bytes"
	"crypto/des"
	"slices"

	"github.com/faresim/faresim/cards/sam"
)

// This file is the card's side of authentication and secure messaging.

// mode is a communication mode: how data is protected on the air.
type mode byte

const (
	modePlain      mode = 0 // 2 is plain too
	modeMACed      mode = 1
	modeEnciphered mode = 3
)

func isAuthentication(code byte) bool {
	return code == cmdAuthenticate || code == cmdAuthenticateISO || code == cmdAuthenticateDES
}

// challengeHost starts an authentication: it returns the card's random number, enciphered with the requested key.
// It ends the session, but not the transaction.
func (c *Chip) challengeHost(data []byte) ([]byte, status) {
	c.session = session{}
	kind := c.selected.keyType
	switch {
	case len(data) != 1:
		return nil, statusLength
	case int(data[0]) >= c.selected.keyCount:
		return nil, statusNoSuchKey
	case (c.code == cmdAuthenticate) != (kind == keyAES), c.code == cmdAuthenticateDES && kind != keyDES:
		return nil, statusAuthentication
	}
	c.pendingSession = session{keyNumber: data[0], legacy: c.code == cmdAuthenticateDES}
	if key := c.key(c.selected, data[0]); kind == keyAES {
		c.pendingSession.key = c.loadedKey.Load(sam.Block(key))
	} else {
		c.pendingSession.des = newDES(key)
	}
	c.memory.Challenge(c.cardRandom())
	c.pending = pendingAuthentication
	c.buffer = append(c.buffer[:0], c.cardRandom()...)
	c.pendingSession.encrypt(c.buffer)
	return c.buffer, moreFrames
}

// cardRandom returns the part of c.challenge that the selected application's keys use.
func (c *Chip) cardRandom() []byte {
	if c.selected.keyType == keyDES {
		return c.challenge[:des.BlockSize]
	}
	return c.challenge[:]
}

// verifyHost completes an authentication: it checks the host's answer, starts the session and returns the card's own
// proof.
func (c *Chip) verifyHost(data []byte) ([]byte, status) {
	card := c.cardRandom()
	if len(data) != 2*len(card) {
		return nil, statusLength
	}
	c.buffer = append(c.buffer[:0], data...)
	c.pendingSession.decrypt(c.buffer)
	host, answer := c.buffer[:len(card)], c.buffer[len(card):]
	want := c.challenge
	rotate(want[:len(card)])
	if !bytes.Equal(answer, want[:len(card)]) {
		return nil, statusAuthentication
	}
	if number := c.pendingSession.keyNumber; c.selected.keyType == keyAES {
		c.session = newAESSession(number, sam.Block(host), c.challenge)
	} else {
		key := desSessionKey(c.key(c.selected, number), host, card)
		c.session = session{des: newDES(key), legacy: c.pendingSession.legacy, keyNumber: number}
	}
	rotate(host)
	c.pendingSession.encrypt(host)
	return host, statusOK
}

// protectedSize returns the number of bytes that data of the given size takes on the air.
func (c *Chip) protectedSize(size int, m mode) int {
	switch {
	case m == modeEnciphered:
		return c.paddedSize(size + c.crcBytes())
	case m == modeMACed && c.legacy:
		return size + legacyMACBytes
	case m == modeMACed:
		return size + macBytes
	}
	return size
}

// receive checks a command that has a plain header followed by size bytes of protected data, and returns the data.
func (c *Chip) receive(message []byte, headerBytes, size int, m mode) ([]byte, status) {
	if len(message) != headerBytes+c.protectedSize(size, m) {
		return nil, statusLength
	}
	end := headerBytes + size
	data, trailer := message[headerBytes:end], message[end:]
	intact := true
	switch {
	case m == modeEnciphered:
		c.decrypt(message[headerBytes:])
		intact = isZeroPadded(trailer, c.commandCRC(message[:headerBytes], data))
	case c.chained():
		intact = bytes.HasPrefix(c.chainCMAC([]byte{c.code}, message[:end]), trailer) // plain data has no trailer
	case m == modeMACed:
		intact = bytes.Equal(c.legacyMAC(data), trailer)
	}
	if !intact {
		return nil, statusIntegrity
	}
	return data, statusOK
}

// receiveFrames is like receive, but asks for more frames until the whole command has arrived.
func (c *Chip) receiveFrames(message []byte, size int, m mode) ([]byte, status) {
	if len(message) < extentBytes+c.protectedSize(size, m) {
		c.pending = pendingCommand
		return nil, moreFrames
	}
	return c.receive(message, extentBytes, size, m)
}

// commandCRC returns the checksum of an enciphered command. In a legacy session it covers only the data.
func (c *Chip) commandCRC(header, data []byte) []byte {
	if c.legacy {
		return c.appendCRC(nil, data)
	}
	return c.appendCRC(nil, []byte{c.code}, header, data)
}

// isZeroPadded reports whether b is want followed by nothing but zeros.
func isZeroPadded(b, want []byte) bool {
	padding, found := bytes.CutPrefix(b, want)
	return found && !slices.ContainsFunc(padding, func(b byte) bool { return b != 0 })
}

// respond makes data the response, and returns statusOK. If the host did not say how much it wants, markEnd starts the
// padding with 80, so that the host can find the end of enciphered data. The CMAC of a chained session is added later,
// since every response has one.
func (c *Chip) respond(data []byte, m mode, markEnd bool) status {
	c.outbound = append(c.outbound, data...)
	switch {
	case m == modeEnciphered:
		if c.legacy {
			c.outbound = c.appendCRC(c.outbound, data)
		} else {
			c.outbound = c.appendCRC(c.outbound, data, []byte{byte(statusOK)})
		}
		if markEnd && len(c.outbound) < c.paddedSize(len(c.outbound)) {
			c.outbound = append(c.outbound, 0x80)
		}
		c.outbound = c.pad(c.outbound)
		c.encrypt(c.outbound)
		c.enciphered = true
	case m == modeMACed && c.legacy:
		c.outbound = append(c.outbound, c.legacyMAC(data)...)
	}
	return statusOK
}
