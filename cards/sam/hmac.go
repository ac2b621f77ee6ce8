package sam

import "crypto/sha256"

// hmacSHA256 is HMAC (RFC 2104) with a key of at most one SHA-256 block. A simulation sets up the key of every gate and
// validator many times, and crypto/hmac takes far longer to set up a key than to use it. The tests check that both give
// the same results.
type hmacSHA256 struct{ inner, outer [sha256.BlockSize]byte }

func newHMAC(key []byte) (h hmacSHA256) {
	copy(h.inner[:], key)
	for i, b := range h.inner {
		h.inner[i] = b ^ 0x36
		h.outer[i] = b ^ 0x5C
	}
	return h
}

func (h hmacSHA256) sum(message []byte) [sha256.Size]byte {
	var scratch [4 * sha256.BlockSize]byte
	inside := sha256.Sum256(append(append(scratch[:0], h.inner[:]...), message...))
	return sha256.Sum256(append(append(scratch[:0], h.outer[:]...), inside[:]...))
}
