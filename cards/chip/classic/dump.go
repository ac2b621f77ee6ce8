package classic

import (
	"bytes"
	"strconv"

	"github.com/faresim/faresim/cards"
)

// MemorySizes lists the memory sizes of the Classic Mini, 1K, 2K and 4K, in bytes.
var MemorySizes = []int{320, 1024, 2048, 4096}

// SectorFileName returns the name under which a [cards.Dump] holds a sector.
func SectorFileName(sector int) string { return "sector " + strconv.Itoa(sector) }

// SectorSpan returns a sector's first block and its number of blocks. The last 8 sectors of a 4K card are larger.
func SectorSpan(sector int) (first, count int) {
	const firstLargeSector, blocksPerLargeSector = 32, 16
	if sector < firstLargeSector {
		return sector * BlocksPerSector, BlocksPerSector
	}
	return firstLargeSector*BlocksPerSector + (sector-firstLargeSector)*blocksPerLargeSector, blocksPerLargeSector
}

// DumpFromMemory splits the memory of a Classic of any size into the data blocks of each sector. It omits the sector
// trailers, which hold the keys.
func DumpFromMemory(memory []byte) cards.Dump {
	dump := cards.Dump{UID: bytes.Clone(memory[:4]), Files: map[string][]byte{}}
	for sector := 0; len(memory) > 0; sector++ {
		_, count := SectorSpan(sector)
		size := count * BlockBytes
		dump.Files[SectorFileName(sector)] = bytes.Clone(memory[:size-BlockBytes])
		memory = memory[size:]
	}
	return dump
}
