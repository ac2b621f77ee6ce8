package sam

import (
	"encoding/binary"
	"math/bits"
)

// desMAC is the Data Authentication Algorithm of FIPS 113: DES in CBC mode from a zero vector, over
// the message padded with zeroes.
//
// It does not use crypto/des, which took a third of a whole run: every card needs new keys, and that
// key schedule is slow. The tests hold the two equal. Its table look-ups depend on the key, so it is
// for simulation and not for guarding real keys.
type desMAC struct {
	// A round key has six bits at the bottom of each byte: the even S-boxes in its high half, the odd in its low.
	roundKeys [16]uint64
	// keyChanges take a half from the key of the round before to that of the round after.
	keyChanges [16]uint64
}

func (m *desMAC) setKey(key uint64) {
	if counting != nil {
		counting.DESKeys++
	}
	m.roundKeys = [16]uint64{}
	for first := 0; first < len(nibbleSchedules); first, key = first+4, key<<16 {
		of := (*[4][16][16]uint64)(nibbleSchedules[first:])
		a, b, c, d := &of[0][key>>60], &of[1][key>>56&15], &of[2][key>>52&15], &of[3][key>>48&15]
		for round := range m.roundKeys {
			m.roundKeys[round] |= a[round] | b[round] | c[round] | d[round]
		}
	}
	m.keyChanges[0], m.keyChanges[15] = m.roundKeys[1], m.roundKeys[14]
	for round := 1; round < 15; round++ {
		m.keyChanges[round] = m.roundKeys[round-1] ^ m.roundKeys[round+1]
	}
}

// sum chains blocks without leaving the cipher's inner bit order, since the initial permutation
// undoes the final one. Each round must wait for the last, so it is the depth of one that counts: a half
// is kept with the key of its next round already added, which then costs no step of its own.
func (m *desMAC) sum(message []byte) uint64 {
	if counting != nil {
		counting.DESMACs++
		counting.DESBlocks += int64(len(message)+7) / 8
	}
	var left, right uint64
	k, s := &m.roundKeys, boxes
	for ; len(message) > 0; message = message[min(8, len(message)):] {
		permuted := intoRounds.apply(nextBlock(message))
		left, right = left^expand(uint32(permuted>>32)), right^expand(uint32(permuted))^k[0]
		for _, change := range &m.keyChanges {
			// The outputs share no bits. Mixing the operators stops the compiler from making one long chain of them.
			x := right
			early := left ^ change ^ (s.box(7, byte(x)) | s.box(0, byte(x>>56)))
			late := (s.box(1, byte(uint32(x)>>24)) | s.box(5, byte(x>>8))) + (s.box(2, byte(x>>48)) | s.box(3, byte(x>>16)))
			left, right = right, early^(s.box(4, byte(x>>40))|s.box(6, byte(x>>32)))
			right ^= late
		}
		left, right = right, left^k[15]
	}
	return outOfRounds.apply(contract(left)<<32 | contract(right))
}

func nextBlock(message []byte) (block uint64) {
	if len(message) >= 8 {
		return binary.BigEndian.Uint64(message)
	}
	for i, b := range message {
		block |= uint64(b) << (56 - 8*i)
	}
	return block
}

// expand stands in for DES's E. A half that is rotated right by three bits has the inputs of the even
// S-boxes at the bottom of its bytes, and four bits further on those of the odd ones.
func expand(rotatedHalf uint32) uint64 {
	return (uint64(rotatedHalf)<<32 | uint64(bits.RotateLeft32(rotatedHalf, 4))) & 0x3F3F3F3F3F3F3F3F
}

// contract undoes expand.
func contract(half uint64) uint64 { return half>>32 | uint64(bits.RotateLeft32(uint32(half), -4)) }
