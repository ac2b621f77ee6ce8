package desfire

import (
	"bytes"
	"crypto/des"
	"crypto/subtle"
	"slices"

	"github.com/faresim/faresim/cards"
)

// This file is the host's side of legacy authentication, which the driver uses only with the factory's all-zero master
// key. Its session puts no MAC on plain commands.

var factoryKey, _ = des.NewCipher(make([]byte, des.BlockSize)) // it fails only on a key of another length

// cryptWithFactoryKey enciphers or deciphers one block. The two are the same operation, because DES with an all-zero
// key is its own inverse.
func cryptWithFactoryKey(block []byte) []byte {
	out := make([]byte, des.BlockSize)
	factoryKey.Encrypt(out, block)
	return out
}

func rotatedDES(block []byte) []byte { return slices.Concat(block[1:des.BlockSize], block[:1]) }

// answerDES returns the host's answer to a challenge: the host's random number and the card's rotated random number,
// enciphered in CBC mode.
func answerDES(host, card []byte) []byte {
	first, second := cryptWithFactoryKey(host), rotatedDES(card)
	subtle.XORBytes(second, second, first)
	return append(first, cryptWithFactoryKey(second)...)
}

// authenticateMaster authenticates with the factory's master key. It fails if the card's master key has been changed.
func (d *Driver) authenticateMaster() error {
	host := []byte("faresim!") // the key is public, so a fixed number gives nothing away
	if d.fixedRandom != nil {
		host = d.fixedRandom[:des.BlockSize]
	}
	d.session, d.reply = session{}, d.reply[:0]
	result, err := d.frame(cmdAuthenticateDES, []byte{0})
	if err == nil && result == moreFrames && len(d.reply) == des.BlockSize {
		_, err = d.exchange(moreFrames, answerDES(host, cryptWithFactoryKey(d.reply)), des.BlockSize)
	}
	if err == nil && !bytes.Equal(d.reply, cryptWithFactoryKey(rotatedDES(host))) {
		return cards.Refuse("the DESFire broke off its authentication")
	}
	return err
}
