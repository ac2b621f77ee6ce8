package classic

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/faresim/faresim/cards"
)

// This file sends commands to a MIFARE Classic card. The host is the computer that drives the reader. A sector's
// trailer is its last block, which holds the keys and access bits.

// Driver is the host's side of the protocol: it sends storage-card commands over a link.
type Driver struct {
	Link    cards.Link
	command [headerBytes + BlockBytes]byte
}

const headerBytes = 5 // class, instruction, P1, P2 and the length byte

// Open authenticates a sector. The rights last until another sector is opened.
func (d *Driver) Open(sector byte, keyType KeyType, key *Key) error {
	const slot, version, authenticateBytes = 0, 1, 5
	data := d.command[headerBytes:]
	binary.LittleEndian.PutUint64(data, uint64(key.word()))
	if _, err := d.send(insLoadKey, slot, len(key), 0); err != nil {
		return err
	}
	data[0] = version
	binary.BigEndian.PutUint16(data[1:], uint16(sector*BlocksPerSector))
	data[3] = byte(keyType)
	data[4] = slot
	_, err := d.send(insAuthenticate, 0, authenticateBytes, 0)
	return err
}

// Read returns the contents of a block. The slice is valid until the next command.
func (d *Driver) Read(block byte) ([]byte, error) { return d.send(insRead, block, 0, BlockBytes) }

// Write stores a block and verifies it by reading it back, as the guide to the Nordic RKF travel card requires.
func (d *Driver) Write(block byte, data []byte) error {
	if err := d.store(block, (*[BlockBytes]byte)(data)); err != nil {
		return err
	}
	stored, err := d.Read(block)
	if err == nil && [BlockBytes]byte(stored) != [BlockBytes]byte(data) {
		return cards.Refuse("block %d does not read back as written", block)
	}
	return err
}

// WriteTrailer replaces the trailer of the authenticated sector. The write is not verified, because keys cannot be
// read back.
func (d *Driver) WriteTrailer(sector byte, keyA Key, access AccessBits, keyB Key) error {
	if !access.word().valid() {
		return fmt.Errorf("access bits % X would lock sector %d for good", access, sector)
	}
	trailer := Trailer(keyA, access, keyB)
	return d.store(sector*BlocksPerSector+TrailerBlock, &trailer)
}

func (d *Driver) store(block byte, data *[BlockBytes]byte) error {
	*(*[BlockBytes]byte)(d.command[headerBytes:]) = *data
	_, err := d.send(insWrite, block, BlockBytes, 0)
	return err
}

// send transmits a command whose data is already in d.command, and checks the length and status of the response. It
// stores the header as one word for speed: a link that loads the header as one word would stall on byte-wise stores.
func (d *Driver) send(instruction, p2 byte, dataBytes, expected int) ([]byte, error) {
	binary.LittleEndian.PutUint32(d.command[:], classStorage|uint32(instruction)<<8|uint32(p2)<<24)
	d.command[4] = byte(dataBytes + expected)
	response, err := d.Link.Transmit(d.command[:headerBytes+dataBytes])
	if err != nil {
		return nil, err
	}
	if len(response) != expected+2 || status(binary.BigEndian.Uint16(response[expected:])) != statusOK {
		return nil, cards.Refuse("the card answered % [2]X to command % [1]X", d.command[:4],
			response[max(0, len(response)-2):])
	}
	return response[:expected], nil
}

// Explain describes a command in words. The use function says what the caller keeps in a sector. The last keyBytes
// bytes of the command may hold keys and should not be shown.
func Explain(command []byte, use func(sector byte) string) (meaning string, keyBytes int) {
	if len(command) < headerBytes {
		return "unknown", 0
	}
	block, dataBytes := command[3], len(command)-headerBytes
	opened, keyType, authenticates := parseAuthentication(command)
	change, changesValue := parseValueChange(command)
	switch {
	case command[1] == insGetData:
		return "ask the reader for the UID", dataBytes
	case command[1] == insLoadKey:
		return "load a key into the reader", dataBytes
	case authenticates:
		sector := opened / BlocksPerSector
		return fmt.Sprintf("open sector %d (%s) with key %c", sector, use(sector), 'A'+byte(keyType-KeyA)), 0
	case changesValue:
		return fmt.Sprintf("write a value to block %d", change.target), 0
	case command[1] == insReadValue:
		return fmt.Sprintf("read the value in block %d", block), 0
	case command[1] == insRead:
		return fmt.Sprintf("read block %d", block), 0
	case command[1] == insWrite && block%BlocksPerSector == TrailerBlock:
		return fmt.Sprintf("write the keys of sector %d", block/BlocksPerSector), dataBytes
	case command[1] == insWrite:
		return fmt.Sprintf("write block %d", block), 0
	}
	return "unknown", dataBytes
}

// TransfersBlock reports whether a command reads or writes a block.
func TransfersBlock(command []byte) bool {
	header := cards.HeaderOf(command)
	return header[0] == classStorage && (header[1] == insRead || header[1] == insWrite)
}

// NeedsReselect reports whether the card refused the command. A real card then stops answering until it is selected
// again; the emulator does not.
func NeedsReselect(command, response []byte) bool {
	_, _, authenticates := parseAuthentication(command)
	return (authenticates || TransfersBlock(command)) && !succeeded(response)
}

var okResponse = binary.BigEndian.AppendUint16(nil, uint16(statusOK))

func succeeded(response []byte) bool { return bytes.HasSuffix(response, okResponse) }
