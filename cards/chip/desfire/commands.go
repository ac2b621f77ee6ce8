package desfire

import (
	"bytes"
	"slices"

	"github.com/faresim/faresim/cards/sam"
)

// This file carries out whole commands.

const (
	memoryBytes = 4096
	mostKeys    = 14
	mostFiles   = 32
)

var commandBytes = map[byte]int{
	cmdSelect: 3, cmdRead: extentBytes, cmdCommit: 0, cmdAbort: 0, cmdCreateApplication: 5, cmdCreateStandard: 7, cmdCreateBackup: 7, cmdChangeKey: 33,
	cmdKeyVersion: 1, cmdListApplications: 0, cmdListFiles: 0, cmdErase: 0,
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
		c.chain([]byte{code}, data)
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
		if !c.holdsMasterKey {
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
	if i := c.find(aid); i >= 0 {
		c.selected = c.applications[i]
	} else if aid != (AID{}) {
		return statusNoApplication
	}
	return statusOK
}

// describe answers anyone, as the factory's key settings and ours allow.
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

func (c *Chip) holds(keyNumber byte) bool { return c.session.key != nil && c.keyNumber == keyNumber }

// access finds the bytes that a read or a write names. Keyed says that a key gave the right, and not free access.
func (c *Chip) access(extent []byte, writing bool) (f *storedFile, offset, length int, keyed bool, result status) {
	if c.selected == nil {
		return nil, 0, 0, false, statusNotPermitted
	}
	i := slices.IndexFunc(c.selected.files, func(f storedFile) bool { return f.Number == extent[0] })
	if i < 0 {
		return nil, 0, 0, false, statusNoFile
	}
	f, offset, length = &c.selected.files[i], read24(extent[1:]), read24(extent[4:])
	right := f.Read
	if writing {
		right = f.Write
	} else if length == 0 {
		length = f.Size - offset
	}
	switch keyed = c.holds(right) || c.holds(f.ReadWrite); {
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
	case c.session.key != nil && !bytes.HasPrefix(c.chain([]byte{cmdWrite}, message[:end]), message[end:]):
		return statusIntegrity
	case f.Backup:
		c.memory.Stage(offset, message[extentBytes:end])
	default:
		c.memory.Write(offset, message[extentBytes:end])
	}
	return statusOK
}

// createApplication is open to anyone, as on a card from the factory.
func (c *Chip) createApplication(aid AID, keyKinds byte) status {
	count := int(keyKinds &^ aesKeys)
	switch size := count * (len(sam.Block{}) + 1); {
	case c.selected != nil:
		return statusNotPermitted
	case keyKinds&aesKeys == 0 || count == 0 || count > mostKeys || aid == AID{}:
		return statusParameter
	case c.find(aid) >= 0:
		return statusDuplicate
	case len(c.memory.Bytes)+size > memoryBytes:
		return statusOutOfMemory
	default:
		c.applications = append(slices.Clip(c.applications), &application{aid: aid, keys: c.memory.Allocate(size), keyCount: count})
	}
	return statusOK
}

// createFile needs the application's master key, whatever its key settings say.
func (c *Chip) createFile(f File, protection byte) status {
	switch f.MACed = protection == 1; {
	case !c.holds(0):
		return statusAuthentication
	case f.Number >= mostFiles || f.Size == 0 || protection > 1:
		return statusParameter
	case slices.ContainsFunc(c.selected.files, func(other storedFile) bool { return other.Number == f.Number }):
		return statusDuplicate
	case len(c.memory.Bytes)+f.Size > memoryBytes:
		return statusOutOfMemory
	}
	grown := *c.selected
	grown.files = append(slices.Clip(grown.files), storedFile{f, c.memory.Allocate(f.Size)})
	c.applications, c.selected = slices.Clone(c.applications), &grown
	c.applications[c.find(grown.aid)] = &grown
	return statusOK
}

// changeKey needs the application's master key too.
func (c *Chip) changeKey(number byte, cryptogram []byte) status {
	if !c.holds(0) {
		return statusAuthentication
	} else if int(number) >= c.selected.keyCount {
		return statusNoSuchKey
	}
	c.session.key.Decrypt(&c.vector, cryptogram)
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
	if *stored, *c.keyVersion(c.selected, number) = key, cryptogram[len(key)]; old == nil {
		c.endSession()
	}
	return statusOK
}
