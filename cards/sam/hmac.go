package sam

import (
	"crypto/sha256"
	"encoding"
	"encoding/binary"
)

// hmacSHA256 is HMAC (RFC 2104) with a key of at most one SHA-256 block. It keeps the states of the hash after the two
// padded keys, so a code costs two blocks less. A simulation sets up the key of every gate and validator many times,
// and crypto/hmac takes far longer to set up a key than to use it. The tests check that both give the same results.
// It is safe for concurrent use.
type hmacSHA256 struct{ inner, outer hashState }

// hashState is a marshalled SHA-256 hash: a tag, the chaining value, a partial block and the length. Go keeps that
// form stable.
type hashState [tagBytes + sha256.Size + sha256.BlockSize + lengthBytes]byte

const tagBytes, lengthBytes = 4, 8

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

// finish returns the hash of the state's block followed by a message. It pads the message itself (FIPS 180-4, 5.1.1), so
// the chaining value is the hash. For a short message that takes a quarter less time than Sum.
func (s *hashState) finish(message []byte) [sha256.Size]byte {
	hash := sha256.New()
	if err := hash.(encoding.BinaryUnmarshaler).UnmarshalBinary(s[:]); err != nil {
		panic(err) // start wrote the state
	}
	var tail [2 * sha256.BlockSize]byte
	whole := len(message) / sha256.BlockSize * sha256.BlockSize
	rest := copy(tail[:], message[whole:])
	tail[rest] = 0x80
	end := sha256.BlockSize
	if rest+1+lengthBytes > end {
		end += sha256.BlockSize
	}
	binary.BigEndian.PutUint64(tail[end-lengthBytes:], 8*uint64(sha256.BlockSize+len(message)))
	hash.Write(message[:whole])
	hash.Write(tail[:end])

	var final hashState
	if _, err := hash.(encoding.BinaryAppender).AppendBinary(final[:0]); err != nil {
		panic(err) // start has done the same
	}
	return [sha256.Size]byte(final[tagBytes:])
}
