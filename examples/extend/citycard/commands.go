package citycard

import (
	"bytes"

	"github.com/faresim/faresim/cards"
)

// This file defines the chip's commands, and sends them. Each command starts with five bytes:
//
//	FF CA 00 00 00            get the UID (answered by any PC/SC reader)
//	FF CA 01 00 00            get the historical bytes, which identify the kind of chip (likewise)
//	C0 B0 00 block size       read a block
//	C0 D6 00 block size data  write a block

const (
	classReader, insGetData      = 0xFF, 0xCA
	classCard, insRead, insWrite = 0xC0, 0xB0, 0xD6

	headerBytes     = 5
	uidBytes        = 7
	historicalBytes = "CITY"
)

// The chip's blocks.
const (
	ownerBlock = iota
	primaryBlock
	backupBlock
	numBlocks
)

var blockNames = [numBlocks]string{"owner", "primary", "backup"}

const blockBytes = 144

type block [blockBytes]byte

// The status words that end a response.
var (
	statusOK           = []byte{0x90, 0x00}
	statusNotSupported = []byte{0x6E, 0x00}
)

func stepOf(_ cards.Header, command []byte) cards.Step {
	switch header := cards.HeaderOf(command); [2]byte(header[:]) {
	case [2]byte{classReader, insGetData}:
		return cards.StepAskReader
	case [2]byte{classCard, insRead}:
		return cards.StepRead
	case [2]byte{classCard, insWrite}:
		return cards.StepWrite
	}
	return cards.StepOther
}

// send transmits a command, and returns the response's data. It refuses a card that does not answer with success and
// exactly wantBytes of data.
func send(link cards.Link, command []byte, wantBytes int) ([]byte, error) {
	response, err := link.Transmit(command)
	if err != nil {
		return nil, err
	}
	data, ok := bytes.CutSuffix(response, statusOK)
	if !ok || len(data) != wantBytes {
		return nil, cards.Refuse("the card does not answer the command %X as a city card does", command[:headerBytes])
	}
	return data, nil
}

func isCityChip(link cards.Link) (bool, error) {
	response, err := link.Transmit([]byte{classReader, insGetData, 1, 0, 0})
	return err == nil && bytes.HasPrefix(response, []byte(historicalBytes)), err
}

func readUID(link cards.Link) ([]byte, error) {
	uid, err := send(link, []byte{classReader, insGetData, 0, 0, 0}, uidBytes)
	return bytes.Clone(uid), err // a response is valid only until the next command
}

func readBlock(link cards.Link, number byte) (block, error) {
	data, err := send(link, []byte{classCard, insRead, 0, number, blockBytes}, blockBytes)
	if err != nil {
		return block{}, err
	}
	return block(data), nil
}

func writeBlock(link cards.Link, number byte, data block) error {
	_, err := send(link, append([]byte{classCard, insWrite, 0, number, blockBytes}, data[:]...), 0)
	return err
}
