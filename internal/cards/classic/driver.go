package classic

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/faresim/faresim/internal/cards"
)

// Driver speaks the storage-card commands over a link.
type Driver struct {
	Link    cards.Link
	command [5 + BlockBytes]byte
}

// Open authenticates a sector. The rights last until another sector is opened.
func (d *Driver) Open(sector byte, keyType KeyType, key Key) error {
	const slot = 0
	if _, err := d.send(insLoadKey, slot, key[:], 0); err != nil {
		return err
	}
	_, err := d.send(insAuthenticate, 0, []byte{0x01, 0x00, sector * BlocksPerSector, byte(keyType), slot}, 0)
	return err
}

// Read returns a block, valid until the next command.
func (d *Driver) Read(block byte) ([]byte, error) { return d.send(insRead, block, nil, BlockBytes) }

// Write stores a block and reads it back, as the RKF guide asks.
func (d *Driver) Write(block byte, data []byte) error {
	if _, err := d.send(insWrite, block, data, 0); err != nil {
		return err
	}
	stored, err := d.Read(block)
	if err == nil && !bytes.Equal(stored, data) {
		return cards.Refuse("block %d does not read back as written", block)
	}
	return err
}

// Lock replaces the trailer of the open sector. Keys cannot be read back, so it is not checked.
func (d *Driver) Lock(sector byte, keyA Key, access AccessBits, keyB Key) error {
	if !access.valid() {
		return fmt.Errorf("access bits % X would lock sector %d for good", access, sector)
	}
	trailer := Trailer(keyA, access, keyB)
	_, err := d.send(insWrite, sector*BlocksPerSector+TrailerBlock, trailer[:], 0)
	return err
}

func (d *Driver) send(instruction, p2 byte, data []byte, expected int) ([]byte, error) {
	d.command[0], d.command[1], d.command[2], d.command[3], d.command[4] = classStorage, instruction, 0, p2, byte(len(data)+expected)
	response, err := d.Link.Transmit(d.command[:5+copy(d.command[5:], data)])
	if err != nil {
		return nil, err
	}
	if len(response) != expected+2 || status(binary.BigEndian.Uint16(response[expected:])) != statusOK {
		return nil, cards.Refuse("the card answered % [2]X to command % [1]X", d.command[:4], response[max(0, len(response)-2):])
	}
	return response[:expected], nil
}

// Explain words a command of the driver's, with what the caller keeps in the sector. The command's last
// keyBytes hold keys.
func Explain(command []byte, use func(sector byte) string) (meaning string, keyBytes int) {
	const headerBytes, blockOffset, keyTypeOffset = 5, 7, 8
	if len(command) < headerBytes {
		return "unknown", 0
	}
	block, dataBytes := command[3], len(command)-headerBytes
	switch {
	case command[1] == insGetData:
		return "ask the reader for the UID", dataBytes
	case command[1] == insLoadKey:
		return "load a key into the reader", dataBytes
	case command[1] == insAuthenticate && len(command) > keyTypeOffset:
		sector := command[blockOffset] / BlocksPerSector
		return fmt.Sprintf("open sector %d (%s) with key %c", sector, use(sector), 'A'+command[keyTypeOffset]-byte(KeyA)), 0
	case command[1] == insRead:
		return fmt.Sprintf("read block %d", block), 0
	case command[1] == insWrite && block%BlocksPerSector == TrailerBlock:
		return fmt.Sprintf("write the keys of sector %d", block/BlocksPerSector), dataBytes
	case command[1] == insWrite:
		return fmt.Sprintf("write block %d", block), 0
	}
	return "unknown", dataBytes
}

// MovesBlock reports whether a command reads or writes one.
func MovesBlock(command []byte) bool {
	header := cards.HeaderOf(command)
	return header[0] == classStorage && (header[1] == insRead || header[1] == insWrite)
}

// FallsSilent reports whether a real card must be selected again after this exchange, since it refused. The emulator needs no such step.
func FallsSilent(command, response []byte) bool {
	header := cards.HeaderOf(command)
	reachesCard := header[0] == classStorage && header[1] == insAuthenticate || MovesBlock(command)
	return reachesCard && !bytes.HasSuffix(response, binary.BigEndian.AppendUint16(nil, uint16(statusOK)))
}
