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

// AES is an AES-128 key, with the modes of operation that cards use. It is not safe for concurrent use.
//
// It implements CMAC itself because DESFire chains each code into the next, and key diversification pads to two blocks.
// No common library offers either.
type AES struct {
	block cipher.Block
	key   Block
	// The two CMAC subkeys, for a last block that is whole and for a last block that is padded.
	whole, padded Block
	// state is the block being worked on. Copying data through it keeps callers' bytes from escaping to the heap.
	state Block
}

// NewAES returns an AES with the given key.
func NewAES(key Block) *AES { return new(AES).Load(key) }

// Load replaces the key, and returns a. It does nothing if the key is unchanged.
func (a *AES) Load(key Block) *AES {
	if a.block == nil || key != a.key {
		a.key = key
		a.state = Block{}
		a.block, _ = aes.NewCipher(a.key[:]) // only a wrong length fails
		a.encryptState()
		a.whole = double(a.state)
		a.padded = double(a.whole)
	}
	return a
}

func (a *AES) encryptState() { a.block.Encrypt(a.state[:], a.state[:]) }

func (a *AES) xorState(b *Block) { subtle.XORBytes(a.state[:], a.state[:], b[:]) }

// String keeps the key out of logs.
func (*AES) String() string { return "AES key" }

// double multiplies by x in GF(2^128), which is how CMAC derives its subkeys.
func double(b Block) (doubled Block) {
	high, low := binary.BigEndian.Uint64(b[:]), binary.BigEndian.Uint64(b[8:])
	binary.BigEndian.PutUint64(doubled[:], high<<1|low>>63)
	binary.BigEndian.PutUint64(doubled[8:], low<<1^high>>63*0x87)
	return doubled
}

// CMAC returns the CMAC (NIST SP 800-38B) of the concatenation of parts. Pass a zero vector for the standard result, or
// an earlier result to chain codes as DESFire does.
func (a *AES) CMAC(vector Block, parts ...[]byte) Block { return a.cmac(vector, false, parts) }

// cmac is CMAC with an option: if padded is true, the caller has already padded the message.
func (a *AES) cmac(vector Block, padded bool, parts [][]byte) Block {
	state, filled := a.state[:], 0
	a.state = vector
	for _, part := range parts {
		for len(part) > 0 {
			if filled == len(state) {
				a.encryptState()
				filled = 0
			}
			n := subtle.XORBytes(state[filled:], state[filled:], part)
			filled += n
			part = part[n:]
		}
	}
	subkey := &a.whole
	if filled < len(state) {
		state[filled] ^= 0x80
	}
	if padded || filled < len(state) {
		subkey = &a.padded
	}
	a.xorState(subkey)
	a.encryptState()
	return a.state
}

// Diversify derives a key from up to 31 bytes of input, as in NXP application note AN10922.
func (a *AES) Diversify(input []byte) Block {
	message := [2 * aes.BlockSize]byte{0x01}
	end := 1 + copy(message[1:], input)
	if end < len(message) {
		message[end] = 0x80
	}
	return a.cmac(Block{}, end < len(message), [][]byte{message[:]})
}

// Encrypt encrypts whole blocks in place in CBC mode, and sets the vector to the last encrypted block.
func (a *AES) Encrypt(vector *Block, data []byte) {
	a.state = *vector
	for ; len(data) > 0; data = data[aes.BlockSize:] {
		a.xorState((*Block)(data))
		a.encryptState()
		*(*Block)(data) = a.state
	}
	*vector = a.state
}

// Decrypt is the inverse of [AES.Encrypt], and leaves the same vector.
func (a *AES) Decrypt(vector *Block, data []byte) {
	for ; len(data) > 0; data = data[aes.BlockSize:] {
		a.state = Block(data)
		a.block.Decrypt(a.state[:], a.state[:])
		a.xorState(vector)
		*vector = Block(data)
		*(*Block)(data) = a.state
	}
}

// MasterKey is an AES key from which a different key is derived for each card. It caches the last card's key.
type MasterKey struct {
	AES
	uid    []byte
	card   AES
	origin origin
}

// MasterKey returns the master key for the purpose that label names. Different labels give unrelated keys.
func (k Keys) MasterKey(label string) *MasterKey {
	name := aesKeyPrefix + label
	return &MasterKey{AES: *NewAES(Block(k.load(name))), origin: origin{name: name, uses: k.uses}}
}

// Diversify is [AES.Diversify].
func (k *MasterKey) Diversify(input []byte) Block {
	k.origin.record(input)
	return k.AES.Diversify(input)
}

// Clone returns the same master key with its own cache, for use by another goroutine.
func (k *MasterKey) Clone() *MasterKey { return &MasterKey{AES: k.AES, origin: k.origin} }

// ForCard returns the key of the card with this UID. The result is valid until ForCard is called with another UID.
func (k *MasterKey) ForCard(uid []byte) *AES {
	if k.card.block == nil || !bytes.Equal(uid, k.uid) {
		k.uid = append(k.uid[:0], uid...)
		k.card.Load(k.Diversify(uid))
	}
	return &k.card
}
