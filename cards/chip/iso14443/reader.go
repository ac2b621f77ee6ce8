package iso14443

import (
	"bytes"
	"math/bits"

	"github.com/faresim/faresim/cards"
)

// This file has the two commands that a PC/SC reader answers itself, from what the card sent at activation: the UID,
// and the historical bytes of the answer to select (ATS).

const (
	classReader = 0xFF
	insGetData  = 0xCA
)

var (
	getUID        = []byte{classReader, insGetData, 0, 0, 0}
	getHistorical = []byte{classReader, insGetData, 1, 0, 0}
)

// IsReaderCommand reports whether the reader answers a command itself, without passing it to the card.
func IsReaderCommand(command []byte) bool { return len(command) > 0 && command[0] == classReader }

// AnswerAsReader appends the reader's answer to a command for which [IsReaderCommand] is true.
func AnswerAsReader(response, command []byte, uid *UID, historical []byte) []byte {
	switch {
	case len(command) != len(getUID) || command[1] != insGetData || command[2] > 1:
		return append(response, 0x6A, 0x81) // function not supported
	case command[2] == 0:
		return append(append(response, uid[:]...), 0x90, 0x00)
	}
	return append(append(response, historical...), 0x90, 0x00)
}

// ExplainReaderCommand describes in words a command for which [IsReaderCommand] is true.
func ExplainReaderCommand(command []byte) string {
	if len(command) > 2 && command[2] == 1 {
		return "ask the reader for the ATS"
	}
	return "ask the reader for the UID"
}

// getData sends a GET DATA command to the reader. The result ok is false if the reader refused it.
func getData(link cards.Link, command []byte) (data []byte, ok bool, err error) {
	response, err := link.Transmit(command)
	end := len(response) - 2
	if err != nil || end < 0 || response[end] != 0x90 || response[end+1] != 0 {
		return nil, false, err
	}
	return response[:end], true, nil
}

// ReadUID returns the card's seven-byte UID. It refuses a card whose UID has another length.
func ReadUID(link cards.Link) (UID, error) {
	data, ok, err := getData(link, getUID)
	if err == nil && (!ok || len(data) != len(UID{})) {
		err = cards.Refuse("the card is of another kind: its UID has %d bytes, not %d", len(data), len(UID{}))
	}
	if err != nil {
		return UID{}, err
	}
	return UID(data), nil
}

// ReadAnyUID returns the card's UID, whatever its length, or nil if the reader gives none.
func ReadAnyUID(link cards.Link) ([]byte, error) {
	uid, _, err := getData(link, getUID)
	return bytes.Clone(uid), err
}

// ReadHistorical returns the historical bytes of the card's ATS. A memory card has no ATS.
func ReadHistorical(link cards.Link) (historical []byte, hasATS bool, err error) {
	historical, hasATS, err = getData(link, getHistorical)
	// Readers of the ACR122 family return the whole ATS: a length byte, a format byte that announces up to three
	// interface bytes, and then the historical bytes.
	if len(historical) >= 2 && int(historical[0]) == len(historical) {
		historical = historical[min(len(historical), 2+bits.OnesCount8(historical[1]&0x70)):]
	}
	return historical, hasATS, err
}
