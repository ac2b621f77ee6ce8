// Package classic emulates the MIFARE Classic 1K, as seen through a PC/SC reader's storage-card commands.
//
// [Chip] emulates card and reader together, [Driver] is the host's side, and [Profile] says how long each of these
// commands takes:
//
//	FF CA 00 00 00                     get the UID
//	FF 82 00 slot 06 key               load a key into the reader (slot 0 or 1)
//	FF 86 00 00 05 01 00 block 60|61 slot   authenticate a sector with key A or B
//	FF B0 00 block 10                  read a block
//	FF D6 00 block 10 data             write a block
//
// Readers differ, so Chip also takes the other usual forms of these commands (see keystore.go) and the commands for
// value blocks (see value.go). [Adapter] translates Driver's commands for a physical reader that needs another form.
//
// The reader runs the Crypto1 cipher, so at this level security consists of key comparison and access bits. The
// emulator enforces both. As on the real chip, a refused command ends the authentication.
//
// This package is not part of the supported API.
package classic

import (
	"encoding/binary"
	"fmt"
	"maps"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/random"
)

// The memory map.
const (
	BlockBytes      = 16
	BlocksPerSector = 4
	Sectors         = 16
	TrailerBlock    = BlocksPerSector - 1 // within its sector
	blockCount      = Sectors * BlocksPerSector
)

const (
	classStorage    = 0xFF
	insGetData      = 0xCA
	insLoadKey      = 0x82
	insAuthenticate = 0x86
	insRead         = 0xB0
	insWrite        = 0xD6

	insAuthenticateOld = 0x88 // of PC/SC 2.01
)

// KeyType picks one of a sector's two keys.
type KeyType byte

// The key types, as the authenticate command codes them.
const (
	KeyA KeyType = 0x60
	KeyB KeyType = 0x61
)

type status uint16

const (
	statusOK          status = 0x9000
	statusFailed      status = 0x6300
	statusWrongLength status = 0x6700
	statusNotAllowed  status = 0x6982
	statusBadKeyType  status = 0x6986
	statusBadKeySlot  status = 0x6988
	statusUnsupported status = 0x6A81
	statusNoSuchBlock status = 0x6A82
)

// Chip is an emulated card on an emulated reader. It implements [cards.Chip].
type Chip struct {
	memory           [blockCount][BlockBytes]byte
	keys             keyStore
	sector           byte   // the sector that was last authenticated
	authenticatedKey keySet // the key that authenticated the sector, or noKey
	response         [BlockBytes + 2]byte
}

// NewChip returns a card in its factory state.
func NewChip(serial uint32) *Chip {
	c := &Chip{}
	for sector := range Sectors {
		*c.trailer(byte(sector)) = Trailer(FactoryKey, FactoryAccess, FactoryKey)
	}
	c.setSerial(serial)
	return c
}

// CopyFrom turns the card into a copy of another that has a different serial number, on a reader without keys.
func (c *Chip) CopyFrom(other *Chip, serial uint32) {
	c.memory = other.memory
	c.keys = keyStore{}
	c.sector = 0
	c.Reset()
	c.setSerial(serial)
}

func (c *Chip) setSerial(serial uint32) {
	first := &c.memory[0]
	binary.LittleEndian.PutUint32(first[:], serial)
	first[4] = first[0] ^ first[1] ^ first[2] ^ first[3] // the check byte
	first[5], first[6] = 0x08, 0x04                      // the answers to selection (SAK and ATQA) that identify a 1K card
}

// Block gives direct access to a block of memory, bypassing keys and access bits.
func (c *Chip) Block(number int) *[BlockBytes]byte { return &c.memory[number] }

func (c *Chip) trailer(sector byte) *[BlockBytes]byte {
	return &c.memory[sector*BlocksPerSector+TrailerBlock]
}

// Reset implements [cards.Chip].
func (c *Chip) Reset() { c.authenticatedKey = noKey }

// Clone implements [cards.Chip].
func (c *Chip) Clone() cards.Chip {
	clone := *c
	clone.keys.others = maps.Clone(c.keys.others)
	return &clone
}

// Image implements [cards.Chip]. The image is all blocks in order.
func (c *Chip) Image() []byte {
	image := make([]byte, 0, blockCount*BlockBytes)
	for i := range c.memory {
		image = append(image, c.memory[i][:]...)
	}
	return image
}

// Dump implements [cards.Chip].
func (c *Chip) Dump() cards.Dump { return DumpFromMemory(c.Image()) }

// Load implements [cards.Chip].
func (c *Chip) Load(dump cards.Dump) bool {
	for sector := range Sectors {
		data := dump.Files[SectorFileName(sector)]
		for block := 0; block < TrailerBlock && len(data) > 0; block++ {
			data = data[copy(c.memory[sector*BlocksPerSector+block][:], data):]
		}
	}
	return c.Dump().Equal(dump)
}

// Restore implements [cards.Chip].
func (c *Chip) Restore(image []byte) error {
	if len(image) != blockCount*BlockBytes {
		return fmt.Errorf("the image has %d bytes, and a Classic 1K holds %d", len(image), blockCount*BlockBytes)
	}
	for i := range c.memory {
		copy(c.memory[i][:], image[i*BlockBytes:])
	}
	c.Reset()
	return nil
}

// Cut implements [cards.Chip]. An interrupted command changes memory only if it is a write that the card would have
// accepted.
func (c *Chip) Cut(command []byte, outcome cards.CutOutcome, noise uint64) {
	defer c.Reset()
	if outcome == cards.LeavesOld {
		return
	}
	_, result := c.execute(command)
	if target, writes := writtenBlock(command); writes && result == statusOK && outcome == cards.LeavesCorrupt {
		garbage := random.New(noise, "corrupt block", 0)
		block := &c.memory[target]
		binary.LittleEndian.PutUint64(block[:], garbage.Uint64())
		binary.LittleEndian.PutUint64(block[8:], garbage.Uint64())
	}
}

// Transmit implements [cards.Link].
func (c *Chip) Transmit(command []byte) ([]byte, error) {
	size, result := c.execute(command)
	binary.BigEndian.PutUint16(c.response[size:], uint16(result))
	return c.response[:size+2], nil
}
