package sam

import "math/bits"

// This file has the DES tables of FIPS 46-3, and the faster look-up tables that desMAC derives from them. As in the
// standard, bit 1 is the most significant.

var (
	initialPermutation = []byte{
		58, 50, 42, 34, 26, 18, 10, 2, 60, 52, 44, 36, 28, 20, 12, 4,
		62, 54, 46, 38, 30, 22, 14, 6, 64, 56, 48, 40, 32, 24, 16, 8,
		57, 49, 41, 33, 25, 17, 9, 1, 59, 51, 43, 35, 27, 19, 11, 3,
		61, 53, 45, 37, 29, 21, 13, 5, 63, 55, 47, 39, 31, 23, 15, 7,
	}
	permutationP = []byte{
		16, 7, 20, 21, 29, 12, 28, 17, 1, 15, 23, 26, 5, 18, 31, 10,
		2, 8, 24, 14, 32, 27, 3, 9, 19, 13, 30, 6, 22, 11, 4, 25,
	}
	permutedChoice1 = []byte{
		57, 49, 41, 33, 25, 17, 9, 1, 58, 50, 42, 34, 26, 18, 10, 2, 59, 51, 43, 35, 27, 19, 11, 3, 60, 52, 44, 36,
		63, 55, 47, 39, 31, 23, 15, 7, 62, 54, 46, 38, 30, 22, 14, 6, 61, 53, 45, 37, 29, 21, 13, 5, 28, 20, 12, 4,
	}
	permutedChoice2 = []byte{
		14, 17, 11, 24, 1, 5, 3, 28, 15, 6, 21, 10, 23, 19, 12, 4, 26, 8, 16, 7, 27, 20, 13, 2,
		41, 52, 31, 37, 47, 55, 30, 40, 51, 45, 33, 48, 44, 49, 39, 56, 34, 53, 46, 42, 50, 36, 29, 32,
	}
	keyShifts = [16]int{1, 1, 2, 2, 2, 2, 2, 2, 1, 2, 2, 2, 2, 2, 2, 1}

	// Each row of an S-box is sixteen hexadecimal digits.
	sBoxRows = [8][4]uint64{
		{0xE4D12FB83A6C5907, 0x0F74E2D1A6CB9538, 0x41E8D62BFC973A50, 0xFC8249175B3EA06D},
		{0xF18E6B34972DC05A, 0x3D47F28EC01A69B5, 0x0E7BA4D158C6932F, 0xD8A13F42B67C05E9},
		{0xA09E63F51DC7B428, 0xD709346A285ECBF1, 0xD6498F30B12C5AE7, 0x1AD069874FE3B52C},
		{0x7DE3069A1285BC4F, 0xD8B56F03472C1AE9, 0xA690CB7DF13E5284, 0x3F06A1D8945BC72E},
		{0x2C417AB6853FD0E9, 0xEB2C47D150FA3986, 0x421BAD78F9C5630E, 0xB8C71E2D6F09A453},
		{0xC1AF92680D34E75B, 0xAF427C9561DE0B38, 0x9EF528C3704A1DB6, 0x432C95FABE17608D},
		{0x4B2EF08D3C975A61, 0xD0B7491AE35C2F86, 0x14BDC37EAF680592, 0x6BD814A7950FE23C},
		{0xD2846FB1A93E50C7, 0x1FD8A374C56B0E92, 0x7B419CE206ADF358, 0x21E74A8DFC90356B},
	}
)

// permutation rearranges 64 bits. It has a look-up table for each group of four input bits.
type permutation [16][16]uint64

// newPermutation builds a permutation. For each bit of the result, sources gives the input bit, or 0 for none.
func newPermutation(sources []byte) *permutation {
	var m permutation
	for to, from := range sources {
		for value := range 16 {
			if from > 0 && value>>(3-(from-1)%4)&1 == 1 {
				m[(from-1)/4][value] |= 1 << (63 - to)
			}
		}
	}
	return &m
}

func (m *permutation) apply(x uint64) uint64 {
	return m[0][x>>60] | m[1][x>>56&15] | m[2][x>>52&15] | m[3][x>>48&15] |
		m[4][x>>44&15] | m[5][x>>40&15] | m[6][x>>36&15] | m[7][x>>32&15] |
		m[8][x>>28&15] | m[9][x>>24&15] | m[10][x>>20&15] | m[11][x>>16&15] |
		m[12][x>>12&15] | m[13][x>>8&15] | m[14][x>>4&15] | m[15][x&15]
}

// keyBit returns the bit of the key that becomes bit i of a round's key. Rounds and i are counted from 0.
func keyBit(round, i int) byte {
	const halfBits = 28
	from := int(permutedChoice2[i]) - 1
	shifted := from
	for _, shift := range keyShifts[:round+1] {
		shifted += shift
	}
	return permutedChoice1[from/halfBits*halfBits+shifted%halfBits]
}

// substitute returns the four bits that an S-box gives for six. Boxes are counted from 0.
func substitute(box, input int) uint64 {
	row, column := input>>4&2|input&1, input>>1&15
	return sBoxRows[box][row] >> (60 - 4*column) & 15
}

// nibbleSchedules is indexed by a nibble's position in the key, the nibble's value and the round. It gives that
// nibble's contribution to the round key. The key schedule only moves bits, so a round key is the OR of the
// contributions.
var nibbleSchedules = func() (schedules [16][16][16]uint64) {
	for round := range keyShifts {
		sources := make([]byte, 64)
		for i := range permutedChoice2 {
			box := i / 6
			sources[box%2*32+box/2*8+2+i%6] = keyBit(round, i)
		}
		for nibble, values := range newPermutation(sources) {
			for value, roundKey := range values {
				schedules[nibble][value][round] = roundKey
			}
		}
	}
	return schedules
}()

// toInternalOrder is the initial permutation followed by rotating each half right by three bits. fromInternalOrder is
// its inverse.
var toInternalOrder, fromInternalOrder = func() (*permutation, *permutation) {
	into, outOf := make([]byte, 64), make([]byte, 64)
	for i, from := range initialPermutation {
		to := i/32*32 + (i+3)%32
		into[to] = from
		outOf[from-1] = byte(to + 1)
	}
	return newPermutation(into), newPermutation(outOf)
}()

const boxInputs = 64

// sBoxes holds the output of each S-box after the permutation P and [expand]. The tables take 4 kB, and so stay in the
// L1 cache. The spare entries at the end let any byte be an index without a bounds check.
type sBoxes [7*boxInputs + 256]uint64

// even returns the outputs of the even S-boxes for an expanded half. The outputs share no bits, so |, + and ^ all
// combine them alike. Mixing those operators stops the compiler from turning a round into one long chain.
func (s *sBoxes) even(x uint64) uint64 {
	return (s[x>>56] | s[2*boxInputs+x>>48&0xFF]) + (s[4*boxInputs+x>>40&0xFF] | s[6*boxInputs+x>>32&0xFF])
}

// odd is like even.
func (s *sBoxes) odd(x uint64) uint64 {
	return (s[boxInputs+uint64(uint32(x)>>24)] | s[3*boxInputs+x>>16&0xFF]) +
		(s[5*boxInputs+x>>8&0xFF] | s[7*boxInputs+x&0xFF])
}

var boxes = func() *sBoxes {
	s, p := new(sBoxes), newPermutation(permutationP)
	for box := range sBoxRows {
		for input := range boxInputs {
			output := p.apply(substitute(box, input) << (60 - 4*box))
			s[box*boxInputs+input] = expand(bits.RotateLeft32(uint32(output>>32), -3))
		}
	}
	return s
}()
