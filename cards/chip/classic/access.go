package classic

// keySet says which keys may do something.
type keySet uint8

const (
	never  keySet = 0
	onlyA  keySet = 1
	onlyB  keySet = 2
	either keySet = onlyA | onlyB
)

// The rights below are indexed by the access bits C1 C2 C3, read as a number (MF1S50yyX 8.7).

var dataRights = [8]struct{ read, write keySet }{
	0b000: {either, either},
	0b001: {either, never},
	0b010: {either, never},
	0b011: {onlyB, onlyB},
	0b100: {either, onlyB},
	0b101: {onlyB, never},
	0b110: {either, onlyB},
	0b111: {never, never},
}

var trailerRights = [8]struct{ writeKeys, readBits, writeBits, readKeyB keySet }{
	0b000: {onlyA, onlyA, never, onlyA},
	0b001: {onlyA, onlyA, onlyA, onlyA},
	0b010: {never, onlyA, never, onlyA},
	0b011: {onlyB, either, onlyB, never},
	0b100: {onlyB, either, never, never},
	0b101: {never, either, onlyB, never},
	0b110: {never, either, never, never},
	0b111: {never, either, never, never},
}

// AccessBits is bytes 6 to 8 of a sector trailer.
type AccessBits [3]byte

var (
	// FactoryAccess lets key A do everything.
	FactoryAccess = AccessBits{0xFF, 0x07, 0x80}
	// ReadAWriteB lets key A read and key B write.
	ReadAWriteB = AccessBits{0x78, 0x77, 0x88}
)

// valid reports whether each bit agrees with its inverted copy. A sector where one does not is locked for good.
func (a AccessBits) valid() bool {
	return a[0]&0xF^a[1]>>4 == 0xF && a[0]>>4^a[2]&0xF == 0xF && a[1]&0xF^a[2]>>4 == 0xF
}

// condition is C1 C2 C3 for one block of the sector.
func (a AccessBits) condition(block byte) byte {
	c1, c2, c3 := a[1]>>(4+block)&1, a[2]>>block&1, a[2]>>(4+block)&1
	return c1<<2 | c2<<1 | c3
}

// Key is a sector key.
type Key [6]byte

// FactoryKey opens every sector of a new chip.
var FactoryKey = Key{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}

// Where the parts of a trailer start. Byte 9 is free, and shares the rights of the access bits.
const (
	accessOffset = 6
	keyBOffset   = 10
)

const factoryFreeByte = 0x69

// Trailer builds the last block of a sector.
func Trailer(keyA Key, access AccessBits, keyB Key) (trailer [BlockBytes]byte) {
	copy(trailer[:], keyA[:])
	copy(trailer[accessOffset:], access[:])
	copy(trailer[keyBOffset:], keyB[:])
	trailer[keyBOffset-1] = factoryFreeByte
	return trailer
}
