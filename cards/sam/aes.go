package sam

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"encoding/binary"
)

// Block is an AES block, or an AES-128 key.
type Block = [aes.BlockSize]byte

// AES is one AES-128 key, with the modes that cards use.
//
// Its CMAC is ours because DESFire chains each code into the next, and diversification pads to two
// blocks; the libraries offer neither.
type AES struct {
	block         cipher.Block
	key           Block
	whole, padded Block // the two CMAC subkeys
	x             Block // all blocks pass through here, so that no caller's bytes escape to the heap
}

// NewAES loads a key.
func NewAES(key Block) *AES { return new(AES).Load(key) }

// Load replaces the key, unless it is the one held. This is the only place where an AES key is scheduled.
func (a *AES) Load(key Block) *AES {
	if a.block == nil || key != a.key {
		if a.key, a.x = key, (Block{}); counting != nil {
			counting.AESKeys++
		}
		a.block, _ = aes.NewCipher(a.key[:]) // only a wrong length fails
		a.crypt(encipher)
		a.whole = double(a.x)
		a.padded = double(a.whole)
	}
	return a
}

const encipher, decipher = true, false

// crypt works on x. This is the only place where a block goes through AES.
func (a *AES) crypt(forward bool) {
	if counting != nil {
		counting.AESBlocks++
	}
	if forward {
		a.block.Encrypt(a.x[:], a.x[:])
	} else {
		a.block.Decrypt(a.x[:], a.x[:])
	}
}

// mix adds a block to x.
func (a *AES) mix(b *Block) { subtle.XORBytes(a.x[:], a.x[:], b[:]) }

// String keeps the key out of logs.
func (*AES) String() string { return "AES key" }

func double(b Block) (doubled Block) {
	high, low := binary.BigEndian.Uint64(b[:]), binary.BigEndian.Uint64(b[8:])
	binary.BigEndian.PutUint64(doubled[:], high<<1|low>>63)
	binary.BigEndian.PutUint64(doubled[8:], low<<1^high>>63*0x87)
	return doubled
}

// CMAC is that of NIST SP 800-38B over the concatenation of parts, if it starts from a zero vector.
func (a *AES) CMAC(vector Block, parts ...[]byte) Block { return a.cmac(vector, false, parts) }

// cmac can be told that the message has been padded already.
func (a *AES) cmac(vector Block, padded bool, parts [][]byte) Block {
	x, filled := a.x[:], 0
	a.x = vector
	for _, part := range parts {
		for len(part) > 0 {
			if filled == len(x) {
				a.crypt(encipher)
				filled = 0
			}
			n := subtle.XORBytes(x[filled:], x[filled:], part)
			filled, part = filled+n, part[n:]
		}
	}
	subkey := &a.whole
	if filled < len(x) {
		x[filled] ^= 0x80
	}
	if padded || filled < len(x) {
		subkey = &a.padded
	}
	a.mix(subkey)
	a.crypt(encipher)
	return a.x
}

// Diversify derives a key from up to 31 bytes, by NXP's AN10922.
func (a *AES) Diversify(input []byte) Block {
	message := [2 * aes.BlockSize]byte{0x01}
	end := 1 + copy(message[1:], input)
	if end < len(message) {
		message[end] = 0x80
	}
	return a.cmac(Block{}, end < len(message), [][]byte{message[:]})
}

// Encrypt works on whole blocks in place, in CBC mode, and leaves the vector at the last of them.
func (a *AES) Encrypt(vector *Block, data []byte) {
	for a.x = *vector; len(data) > 0; data = data[aes.BlockSize:] {
		a.mix((*Block)(data))
		a.crypt(encipher)
		*(*Block)(data) = a.x
	}
	*vector = a.x
}

// Decrypt undoes Encrypt.
func (a *AES) Decrypt(vector *Block, data []byte) {
	for ; len(data) > 0; data = data[aes.BlockSize:] {
		a.x = Block(data)
		a.crypt(decipher)
		a.mix(vector)
		*vector, *(*Block)(data) = Block(data), a.x
	}
}

// MasterKey is an AES key from which each card's own derives. It keeps that of the card that it saw last.
type MasterKey struct {
	AES
	uid  []byte
	card AES
}

// MasterKey loads the key for one purpose.
func (k Keys) MasterKey(label string) *MasterKey {
	return &MasterKey{AES: *NewAES(Block(k.derive("aes " + label)))}
}

// Copy makes one for another goroutine.
func (k *MasterKey) Copy() *MasterKey { return &MasterKey{AES: k.AES} }

// For loads the key of one card, in place of the last one's.
func (k *MasterKey) For(uid []byte) *AES {
	if k.card.block == nil || !bytes.Equal(uid, k.uid) {
		k.uid = append(k.uid[:0], uid...)
		k.card.Load(k.Diversify(uid))
	}
	return &k.card
}
