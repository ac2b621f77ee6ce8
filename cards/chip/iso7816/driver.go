package iso7816

import (
	"bytes"
	"encoding/binary"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
)

// This file sends ISO/IEC 7816-4 commands. A transparent file holds plain bytes and no records. The FCI (file control
// information) is the card's answer to a select.

// Driver is the host's side of the protocol: it sends commands to a card over a link. The slices that it returns are
// valid until its next command.
type Driver struct {
	Link    cards.Link
	command []byte
}

const (
	anyLength = -1
	noLength  = 0
)

// send transmits a command and returns the response data. The argument expected is the required length of that data,
// or anyLength, or noLength.
func (d *Driver) send(ins, p1, p2 byte, data []byte, expected int) ([]byte, error) {
	d.command = append(d.command[:0], 0, ins, p1, p2)
	if len(data) > 0 {
		d.command = append(append(d.command, byte(len(data))), data...)
	}
	if expected != noLength {
		d.command = append(d.command, byte(max(0, expected)))
	}
	response, err := d.Link.Transmit(d.command)
	if err != nil {
		return nil, err
	}
	end := len(response) - 2
	if end < 0 || status(binary.BigEndian.Uint16(response[end:])) != statusOK ||
		expected != anyLength && end != expected {
		unnamed := func(uint16, byte) string { return "" }
		return nil, cards.Refuse("asked to %s, the card answered %d bytes and % X", Explain(nil, d.command, unnamed),
			max(0, end), response[max(0, end):])
	}
	return response[:end], nil
}

// Select opens the application, and returns the proprietary part of its FCI.
func (d *Driver) Select(name []byte) ([]byte, error) {
	fci, err := d.send(insSelect, selectByName, 0, name, anyLength)
	if err != nil {
		return nil, err
	}
	if template, _ := FindTLV(fci, tagFCI); template != nil {
		if named, _ := FindTLV(template, tagName); bytes.Equal(named, name) {
			if proprietary, found := FindTLV(template, tagProprietary); found {
				return proprietary, nil
			}
		}
	}
	return nil, cards.Refuse("the card's FCI is not that of application %X", name)
}

// FindTLV returns the value of the BER-TLV data object with the given tag. It supports only one-byte tags and values
// shorter than 128 bytes.
func FindTLV(objects []byte, tag byte) (value []byte, found bool) {
	for len(objects) >= 2 && int(objects[1]) <= min(127, len(objects)-2) {
		value = objects[2:][:objects[1]]
		if objects[0] == tag {
			return value, true
		}
		objects = objects[2+len(value):]
	}
	return nil, false
}

// SelectDirectory selects a directory of the application.
func (d *Driver) SelectDirectory(id uint16) error {
	_, err := d.send(insSelect, selectByID, noFCI, binary.BigEndian.AppendUint16(nil, id), noLength)
	return err
}

// address encodes a file and an offset as P1 and P2. An offset of 256 or more leaves no room for the short
// identifier, so it refers to the current file.
func address(shortID byte, offset int) (p1, p2 byte) {
	if offset < 256 {
		return byShortID | shortID, byte(offset)
	}
	return byte(offset >> 8), byte(offset)
}

// ReadBinary reads 1 to [MaxDataBytes] bytes of a transparent file.
func (d *Driver) ReadBinary(shortID byte, offset, length int) ([]byte, error) {
	p1, p2 := address(shortID, offset)
	return d.send(insReadBinary, p1, p2, nil, length)
}

// UpdateBinary writes 1 to [MaxDataBytes] bytes of a transparent file.
func (d *Driver) UpdateBinary(shortID byte, offset int, data []byte) error {
	p1, p2 := address(shortID, offset)
	_, err := d.send(insUpdateBinary, p1, p2, data, noLength)
	return err
}

// ReadRecord returns a whole record. Records are numbered from 1.
func (d *Driver) ReadRecord(shortID byte, number int) ([]byte, error) {
	return d.send(insReadRecord, byte(number), shortID<<3|byRecordNumber, nil, anyLength)
}

// UpdateRecord replaces a whole record.
func (d *Driver) UpdateRecord(shortID byte, number int, data []byte) error {
	_, err := d.send(insUpdateRecord, byte(number), shortID<<3|byRecordNumber, data, noLength)
	return err
}

// Authenticate answers the card's challenge with the key, which gives the right to write.
func (d *Driver) Authenticate(key *sam.AES) error {
	challenge, err := d.send(insChallenge, 0, 0, nil, challengeBytes)
	if err == nil {
		_, err = d.send(insAuthenticate, 0, 0, cryptogram(key, challenge), noLength)
	}
	return err
}

// Begin starts a transaction. The writes that follow take effect only at [Driver.Commit].
func (d *Driver) Begin() error { return d.transact(transactionBegin) }

// Commit applies all writes since [Driver.Begin] atomically.
func (d *Driver) Commit() error { return d.transact(transactionCommit) }

func (d *Driver) transact(step byte) error {
	_, err := d.send(insTransaction, 0, step, nil, noLength)
	return err
}
