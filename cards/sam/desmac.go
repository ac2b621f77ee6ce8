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

// sum returns the MAC of a message.
func (m *desMAC) sum(message []byte) uint64 { return m.finish(0, 0, message) }

// finish returns the MAC of a message, given the halves of the chaining value so far and the rest of the message.
//
// The chaining value stays in the cipher's internal bit order between blocks, because the initial permutation undoes
// the final one. Each round depends on the round before, so speed is limited by the longest chain of operations in a
// round. To shorten that chain, each half is stored with its next round key already XORed in.
func (m *desMAC) finish(left, right uint64, rest []byte) uint64 {
	s := boxes
	for ; len(rest) > 0; rest = rest[min(8, len(rest)):] {
		left, right = m.startBlock(left, right, rest)
		for _, change := range &m.keyChanges {
			left, right = right, left^change^s.odd(right)^s.even(right)
		}
		left, right = right, left^m.roundKeys[15]
	}
	return fromInternalOrder.apply(contract(left)<<32 | contract(right))
}

// startBlock XORs the first block of a message and the first round key into the chaining value.
func (m *desMAC) startBlock(left, right uint64, message []byte) (_, _ uint64) {
	permuted := toInternalOrder.apply(nextBlock(message))
	return left ^ expand(uint32(permuted>>32)), right ^ expand(uint32(permuted)) ^ m.roundKeys[0]
}

// sumPair returns the MACs of two messages. It alternates their rounds, so that the processor works on one while it
// waits for the other.
func sumPair(a, b *desMAC, messageA, messageB []byte) (sumA, sumB uint64) {
	var leftA, rightA, leftB, rightB uint64
	s := boxes
	for len(messageA) > 0 && len(messageB) > 0 {
		leftA, rightA = a.startBlock(leftA, rightA, messageA)
		leftB, rightB = b.startBlock(leftB, rightB, messageB)
		for round := range a.keyChanges {
			leftA, rightA = rightA, leftA^a.keyChanges[round]^s.odd(rightA)^s.even(rightA)
			leftB, rightB = rightB, leftB^b.keyChanges[round]^s.odd(rightB)^s.even(rightB)
		}
		leftA, rightA = rightA, leftA^a.roundKeys[15]
		leftB, rightB = rightB, leftB^b.roundKeys[15]
		messageA = messageA[min(8, len(messageA)):]
		messageB = messageB[min(8, len(messageB)):]
	}
	return a.finish(leftA, rightA, messageA), b.finish(leftB, rightB, messageB)
}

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
