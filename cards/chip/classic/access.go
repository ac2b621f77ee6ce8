package classic

import "encoding/binary"

// This file decodes the access bits of a MIFARE Classic. Each sector's last block, its trailer, holds two keys (A and
// B) and three access bits (C1, C2, C3) for each block.

// keySet is the set of a sector's keys that permit an operation.
type keySet uint8

// Access rights name one of these sets of keys.
const (
	noKey     keySet = 0
	onlyA     keySet = 1
	onlyB     keySet = 2
	eitherKey keySet = onlyA | onlyB
)

// dataRights says which keys may do what to a data block. The index is the block's access bits C1 C2 C3, read as a
// number (NXP data sheet MF1S50yyX, section 8.7). The right to decrement is also the right to restore and transfer.
var dataRights = [8]struct{ read, write, increment, decrement keySet }{
	0b000: {eitherKey, eitherKey, eitherKey, eitherKey},
	0b001: {eitherKey, noKey, noKey, eitherKey},
	0b010: {eitherKey, noKey, noKey, noKey},
	0b011: {onlyB, onlyB, noKey, noKey},
	0b100: {eitherKey, onlyB, noKey, noKey},
	0b101: {onlyB, noKey, noKey, noKey},
	0b110: {eitherKey, onlyB, onlyB, eitherKey},
	0b111: {noKey, noKey, noKey, noKey},
}

// trailerRights says which keys may read and write the parts of a sector trailer, indexed like dataRights.
var trailerRights = [8]struct{ writeKeys, readBits, writeBits, readKeyB keySet }{
	0b000: {onlyA, onlyA, noKey, onlyA},
	0b001: {onlyA, onlyA, onlyA, onlyA},
	0b010: {noKey, onlyA, noKey, onlyA},
	0b011: {onlyB, eitherKey, onlyB, noKey},
	0b100: {onlyB, eitherKey, noKey, noKey},
	0b101: {noKey, eitherKey, onlyB, noKey},
	0b110: {noKey, eitherKey, noKey, noKey},
	0b111: {noKey, eitherKey, noKey, noKey},
}

// AccessBits is bytes 6 to 8 of a sector trailer.
type AccessBits [3]byte

var (
	// FactoryAccess lets key A do everything.
	FactoryAccess = AccessBits{0xFF, 0x07, 0x80}
	// ReadAWriteB lets key A read and key B write.
	ReadAWriteB = AccessBits{0x78, 0x77, 0x88}
)

// accessWord is [AccessBits] as a little-endian number, which is faster to decode. From the lowest, its groups of four
// bits are C1, C2 and C3 inverted, and then C1, C2 and C3. Each group has a bit for each block.
type accessWord uint32

func (a *AccessBits) word() accessWord {
	return accessWord(a[0]) | accessWord(a[1])<<8 | accessWord(a[2])<<16
}

// valid reports whether each access bit agrees with its inverted copy. A mismatch locks the sector permanently.
func (w accessWord) valid() bool { return (w^w>>12)&0xFFF == 0xFFF }

// condition returns the access bits C1 C2 C3 of a block, as a number. The block is counted within its sector.
func (w accessWord) condition(block byte) byte {
	w >>= 12 + block%BlocksPerSector
	c1, c2, c3 := w&1, w>>4&1, w>>8&1
	return byte(c1<<2 | c2<<1 | c3)
}

// Key is a sector key.
type Key [6]byte

// keyWord is a [Key] as a little-endian number. Go copies six bytes as two words that overlap, and reading such a copy
// stalls the processor, so the code that runs for every sector passes keys as numbers.
type keyWord uint64

func (k *Key) word() keyWord {
	return keyWord(binary.LittleEndian.Uint32(k[:])) | keyWord(binary.LittleEndian.Uint16(k[4:]))<<32
}

// FactoryKey opens every sector of a new chip.
var FactoryKey = Key{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}

// These are the offsets of the parts of a sector trailer; key A is at offset 0. Byte 9 is free for any use, and has
// the same access rights as the access bits.
const (
	accessOffset = 6
	keyBOffset   = 10
)

const factoryFreeByte = 0x69

// Trailer builds a sector trailer: the last block of a sector, which holds its keys and access bits.
func Trailer(keyA Key, access AccessBits, keyB Key) (trailer [BlockBytes]byte) {
	copy(trailer[:], keyA[:])
	copy(trailer[accessOffset:], access[:])
	copy(trailer[keyBOffset:], keyB[:])
	trailer[keyBOffset-1] = factoryFreeByte
	return trailer
}
