package emv

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/faresim/faresim/cards"
)

// The refusals of a card that no transaction is started on.
const (
	errNoDirectory   cards.Refusal = "the card is not a contactless bank card"
	errForeign       cards.Refusal = "it is a bank card, and not one of faresim's test cards"
	errOtherKeys     cards.Refusal = "it is a test bank card with other keys"
	errMalformedData cards.Refusal = "the card's data is malformed"
)

// driver sends commands to a card.
type driver struct {
	link    cards.Link
	command [headerBytes + 255 + 1]byte
}

// send returns the data of a command's response, which is valid until the next command. Any status but success is a
// [cards.Refusal].
func (d *driver) send(header cards.Header, data []byte) ([]byte, error) {
	apdu := append(d.command[:0], header[:]...)
	if len(data) > 0 {
		apdu = append(append(apdu, byte(len(data))), data...)
	}
	if instruction := header[1]; instruction != insStoreData && instruction != insDelete {
		apdu = append(apdu, 0) // a response of any length
	}
	response, err := d.link.Transmit(apdu)
	if err != nil {
		return nil, err
	}
	end := len(response) - 2
	if end < 0 {
		return nil, cards.Refusal("the card's answer has no status word")
	}
	if result := status(binary.BigEndian.Uint16(response[end:])); result != statusOK {
		return nil, cards.Refuse("the card answered command %02X with status %04X", header[1], uint16(result))
	}
	return response[:end], nil
}

// selectFile returns the proprietary part of a file's control information. If the card refuses, the error is missing.
func (d *driver) selectFile(name string, missing cards.Refusal) ([]byte, error) {
	fci, err := d.send(cards.Header{classISO, insSelect, selectByName, 0}, []byte(name))
	if errors.Is(err, cards.ErrUnusable) || err == nil && string(find(fci, tagFCI, tagName)) != name {
		return nil, missing
	}
	return find(fci, tagFCI, tagProprietary), err
}

// selectApplication selects our application on a card that has the given key set. It sends any other card nothing but
// SELECT, and does not select another application.
func (d *driver) selectApplication(keySet [8]byte) error {
	directory, err := d.selectFile(ppseName, errNoDirectory)
	if err != nil {
		return err
	}
	if !listsApplication(find(directory, tagDiscretionary)) {
		return errForeign
	}
	application, err := d.selectFile(AID, errForeign)
	if err == nil && !bytes.Equal(find(application, tagDiscretionary, tagKeySet), keySet[:]) {
		return errOtherKeys
	}
	return err
}

func listsApplication(entries []byte) bool {
	for o, rest, ok := cutObject(entries); ok; o, rest, ok = cutObject(rest) {
		if o.tag == tagDirectoryEntry && string(find(o.value(), tagAID)) == AID {
			return true
		}
	}
	return false
}
