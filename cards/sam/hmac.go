package sam

import "crypto/sha256"

// hmacSHA256 is RFC 2104 under a key of at most a block. Clearing needs a key for each device in each shard, and
// crypto/hmac takes far longer to set one up than to use it. The tests hold the two equal.
type hmacSHA256 struct{ inner, outer [sha256.BlockSize]byte }

func newHMAC(key []byte) (h hmacSHA256) {
	copy(h.inner[:], key)
	for i, b := range h.inner {
		h.inner[i], h.outer[i] = b^0x36, b^0x5C
	}
	return h
}

func (h hmacSHA256) sum(message []byte) [sha256.Size]byte {
	if counting != nil {
		counting.HMACs++
		counting.HMACBytes += int64(len(message))
	}
	var room [4 * sha256.BlockSize]byte
	inside := sha256.Sum256(append(append(room[:0], h.inner[:]...), message...))
	return sha256.Sum256(append(append(room[:0], h.outer[:]...), inside[:]...))
}
