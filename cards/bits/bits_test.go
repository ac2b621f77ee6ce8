package bits

import (
	"bytes"
	"math/big"
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/random"
)

// RKF-0022 7.4.2 draws where each bit of four fields, 2, 14, 6 and 12 bits wide, lands in five bytes.
func TestBitOrderMatchesTheRKFExample(t *testing.T) {
	type bit struct {
		field  byte
		number uint
	}
	drawn := [][]bit{ // each byte from its most significant bit down
		{{'B', 6}, {'B', 5}, {'B', 4}, {'B', 3}, {'B', 2}, {'B', 1}, {'A', 2}, {'A', 1}},
		{{'B', 14}, {'B', 13}, {'B', 12}, {'B', 11}, {'B', 10}, {'B', 9}, {'B', 8}, {'B', 7}},
		{{'D', 2}, {'D', 1}, {'C', 6}, {'C', 5}, {'C', 4}, {'C', 3}, {'C', 2}, {'C', 1}},
		{{'D', 10}, {'D', 9}, {'D', 8}, {'D', 7}, {'D', 6}, {'D', 5}, {'D', 4}, {'D', 3}},
		{{'D', 12}, {'D', 11}},
	}
	for index, row := range drawn {
		for column, b := range row {
			var fields [4]uint32
			fields[b.field-'A'] = 1 << (b.number - 1)
			var c Codec
			c.Encode(16)
			for i, width := range []uint{2, 14, 6, 12} {
				c.Uint(&fields[i], width)
			}
			want := make([]byte, 5)
			want[index] = 1 << (len(row) - 1 - column)
			if !bytes.Equal(c.Bytes(), want) {
				t.Errorf("%c%d gives % X, want % X", b.field, b.number, c.Bytes(), want)
			}
		}
	}
}

func TestAgreesWithBigIntegerArithmetic(t *testing.T) {
	for seed := range uint64(500) {
		rng := random.New(seed, "bits", 0)
		var c Codec
		c.Encode(96)
		widths, values := make([]uint, 24), make([]uint32, 24)
		number, position := new(big.Int), uint(0)
		for i := range widths {
			widths[i] = uint(rng.Between(1, 32))
			values[i] = uint32(rng.Below(1 << widths[i]))
			c.Uint(&values[i], widths[i])
			number.Or(number, new(big.Int).Lsh(big.NewInt(int64(values[i])), position))
			position += widths[i]
		}
		want := number.FillBytes(make([]byte, (position+7)/8))
		slices.Reverse(want)
		if !c.OK() || !bytes.Equal(c.Bytes(), want) {
			t.Fatalf("seed %d: got % X, want % X", seed, c.Bytes(), want)
		}
		c.Decode(want[:3], want[3:])
		for i, width := range widths {
			var got uint32
			c.Uint(&got, width)
			if got != values[i] {
				t.Fatalf("seed %d: field %d decodes as %d, want %d", seed, i, got, values[i])
			}
		}
	}
}

func TestMinusOneIsAllOnes(t *testing.T) {
	var c Codec
	value := int32(-1)
	c.Encode(3)
	c.Int(&value, 24)
	if !c.OK() || !bytes.Equal(c.Bytes(), []byte{0xFF, 0xFF, 0xFF}) {
		t.Errorf("got % X", c.Bytes())
	}
	c.Decode([]byte{0x00, 0x00, 0x80})
	c.Int(&value, 24)
	if value != -8388608 {
		t.Errorf("got %d", value)
	}
}

func TestSignedAndUnsignedTakeOtherTypes(t *testing.T) {
	var c Codec
	c.Encode(1)
	Signed(&c, new(int64(-8)), 4)
	Unsigned(&c, new(int8(5)), 4)
	if !c.OK() || c.Bytes()[0] != 0x58 {
		t.Errorf("got % X, want 58", c.Bytes())
	}
	signed, unsigned := int64(99), int8(-1)
	c.Decode([]byte{0x58})
	Signed(&c, &signed, 4)
	Unsigned(&c, &unsigned, 4)
	if !c.OK() || signed != -8 || unsigned != 5 {
		t.Errorf("got %d and %d, want -8 and 5", signed, unsigned)
	}
}

func TestNothingIsTruncatedSilently(t *testing.T) {
	unsigned, signed := uint32(16), int32(8)
	for name, walk := range map[string]func(*Codec){
		"too large":          func(c *Codec) { c.Encode(1); c.Uint(&unsigned, 4) },
		"too large signed":   func(c *Codec) { c.Encode(1); c.Int(&signed, 4) },
		"negative unsigned":  func(c *Codec) { c.Encode(8); Unsigned(c, new(int32(-1)), 56) },
		"too large for type": func(c *Codec) { c.Decode([]byte{0, 1}); Unsigned(c, new(uint8), 16) },
		"too small signed":   func(c *Codec) { c.Encode(1); Signed(c, new(int64(-9)), 4) },
		"past the end":       func(c *Codec) { c.Encode(1); c.Uint(&unsigned, 9) },
		"wrong constant":     func(c *Codec) { c.Decode([]byte{0x84}); c.Const(0x85, 8) },
		"dirty padding":      func(c *Codec) { c.Decode([]byte{0, 0, 0, 0, 0x80}); c.Pad() },
	} {
		var c Codec
		walk(&c)
		if c.OK() {
			t.Errorf("%s passed", name)
		}
	}
}

// ITSO TS 1000-1 clause 5: the first bit of the stream is the most significant.
func TestMostSignificantFirstAgreesWithBigIntegers(t *testing.T) {
	for seed := range uint64(500) {
		rng := random.New(seed, "bits", 0)
		c, number := Codec{MSBFirst: true}, new(big.Int)
		c.Encode(200)
		widths, values := make([]uint, 24), make([]uint64, 24)
		for i := range widths {
			widths[i] = uint(rng.Between(0, 56))
			values[i] = uint64(rng.Below(1 << widths[i]))
			c.Uint64(&values[i], widths[i])
			number.Lsh(number, widths[i]).Or(number, new(big.Int).SetUint64(values[i]))
		}
		want := number.Lsh(number, -c.Position()%8).FillBytes(make([]byte, (c.Position()+7)/8))
		if !c.OK() || !bytes.Equal(c.Bytes(), want) {
			t.Fatalf("seed %d: got % X, want % X", seed, c.Bytes(), want)
		}
		c.Decode(want)
		for i, width := range widths {
			var got uint64
			c.Uint64(&got, width)
			if got != values[i] {
				t.Fatalf("seed %d: field %d decodes as %d, want %d", seed, i, got, values[i])
			}
		}
	}
}

// The first three are those of ITSO TS 1000-2 annex A, and the last is the catalogued check value of CRC-16/X-25.
func TestCRC16Vectors(t *testing.T) {
	for data, want := range map[string]uint16{
		"\x00\x00\x00": 0xC6CC, "\x0F\xAA\xFF": 0xD1FC, "\x0A\x12\x34\x56": 0xF62C, "123456789": 0x906E,
	} {
		if got := CRC16([]byte(data)); got != want {
			t.Errorf("%X gives %04X, want %04X", data, got, want)
		}
	}
}

func TestUintsMatchesRepeatedUint(t *testing.T) {
	for _, msbFirst := range []bool{false, true} {
		fields, got := []uint32{5, 0, 7, 1, 6}, make([]uint32, 5)
		apart, together := Codec{MSBFirst: msbFirst}, Codec{MSBFirst: msbFirst}
		apart.Encode(3)
		apart.Const(9, 5)
		for i := range fields {
			apart.Uint(&fields[i], 3)
		}
		together.Encode(3)
		together.Const(9, 5)
		together.Uints(fields, 3)
		if !together.OK() || !bytes.Equal(together.Bytes(), apart.Bytes()) {
			t.Errorf("wrote %X, want %X", together.Bytes(), apart.Bytes())
		}
		together.Decode(apart.Bytes())
		together.Reserved(5)
		together.Uints(got, 3)
		if !together.OK() || !slices.Equal(got, fields) {
			t.Errorf("read %v, want %v", got, fields)
		}
		together.Encode(3)
		together.Uints([]uint32{0, 8, 0}, 3)
		if together.OK() {
			t.Error("a field spilled into its neighbour")
		}
	}
}

func FuzzDecodeThenEncodeGivesTheSameBytes(f *testing.F) {
	f.Add([]byte("some bytes to cut up"), []byte{3, 14, 32, 1}, true)
	f.Fuzz(func(t *testing.T, data, widths []byte, msbFirst bool) {
		from, to := Codec{MSBFirst: msbFirst}, Codec{MSBFirst: msbFirst}
		from.Decode(data)
		to.Encode(len(data))
		for i := 0; from.Remaining() > 0; i++ {
			var value uint64
			width := min(from.Remaining(), 56)
			if i < len(widths) {
				width = min(width, uint(widths[i]))
			}
			from.Uint64(&value, width)
			to.Uint64(&value, width)
		}
		if !from.OK() || !to.OK() || !bytes.Equal(to.Bytes(), data) {
			t.Errorf("%X came back as %X", data, to.Bytes())
		}
	})
}
