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
	block            cipher.Block
	whole, padded, x Block // the two CMAC subkeys, and room to work in
}

// NewAES loads a key.
func NewAES(key Block) *AES {
	a := &AES{}
	a.block, _ = aes.NewCipher(key[:]) // only a wrong length fails
	a.block.Encrypt(a.x[:], a.x[:])
	a.whole = double(a.x)
	a.padded = double(a.whole)
	return a
}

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
				a.block.Encrypt(x, x)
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
	subtle.XORBytes(x, x, subkey[:])
	a.block.Encrypt(x, x)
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
	for ; len(data) > 0; data = data[aes.BlockSize:] {
		subtle.XORBytes(data, data, vector[:])
		a.block.Encrypt(data, data)
		*vector = Block(data)
	}
}

// Decrypt undoes Encrypt.
func (a *AES) Decrypt(vector *Block, data []byte) {
	for ; len(data) > 0; data = data[aes.BlockSize:] {
		next := Block(data)
		a.block.Decrypt(data, data)
		subtle.XORBytes(data, data, vector[:])
		*vector = next
	}
}

// MasterKey is an AES key from which each card's own derives. It keeps that of the card that it saw last.
type MasterKey struct {
	*AES
	uid  []byte
	card *AES
}

// MasterKey loads the key for one purpose.
func (k Keys) MasterKey(label string) *MasterKey {
	return &MasterKey{AES: NewAES(Block(k.derive("aes " + label)))}
}

// Copy makes one for another goroutine.
func (k *MasterKey) Copy() *MasterKey {
	return &MasterKey{AES: &AES{block: k.block, whole: k.whole, padded: k.padded}}
}

// For loads the key of one card.
func (k *MasterKey) For(uid []byte) *AES {
	if k.card == nil || !bytes.Equal(uid, k.uid) {
		k.uid, k.card = append(k.uid[:0], uid...), NewAES(k.Diversify(uid))
	}
	return k.card
}
