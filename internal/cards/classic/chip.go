// Package classic is the MIFARE Classic 1K, as seen through a PC/SC reader's storage-card commands.
//
// [Chip] emulates card and reader together, [Driver] is the host's side, and [Profile] prices the
// commands between them:
//
//	FF CA 00 00 00                     get the UID
//	FF 82 00 slot 06 key               load a key into the reader (slot 0 or 1)
//	FF 86 00 00 05 01 00 block 60|61 slot   authenticate a sector with key A or B
//	FF B0 00 block 10                  read a block
//	FF D6 00 block 10 data             write a block
//
// The reader runs the Crypto1 cipher, so at this level security is key comparison and access bits,
// and both are enforced. As on the real chip, a refusal ends the authentication. Value blocks have
// no standard PC/SC command and are left out.
package classic

import (
	"encoding/binary"
	"fmt"

	"github.com/faresim/faresim/internal/base/random"
	"github.com/faresim/faresim/internal/cards"
)

// The memory map.
const (
	BlockBytes      = 16
	BlocksPerSector = 4
	Sectors         = 16
	TrailerBlock    = BlocksPerSector - 1 // within its sector
	blocks          = Sectors * BlocksPerSector
)

const (
	classStorage    = 0xFF
	insGetData      = 0xCA
	insLoadKey      = 0x82
	insAuthenticate = 0x86
	insRead         = 0xB0
	insWrite        = 0xD6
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
	memory   [blocks][BlockBytes]byte
	slots    [2]Key
	loaded   [2]bool
	sector   byte   // the one last authenticated
	holder   keySet // the key that opened it, or never
	response [BlockBytes + 2]byte
}

// NewChip makes a card as it leaves the factory.
func NewChip(serial uint32) *Chip {
	c := &Chip{}
	for sector := range Sectors {
		*c.trailer(byte(sector)) = Trailer(FactoryKey, FactoryAccess, FactoryKey)
	}
	c.setSerial(serial)
	return c
}

// WithSerial makes another card with the same contents, as a production line does.
func (c *Chip) WithSerial(serial uint32) *Chip {
	other := &Chip{memory: c.memory}
	other.setSerial(serial)
	return other
}

func (c *Chip) setSerial(serial uint32) {
	first := &c.memory[0]
	binary.LittleEndian.PutUint32(first[:], serial)
	first[4] = first[0] ^ first[1] ^ first[2] ^ first[3]
	first[5], first[6] = 0x08, 0x04 // what a 1K card answers to select and request
}

// Block gives direct access to memory, past keys and access bits, as a laboratory would have.
func (c *Chip) Block(number int) *[BlockBytes]byte { return &c.memory[number] }

func (c *Chip) trailer(sector byte) *[BlockBytes]byte {
	return &c.memory[sector*BlocksPerSector+TrailerBlock]
}

// Reset implements [cards.Chip].
func (c *Chip) Reset() { c.holder = never }

// Clone implements [cards.Chip].
func (c *Chip) Clone() cards.Chip {
	clone := *c
	return &clone
}

// Image implements [cards.Chip]: the blocks in order.
func (c *Chip) Image() []byte {
	image := make([]byte, 0, blocks*BlockBytes)
	for i := range c.memory {
		image = append(image, c.memory[i][:]...)
	}
	return image
}

// Dump implements [cards.Chip].
func (c *Chip) Dump() cards.Dump { return DumpOf(c.Image()) }

// Restore implements [cards.Chip].
func (c *Chip) Restore(image []byte) error {
	if len(image) != blocks*BlockBytes {
		return fmt.Errorf("the image has %d bytes, and a Classic 1K holds %d", len(image), blocks*BlockBytes)
	}
	for i := range c.memory {
		copy(c.memory[i][:], image[i*BlockBytes:])
	}
	c.Reset()
	return nil
}

// Cut implements [cards.Chip]. Only a write that the card would have accepted can leave a trace.
func (c *Chip) Cut(command []byte, outcome cards.CutWrite, noise uint64) {
	defer c.Reset()
	if outcome == cards.LeavesOld {
		return
	}
	if _, result := c.execute(command); result == statusOK && command[1] == insWrite && outcome == cards.LeavesCorrupt {
		garbage, block := random.New(noise, "corrupt block", 0), &c.memory[command[3]]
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

// execute leaves size bytes of data in c.response.
func (c *Chip) execute(command []byte) (size int, result status) {
	if len(command) < 5 {
		return 0, statusWrongLength
	}
	if command[0] != classStorage || command[2] != 0 {
		return 0, statusUnsupported
	}
	p2, length, data := command[3], int(command[4]), command[5:]
	switch command[1] {
	case insGetData:
		return copy(c.response[:], c.memory[0][:4]), statusOK
	case insLoadKey:
		if length == len(Key{}) && len(data) == length {
			return 0, c.loadKey(p2, Key(data))
		}
	case insAuthenticate:
		if length == 5 && len(data) == length {
			return 0, c.authenticate(int(data[1])<<8|int(data[2]), KeyType(data[3]), data[4])
		}
	case insRead:
		if (length == BlockBytes || length == 0) && len(data) == 0 {
			return c.read(p2)
		}
	case insWrite:
		if length == BlockBytes && len(data) == length {
			return 0, c.write(p2, (*[BlockBytes]byte)(data))
		}
	default:
		return 0, statusUnsupported
	}
	return 0, statusWrongLength
}

func (c *Chip) loadKey(slot byte, key Key) status {
	if int(slot) >= len(c.slots) {
		return statusBadKeySlot
	}
	c.slots[slot], c.loaded[slot] = key, true
	return statusOK
}

func (c *Chip) authenticate(block int, keyType KeyType, slot byte) status {
	c.holder = never
	switch {
	case block >= blocks:
		return statusNoSuchBlock
	case keyType != KeyA && keyType != KeyB:
		return statusBadKeyType
	case int(slot) >= len(c.slots) || !c.loaded[slot]:
		return statusBadKeySlot
	}
	c.sector = byte(block / BlocksPerSector)
	trailer := c.trailer(c.sector)
	key, holder := Key(trailer[:]), onlyA
	if keyType == KeyB {
		key, holder = Key(trailer[keyBOffset:]), onlyB
	}
	if key != c.slots[slot] || !c.access().valid() {
		return statusFailed
	}
	// A key B that can be read is only data: it authenticates, but grants nothing.
	if holder == onlyA || trailerRights[c.access().condition(TrailerBlock)].readKeyB == never {
		c.holder = holder
	}
	return statusOK
}

func (c *Chip) access() AccessBits { return AccessBits(c.trailer(c.sector)[accessOffset:]) }

// may reports whether the key that opened the block's sector is among those allowed.
func (c *Chip) may(block byte, allowed keySet) bool {
	return block/BlocksPerSector == c.sector && c.holder&allowed != 0
}

func (c *Chip) refuse(block byte) status {
	c.holder = never
	if block >= blocks {
		return statusNoSuchBlock
	}
	return statusNotAllowed
}

func (c *Chip) read(block byte) (int, status) {
	condition := c.access().condition(block % BlocksPerSector)
	if block%BlocksPerSector != TrailerBlock {
		if !c.may(block, dataRights[condition].read) {
			return 0, c.refuse(block)
		}
		return copy(c.response[:], c.memory[block][:]), statusOK
	}
	rights := trailerRights[condition]
	if !c.may(block, rights.readBits) {
		return 0, c.refuse(block)
	}
	copy(c.response[:], c.memory[block][:])
	clear(c.response[:accessOffset])
	if !c.may(block, rights.readKeyB) {
		clear(c.response[keyBOffset:])
	}
	return BlockBytes, statusOK
}

func (c *Chip) write(block byte, data *[BlockBytes]byte) status {
	condition := c.access().condition(block % BlocksPerSector)
	if block%BlocksPerSector != TrailerBlock {
		if block == 0 || !c.may(block, dataRights[condition].write) {
			return c.refuse(block)
		}
		c.memory[block] = *data
		return statusOK
	}
	rights := trailerRights[condition]
	if !c.may(block, rights.writeKeys|rights.writeBits) {
		return c.refuse(block)
	}
	trailer := &c.memory[block]
	if c.may(block, rights.writeKeys) {
		copy(trailer[:accessOffset], data[:])
		copy(trailer[keyBOffset:], data[keyBOffset:])
	}
	if c.may(block, rights.writeBits) {
		copy(trailer[accessOffset:keyBOffset], data[accessOffset:])
	}
	if !c.access().valid() {
		c.holder = never
	}
	return statusOK
}
