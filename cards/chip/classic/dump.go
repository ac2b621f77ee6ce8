package classic

import (
	"bytes"
	"strconv"

	"github.com/faresim/faresim/cards"
)

// MemorySizes are those of the Classic Mini, 1K, 2K and 4K.
var MemorySizes = []int{320, 1024, 2048, 4096}

// SectorFile names a sector in a dump.
func SectorFile(sector int) string { return "sector " + strconv.Itoa(sector) }

// DumpOf cuts the memory of any Classic into its sectors' data blocks. The trailers, which hold the keys, are left out.
func DumpOf(memory []byte) cards.Dump {
	const firstLargeSector, blocksPerLargeSector = 32, 16
	dump := cards.Dump{UID: bytes.Clone(memory[:4]), Files: map[string][]byte{}}
	for sector := 0; len(memory) > 0; sector++ {
		size := BlocksPerSector * BlockBytes
		if sector >= firstLargeSector {
			size = blocksPerLargeSector * BlockBytes
		}
		dump.Files[SectorFile(sector)], memory = bytes.Clone(memory[:size-BlockBytes]), memory[size:]
	}
	return dump
}
