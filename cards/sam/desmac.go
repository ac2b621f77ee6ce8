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
//
// The chaining value stays in the cipher's internal bit order between blocks, because the initial permutation undoes
// the final one. Each round depends on the round before, so speed is limited by the longest chain of operations in a
// round. To shorten that chain, each half is stored with its next round key already XORed in.
func (m *desMAC) sum(message []byte) uint64 {
	var left, right uint64
	k, s := &m.roundKeys, boxes
	for ; len(message) > 0; message = message[min(8, len(message)):] {
		permuted := toInternalOrder.apply(nextBlock(message))
		left ^= expand(uint32(permuted >> 32))
		right = right ^ expand(uint32(permuted)) ^ k[0]
		for _, change := range &m.keyChanges {
			// The S-box outputs share no bits, so |, + and ^ all combine them alike. Mixing those operators stops the
			// compiler from turning the expression into one long chain.
			x := right
			early := left ^ change ^ (s.box(7, byte(x)) | s.box(0, byte(x>>56)))
			late := (s.box(1, byte(uint32(x)>>24)) | s.box(5, byte(x>>8))) + (s.box(2, byte(x>>48)) | s.box(3, byte(x>>16)))
			left, right = right, early^(s.box(4, byte(x>>40))|s.box(6, byte(x>>32)))
			right ^= late
		}
		left, right = right, left^k[15]
	}
	return fromInternalOrder.apply(contract(left)<<32 | contract(right))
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
