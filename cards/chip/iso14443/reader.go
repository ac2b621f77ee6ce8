package iso14443

import (
	"bytes"
	"math/bits"

	"github.com/faresim/faresim/cards"
)

// This file has the two commands that a PC/SC reader answers itself, from what the card said when it was activated.

const (
	classReader = 0xFF
	insGetData  = 0xCA
)

var (
	getUID        = []byte{classReader, insGetData, 0, 0, 0}
	getHistorical = []byte{classReader, insGetData, 1, 0, 0}
)

// ForReader reports whether a command never reaches the card.
func ForReader(command []byte) bool { return len(command) > 0 && command[0] == classReader }

// AnswerAsReader appends the response to such a command.
func AnswerAsReader(response, command []byte, uid *UID, historical []byte) []byte {
	switch {
	case len(command) != len(getUID) || command[1] != insGetData || command[2] > 1:
		return append(response, 0x6A, 0x81)
	case command[2] == 0:
		return append(append(response, uid[:]...), 0x90, 0x00)
	}
	return append(append(response, historical...), 0x90, 0x00)
}

// ExplainForReader words one.
func ExplainForReader(command []byte) string {
	if len(command) > 2 && command[2] == 1 {
		return "ask the reader for the ATS"
	}
	return "ask the reader for the UID"
}

func ask(link cards.Link, command []byte) (data []byte, ok bool, err error) {
	response, err := link.Transmit(command)
	end := len(response) - 2
	if err != nil || end < 0 || response[end] != 0x90 || response[end+1] != 0 {
		return nil, false, err
	}
	return response[:end], true, nil
}

// ReadUID refuses a card with a UID of another length.
func ReadUID(link cards.Link) (UID, error) {
	data, ok, err := ask(link, getUID)
	if err == nil && (!ok || len(data) != len(UID{})) {
		err = cards.Refuse("the card is of another kind: its UID has %d bytes, not %d", len(data), len(UID{}))
	}
	if err != nil {
		return UID{}, err
	}
	return UID(data), nil
}

// AskUID returns the UID of any card, or nil if the reader gives none.
func AskUID(link cards.Link) ([]byte, error) {
	uid, _, err := ask(link, getUID)
	return bytes.Clone(uid), err
}

// ReadHistorical returns the historical bytes of the card's ATS. A memory card has no ATS.
func ReadHistorical(link cards.Link) (historical []byte, hasATS bool, err error) {
	historical, hasATS, err = ask(link, getHistorical)
	// Readers of the ACR122 family answer with the whole ATS: its length, a byte that announces up to three more, and then the rest.
	if len(historical) >= 2 && int(historical[0]) == len(historical) {
		historical = historical[min(len(historical), 2+bits.OnesCount8(historical[1]&0x70)):]
	}
	return historical, hasATS, err
}
