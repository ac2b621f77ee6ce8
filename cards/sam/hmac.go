package sam

import (
	"crypto/sha256"
	"encoding"
)

// hmacSHA256 is HMAC (RFC 2104) with a key of at most one SHA-256 block. It keeps the states of the hash after the two
// padded keys, so a code costs two blocks less. A simulation sets up the key of every gate and validator many times,
// and crypto/hmac takes far longer to set up a key than to use it. The tests check that both give the same results.
// It is safe for concurrent use.
type hmacSHA256 struct{ inner, outer hashState }

// hashState is a marshalled SHA-256 hash: a tag, the chaining value, a partial block and the length.
type hashState [4 + sha256.Size + sha256.BlockSize + 8]byte

func newHMAC(key []byte) (h hmacSHA256) {
	h.inner.start(key, 0x36)
	h.outer.start(key, 0x5C)
	return h
}

func (h *hmacSHA256) sum(message []byte) [sha256.Size]byte {
	inside := h.inner.finish(message)
	return h.outer.finish(inside[:])
}

// start sets the state to that after one block: the key, filled up with zeros and XORed with a pad byte.
func (s *hashState) start(key []byte, pad byte) {
	var block [sha256.BlockSize]byte
	copy(block[:], key)
	for i := range block {
		block[i] ^= pad
	}
	hash := sha256.New()
	hash.Write(block[:])
	state, err := hash.(encoding.BinaryAppender).AppendBinary(s[:0])
	if err != nil || len(state) != len(s) {
		panic("sam: crypto/sha256 has changed the form of its state")
	}
}

// finish returns the hash of the state's block followed by a message.
func (s *hashState) finish(message []byte) (sum [sha256.Size]byte) {
	hash := sha256.New()
	if err := hash.(encoding.BinaryUnmarshaler).UnmarshalBinary(s[:]); err != nil {
		panic(err) // start wrote the state
	}
	hash.Write(message)
	hash.Sum(sum[:0])
	return sum
}
