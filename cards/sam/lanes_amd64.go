//go:build !purego

package sam

import "golang.org/x/sys/cpu"

// This file has the tables of the vector DES in lanes_amd64.s, which explains the method. Here, unlike in the standard,
// the bits of a lane or of a byte are counted from the least significant, bit 0.

// useLanes says whether macInLanes may be called.
var useLanes = cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI

// macInLanes sets each lane of sums to the MAC of that lane's first lengths[lane] blocks, under that lane's key.
func macInLanes(sums, keys, lengths *lanes, blocks []lanes) {
	macWithTables(sums, keys, lengths, blocks, &desLaneTables)
}

//go:noescape
func macWithTables(sums, keys, lengths *lanes, blocks []lanes, tables *laneTables)

// selector is a control word of VPMULTISHIFTQB. It chooses the source of one bit in each of a lane's eight bytes.
type selector [8]byte

// set makes a bit of one byte come from a bit of the source lane.
func (s *selector) set(byteIndex, bit, source int) { s[byteIndex] = byte(source-bit) % 64 }

// gather fills the inputs of the eight S-boxes. It has a selector for each of their six bits.
type gather [6]selector

// newGather returns the gather for which source gives the bit of the lane that becomes input i of an S-box. As in the
// standard, input 0 is the most significant.
func newGather(source func(box, i int) int) (g gather) {
	for box := range sBoxRows {
		for bit := range g {
			g[bit].set(box, bit, source(box, len(g)-1-bit))
		}
	}
	return g
}

// expansion is DES's E. It returns the position in a half, from 0 on the left, of input i of an S-box.
func expansion(box, i int) int { return (4*box + i + 31) % 32 }

// laneTables is what macInLanes needs to know about DES.
type laneTables struct {
	// Bit n of boxes[m][input] is the S-box output that P moves to position 4n+m of a half. It means something only in
	// the byte of the S-box that makes that output.
	boxes       [4][boxInputs]byte
	round       gather     // P and then E, from the results of looking up boxes
	roundKeys   [16]gather // the key schedule
	left, right gather     // the initial permutation and then E
	final       [8]selector
}

var desLaneTables = func() (t laneTables) {
	for position, from := range permutationP {
		box, output := int(from-1)/4, 3-(from-1)%4
		for input := range boxInputs {
			t.boxes[position%4][input] |= byte(substitute(box, input)>>output&1) << (position / 4)
		}
	}
	t.round = newGather(func(box, i int) int {
		position := expansion(box, i)
		return int(permutationP[position]-1)/4*8 + position/4
	})
	for round := range t.roundKeys {
		t.roundKeys[round] = newGather(func(box, i int) int { return 64 - int(keyBit(round, 6*box+i)) })
	}
	t.left = newGather(func(box, i int) int { return 64 - int(initialPermutation[expansion(box, i)]) })
	t.right = newGather(func(box, i int) int { return 64 - int(initialPermutation[32+expansion(box, i)]) })
	// The final permutation undoes the initial one. It reads each half from the middle four bits of the S-box inputs.
	for position, from := range initialPermutation {
		to, box := 64-int(from), position%32/4
		t.final[to%8].set(to/8, to%8, 8*box+4-position%4)
	}
	return t
}()
