package desfire

import (
	"bytes"
	"crypto/des"
	"crypto/subtle"
	"slices"

	"github.com/faresim/faresim/cards"
)

// This file is both sides of the first DESFire's authentication, which later chips still take for a DES key.
// It is only ever made with the factory's master key, of zeros, and its session has no MAC on plain commands.

var factoryKey, _ = des.NewCipher(make([]byte, des.BlockSize)) // it fails only on a key of another length

// byFactoryKey both enciphers and deciphers a block, since a key of zeros is its own inverse.
func byFactoryKey(block []byte) []byte {
	out := make([]byte, des.BlockSize)
	factoryKey.Encrypt(out, block)
	return out
}

func rotatedDES(block []byte) []byte { return slices.Concat(block[1:des.BlockSize], block[:1]) }

// answerDES is the host's number and the card's, rotated, in cipher block chaining.
func answerDES(host, card []byte) []byte {
	first, second := byFactoryKey(host), rotatedDES(card)
	subtle.XORBytes(second, second, first)
	return append(first, byFactoryKey(second)...)
}

func (c *Chip) challengeDES(data []byte) ([]byte, status) {
	switch c.endSession(); {
	case len(data) != 1:
		return nil, statusLength
	case c.selected != nil:
		return nil, statusAuthentication // applications have AES keys
	case data[0] != 0:
		return nil, statusNoSuchKey
	}
	c.memory.Challenge(c.challenge[:des.BlockSize])
	c.pending = cmdAuthenticateDES
	return byFactoryKey(c.challenge[:]), moreFrames
}

func (c *Chip) verifyDES(data []byte) ([]byte, status) {
	if len(data) != 2*des.BlockSize {
		return nil, statusLength
	}
	host := byFactoryKey(data)
	if c.holdsMasterKey = bytes.Equal(data, answerDES(host, c.challenge[:])); !c.holdsMasterKey {
		return nil, statusAuthentication
	}
	return byFactoryKey(rotatedDES(host)), statusOK
}

// authenticateMaster fails if the card's master key is no longer the factory's.
func (d *Driver) authenticateMaster() error {
	host := []byte("faresim!") // the key is public, so no secret number would hide anything
	if d.draw != nil {
		host = d.draw[:des.BlockSize]
	}
	d.session, d.reply = session{}, d.reply[:0]
	result, err := d.frame(cmdAuthenticateDES, []byte{0})
	if err == nil && result == moreFrames && len(d.reply) == des.BlockSize {
		_, err = d.exchange(moreFrames, answerDES(host, byFactoryKey(d.reply)), des.BlockSize)
	}
	if err == nil && !bytes.Equal(d.reply, byFactoryKey(rotatedDES(host))) {
		return cards.Refuse("the DESFire broke off its authentication")
	}
	return err
}
