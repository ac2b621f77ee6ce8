package desfire

import (
	"bytes"
	"slices"

	"github.com/faresim/faresim/cards/sam"
)

// This file executes the emulated card's commands, once all their frames have arrived.
//
// The card is a MIFARE DESFire. A frame is one piece of a long message, and a session is the key and chained CMAC that
// card and host share after authenticating.

const (
	memoryBytes = 4096
	maxKeys     = 14
	maxFiles    = 32
)

// commandBytes is the length of the data of each fixed-length command.
var commandBytes = map[byte]int{
	cmdSelect:            3,
	cmdRead:              extentBytes,
	cmdCommit:            0,
	cmdAbort:             0,
	cmdCreateApplication: 5,
	cmdCreateStandard:    7,
	cmdCreateBackup:      7,
	cmdChangeKey:         33,
	cmdKeyVersion:        1,
	cmdListApplications:  0,
	cmdListFiles:         0,
	cmdErase:             0,
}

func (c *Chip) execute(code byte, data []byte) status {
	switch length, known := commandBytes[code]; {
	case code == cmdWrite:
		return c.write(data)
	case !known:
		return statusUnknownCommand
	case len(data) != length:
		return statusLength
	case code == cmdChangeKey:
		return c.changeKey(data[0], data[1:])
	case c.session.key != nil:
		c.chainCMAC([]byte{code}, data)
	}
	switch code {
	case cmdSelect:
		return c.selectApplication(AID(data))
	case cmdRead:
		return c.read(data)
	case cmdCommit:
		c.memory.Commit()
	case cmdAbort:
		c.memory.Abort()
	case cmdKeyVersion, cmdListApplications, cmdListFiles:
		return c.describe(code, data)
	case cmdErase:
		if !c.masterAuthenticated {
			return statusAuthentication
		}
		c.applications, c.memory.Bytes = nil, nil
	case cmdCreateApplication:
		return c.createApplication(AID(data), data[4])
	default:
		return c.createFile(File{
			Number: data[0], Backup: code == cmdCreateBackup, Size: read24(data[4:]),
			Read: data[3] >> 4, Write: data[3] & 15, ReadWrite: data[2] >> 4, Change: data[2] & 15,
		}, data[1])
	}
	return statusOK
}

func (c *Chip) selectApplication(aid AID) status {
	c.Reset()
	if i := c.applicationIndex(aid); i >= 0 {
		c.selected = c.applications[i]
	} else if aid != (AID{}) {
		return statusNoApplication
	}
	return statusOK
}

// describe answers the commands that list applications or files or ask for a key's version. They need no
// authentication, under both the factory's key settings and those that [Driver.CreateApplication] sets.
func (c *Chip) describe(code byte, data []byte) status {
	switch {
	case (code == cmdListApplications) != (c.selected == nil):
		return statusNotPermitted
	case code == cmdListApplications:
		for _, a := range c.applications {
			c.outbound = append(c.outbound, a.aid[:]...)
		}
	case code == cmdListFiles:
		for _, f := range c.selected.files {
			c.outbound = append(c.outbound, f.Number)
		}
	case int(data[0]) >= c.selected.keyCount:
		return statusNoSuchKey
	default:
		c.outbound = append(c.outbound, *c.keyVersion(c.selected, data[0]))
	}
	return statusOK
}

func (c *Chip) authenticatedWith(keyNumber byte) bool {
	return c.session.key != nil && c.keyNumber == keyNumber
}

// access locates the bytes that a read or write addresses, and checks the access rights. The extent is a file number,
// an offset and a length. The returned offset is in the chip's memory. The result keyed is true if the session's key
// granted the right, and false for free access.
func (c *Chip) access(extent []byte, writing bool) (f *storedFile, offset, length int, keyed bool, result status) {
	if c.selected == nil {
		return nil, 0, 0, false, statusNotPermitted
	}
	i := slices.IndexFunc(c.selected.files, func(f storedFile) bool { return f.Number == extent[0] })
	if i < 0 {
		return nil, 0, 0, false, statusNoFile
	}
	f = &c.selected.files[i]
	offset, length = read24(extent[1:]), read24(extent[4:])
	right := f.Read
	if writing {
		right = f.Write
	} else if length == 0 {
		length = f.Size - offset
	}
	keyed = c.authenticatedWith(right) || c.authenticatedWith(f.ReadWrite)
	switch {
	case right == Never && f.ReadWrite == Never:
		result = statusNotPermitted
	case !keyed && right != Free && f.ReadWrite != Free:
		result = statusAuthentication
	case length <= 0 || offset+length > f.Size:
		result = statusOutOfBounds
	}
	return f, f.offset + offset, length, keyed, result
}

func (c *Chip) read(extent []byte) status {
	_, offset, length, _, result := c.access(extent, false)
	if result == statusOK {
		c.outbound = append(c.outbound, c.memory.Bytes[offset:][:length]...)
	}
	return result
}

func (c *Chip) write(message []byte) status {
	if len(message) < extentBytes {
		return statusLength
	}
	f, offset, length, keyed, result := c.access(message, true)
	if result != statusOK {
		return result
	}
	end, sentMAC := extentBytes+length, 0
	if keyed && f.MACed {
		sentMAC = macBytes
	}
	switch {
	case len(message) < end+sentMAC:
		c.pending = cmdWrite
		return moreFrames
	case len(message) > end+sentMAC:
		return statusLength
	case c.session.key != nil && !bytes.HasPrefix(c.chainCMAC([]byte{cmdWrite}, message[:end]), message[end:]):
		return statusIntegrity
	case f.Backup:
		c.memory.Stage(offset, message[extentBytes:end])
	default:
		c.memory.Write(offset, message[extentBytes:end])
	}
	return statusOK
}

// createApplication adds an application. As on a factory-fresh card, it needs no authentication.
func (c *Chip) createApplication(aid AID, keyKinds byte) status {
	count := int(keyKinds &^ aesKeys)
	switch size := count * (len(sam.Block{}) + 1); {
	case c.selected != nil:
		return statusNotPermitted
	case keyKinds&aesKeys == 0 || count == 0 || count > maxKeys || aid == AID{}:
		return statusParameter
	case c.applicationIndex(aid) >= 0:
		return statusDuplicate
	case len(c.memory.Bytes)+size > memoryBytes:
		return statusOutOfMemory
	default:
		c.applications = append(slices.Clip(c.applications),
			&application{aid: aid, keys: c.memory.Allocate(size), keyCount: count})
	}
	return statusOK
}

// createFile adds a file to the selected application. It always needs the application's master key, whatever the key
// settings say.
func (c *Chip) createFile(f File, protection byte) status {
	f.MACed = protection == 1
	switch {
	case !c.authenticatedWith(0):
		return statusAuthentication
	case f.Number >= maxFiles || f.Size == 0 || protection > 1:
		return statusParameter
	case slices.ContainsFunc(c.selected.files, func(other storedFile) bool { return other.Number == f.Number }):
		return statusDuplicate
	case len(c.memory.Bytes)+f.Size > memoryBytes:
		return statusOutOfMemory
	}
	// Clones share applications, so modify a copy.
	grown := *c.selected
	grown.files = append(slices.Clip(grown.files), storedFile{File: f, offset: c.memory.Allocate(f.Size)})
	c.applications, c.selected = slices.Clone(c.applications), &grown
	c.applications[c.applicationIndex(grown.aid)] = &grown
	return statusOK
}

// changeKey replaces a key of the selected application. It needs the application's master key. Changing the session's
// own key ends the session.
func (c *Chip) changeKey(number byte, cryptogram []byte) status {
	if !c.authenticatedWith(0) {
		return statusAuthentication
	}
	if int(number) >= c.selected.keyCount {
		return statusNoSuchKey
	}
	c.session.key.Decrypt(&c.iv, cryptogram)
	key, stored := sam.Block(cryptogram), c.key(c.selected, number)
	var old *sam.Block
	if number != c.keyNumber {
		old = stored
		for i := range key {
			key[i] ^= old[i]
		}
	}
	if !bytes.Equal(cryptogram, keyCryptogram(number, cryptogram[len(key)], key, old)) {
		return statusIntegrity
	}
	*stored = key
	*c.keyVersion(c.selected, number) = cryptogram[len(key)]
	if old == nil {
		c.endSession()
	}
	return statusOK
}
