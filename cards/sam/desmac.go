package sam

import (
	"encoding/binary"
	"math/bits"
)

// desMAC is the Data Authentication Algorithm of FIPS 113: DES in CBC mode from a zero vector, over the message padded
// with zeros.
//
// It does not use crypto/des, because every card needs new keys and that package's key schedule is slow enough to take
// a third of a run. The tests check that both give the same results. The table look-ups depend on the key, so this code
// is for simulation and must not protect real keys.
type desMAC struct {
	// Each byte of a round key has six bits for one S-box. The high word serves the even boxes, and the low word the odd.
	roundKeys [16]uint64
	// keyChanges[i] is the XOR of round keys i-1 and i+1. Applied to a half, it replaces the first key with the second.
	keyChanges [16]uint64
}

func (m *desMAC) setKey(key uint64) {
	m.roundKeys = [16]uint64{}
	for first := 0; first < len(nibbleSchedules); first, key = first+4, key<<16 {
		four := (*[4][16][16]uint64)(nibbleSchedules[first:])
		a, b := &four[0][key>>60], &four[1][key>>56&15]
		c, d := &four[2][key>>52&15], &four[3][key>>48&15]
		for round := range m.roundKeys {
			m.roundKeys[round] |= a[round] | b[round] | c[round] | d[round]
		}
	}
	m.keyChanges[0] = m.roundKeys[1]
	m.keyChanges[15] = m.roundKeys[14]
	for round := 1; round < 15; round++ {
		m.keyChanges[round] = m.roundKeys[round-1] ^ m.roundKeys[round+1]
	}
}

// halves is a block in the cipher's internal bit order: permuted, split and expanded. A chaining value stays in that
// order between blocks, because the initial permutation undoes the final one.
type halves struct{ left, right uint64 }

// xorBlock returns h XOR the first block of a message.
func (h halves) xorBlock(message []byte) halves {
	permuted := toInternalOrder.apply(nextBlock(message))
	return halves{left: h.left ^ expand(uint32(permuted>>32)), right: h.right ^ expand(uint32(permuted))}
}

// block returns h in the usual bit order.
func (h halves) block() uint64 {
	return fromInternalOrder.apply(contract(h.left)<<32 | contract(h.right))
}

// encrypt runs the sixteen rounds. Each round depends on the round before, so speed is limited by the longest chain of
// operations in a round. To shorten that chain, each half is stored with its next round key already XORed in.
func (m *desMAC) encrypt(h halves) halves {
	s := boxes
	left, right := h.left, h.right^m.roundKeys[0]
	for _, change := range &m.keyChanges {
		left, right = right, left^change^s.odd(right)^s.even(right)
	}
	return halves{left: right, right: left ^ m.roundKeys[15]}
}

// encryptPair encrypts two blocks, each under its own key. It alternates their rounds, so that the processor works on
// one while it waits for the other.
func encryptPair(keyA, keyB *desMAC, a, b halves) (_, _ halves) {
	s := boxes
	a.right ^= keyA.roundKeys[0]
	b.right ^= keyB.roundKeys[0]
	for round := range keyA.keyChanges {
		a.left, a.right = a.right, a.left^keyA.keyChanges[round]^s.odd(a.right)^s.even(a.right)
		b.left, b.right = b.right, b.left^keyB.keyChanges[round]^s.odd(b.right)^s.even(b.right)
	}
	return halves{left: a.right, right: a.left ^ keyA.roundKeys[15]},
		halves{left: b.right, right: b.left ^ keyB.roundKeys[15]}
}

// chain returns the chaining value after a message, given the value before it.
func (m *desMAC) chain(h halves, message []byte) halves {
	for ; len(message) > 0; message = afterBlock(message) {
		h = m.encrypt(h.xorBlock(message))
	}
	return h
}

// sum returns the MAC of a message.
func (m *desMAC) sum(message []byte) uint64 { return m.chain(halves{}, message).block() }

// sumPair returns the MACs of two messages, each under its own key.
func sumPair(keyA, keyB *desMAC, messageA, messageB []byte) (sumA, sumB uint64) {
	var a, b halves
	for len(messageA) > 0 && len(messageB) > 0 {
		a, b = encryptPair(keyA, keyB, a.xorBlock(messageA), b.xorBlock(messageB))
		messageA, messageB = afterBlock(messageA), afterBlock(messageB)
	}
	return keyA.chain(a, messageA).block(), keyB.chain(b, messageB).block()
}

func afterBlock(message []byte) []byte { return message[min(8, len(message)):] }

// nextBlock returns the first eight bytes of a message, padded with zeros.
func nextBlock(message []byte) (block uint64) {
	if len(message) >= 8 {
		return binary.BigEndian.Uint64(message)
	}
	for i, b := range message {
		block |= uint64(b) << (56 - 8*i)
	}
	return block
}

// expand replaces DES's expansion E. In a half that is rotated right by three bits, the low six bits of each byte are
// the inputs of the even S-boxes. Rotating left by four bits puts the inputs of the odd S-boxes there.
func expand(rotatedHalf uint32) uint64 {
	return (uint64(rotatedHalf)<<32 | uint64(bits.RotateLeft32(rotatedHalf, 4))) & 0x3F3F3F3F3F3F3F3F
}

// contract undoes expand.
func contract(half uint64) uint64 { return half>>32 | uint64(bits.RotateLeft32(uint32(half), -4)) }
