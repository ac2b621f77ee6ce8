package desfire

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// This file creates, describes and deletes files, and enforces their access rights.

const maxFiles = 32

// fileType has the values that GetFileSettings reports.
type fileType byte

const (
	standardFile fileType = iota
	backupFile
	valueFile
	linearFile
	cyclicFile
)

func (t fileType) hasRecords() bool { return t == linearFile || t == cyclicFile }

// rights are a file's access rights. Each is four bits: the number of the key that grants it, or [Free], or [Never].
type rights uint16

// right is the position of one access right in [rights].
type right uint8

const (
	rightChange    right = 0
	rightReadWrite right = 4
	rightWrite     right = 8
	rightRead      right = 12
)

func (r rights) key(which right) byte { return byte(r>>which) & 0x0F }

// The options of a value file.
const (
	limitedCreditEnabled = 1 << iota
	freeGetValue
)

// A value file stores its value and then its limited credit, in four bytes each. A record file stores the number of
// its records in three bytes, and then the records, oldest first. Low bytes come first.
const (
	valueBytes       = 4
	recordCountBytes = 3
)

type file struct {
	number byte
	kind   fileType
	mode   mode
	rights rights
	isoID  []byte // low byte first, or nil
	offset int    // of the contents in memory

	size         int // of a data file, or of one record
	maxRecords   int
	lower, upper int32 // the limits of a value
	options      byte  // of a value file
}

// storedBytes returns the size of the file's contents.
func (f *file) storedBytes() int {
	switch {
	case f.kind == valueFile:
		return 2 * valueBytes
	case f.kind.hasRecords():
		return recordCountBytes + f.size*f.maxRecords
	}
	return f.size
}

// allocatedBytes returns how much of the free memory the file takes.
func (f *file) allocatedBytes() int {
	switch {
	case f.kind == backupFile:
		return 2 * wholeBlocks(f.size)
	case f.kind.hasRecords():
		return wholeBlocks(f.size * f.maxRecords)
	}
	return wholeBlocks(f.storedBytes())
}

// recordCapacity returns the number of records that can be read. A cyclic file keeps one spare for the next write.
func (f *file) recordCapacity() int {
	if f.kind == cyclicFile {
		return f.maxRecords - 1
	}
	return f.maxRecords
}

func (f *file) valid() bool {
	switch {
	case f.number >= maxFiles, f.mode > modeEnciphered, isReservedID(f.isoID):
		return false
	case f.kind == valueFile:
		return f.lower <= f.upper && f.options <= limitedCreditEnabled|freeGetValue
	case f.kind.hasRecords():
		return f.size > 0 && f.recordCapacity() > 0
	}
	return f.size > 0
}

// contents returns a file's committed contents, in the chip's memory.
func (c *Chip) contents(f *file) []byte { return c.memory.Bytes[f.offset:][:f.storedBytes()] }

func (a *application) fileIndex(number byte) int {
	for i := range a.files {
		if a.files[i].number == number {
			return i
		}
	}
	return -1
}

// findFile returns a file of the selected application.
func (c *Chip) findFile(number byte) (*file, status) {
	i := c.selected.fileIndex(number)
	switch {
	case c.selected == c.card:
		return nil, statusNotPermitted
	case i < 0:
		return nil, statusNoFile
	}
	return &c.selected.files[i], statusOK
}

// checkAccess checks that the session has one of the given rights, and returns the communication mode to use. That is
// the file's mode if the session's key grants a right, and plain if access is only free.
func (c *Chip) checkAccess(f *file, anyOf ...right) (mode, status) {
	result := statusNotPermitted
	for _, which := range anyOf {
		switch key := f.rights.key(which); {
		case c.authenticatedWith(key):
			return f.mode, statusOK
		case key == Free:
			result = statusOK
		case key != Never && result != statusOK:
			result = statusAuthentication
		}
	}
	return modePlain, result
}

// openFile finds a file whose type is from first to last, and checks the access rights as checkAccess does.
func (c *Chip) openFile(number byte, first, last fileType, anyOf ...right) (*file, mode, status) {
	f, result := c.findFile(number)
	if result != statusOK {
		return nil, modePlain, result
	}
	if f.kind < first || f.kind > last {
		return nil, modePlain, statusParameter
	}
	m, result := c.checkAccess(f, anyOf...)
	return f, m, result
}

// checkApplicationLevel checks a command that needs a selected application. See [Chip.checkSetting].
func (c *Chip) checkApplicationLevel(setting byte) status {
	if c.selected == c.card {
		return statusNotPermitted
	}
	return c.checkSetting(setting)
}

func (c *Chip) listFiles([]byte) status {
	for _, f := range c.selected.files {
		c.outbound = append(c.outbound, f.number)
	}
	return c.checkApplicationLevel(freeListing)
}

func (c *Chip) listISOFiles([]byte) status {
	for _, f := range c.selected.files {
		c.outbound = append(c.outbound, f.isoID...)
	}
	return c.checkApplicationLevel(freeListing)
}

func (c *Chip) fileSettings(data []byte) status {
	if result := c.checkApplicationLevel(freeListing); result != statusOK {
		return result
	}
	f, result := c.findFile(data[0])
	if result != statusOK {
		return result
	}
	out := append(c.outbound, byte(f.kind), byte(f.mode))
	out = binary.LittleEndian.AppendUint16(out, uint16(f.rights))
	switch {
	case f.kind == valueFile:
		out = binary.LittleEndian.AppendUint32(out, uint32(f.lower))
		out = binary.LittleEndian.AppendUint32(out, uint32(f.upper))
		out = append(out, c.contents(f)[valueBytes:]...)
		out = append(out, f.options)
	case f.kind.hasRecords():
		out = append24(append24(out, f.size), f.maxRecords)
		out = append24(out, f.recordCount(c.contents(f)))
	default:
		out = append24(out, f.size)
	}
	c.outbound = out
	return statusOK
}

// changeFileSettings takes enciphered settings, unless the right to change them is free.
func (c *Chip) changeFileSettings(message []byte) status {
	f, _, result := c.openFile(message[0], standardFile, cyclicFile, rightChange)
	if result != statusOK {
		return result
	}
	m := modeEnciphered
	if f.rights.key(rightChange) == Free {
		m = modePlain
	}
	data, result := c.receive(message, 1, 3, m)
	if result != statusOK {
		return result
	}
	if mode(data[0]) > modeEnciphered {
		return statusParameter
	}
	a := c.editSelected()
	f = &a.files[a.fileIndex(f.number)]
	f.mode = mode(data[0])
	f.rights = rights(binary.LittleEndian.Uint16(data[1:]))
	return statusOK
}

func readInt32(b []byte) int32 { return int32(binary.LittleEndian.Uint32(b)) }

// creationBytes is the length of a creation command's data after the file's number and ISO identifier.
var creationBytes = [...]int{standardFile: 6, backupFile: 6, valueFile: 16, linearFile: 9, cyclicFile: 9}

func (c *Chip) createFile(kind fileType, data []byte) status {
	if result := c.checkApplicationLevel(freeCreation); result != statusOK {
		return result
	}
	f := file{number: data[0], kind: kind}
	data = data[1:]
	if c.selected.isoFileIDs && kind != valueFile {
		if len(data) < isoIDBytes {
			return statusLength
		}
		f.isoID = bytes.Clone(data[:isoIDBytes])
		data = data[isoIDBytes:]
	}
	if len(data) != creationBytes[kind] {
		return statusLength
	}
	f.mode = mode(data[0])
	f.rights = rights(binary.LittleEndian.Uint16(data[1:]))
	var contents []byte
	data = data[3:]
	switch {
	case kind == valueFile:
		f.lower = readInt32(data)
		f.upper = readInt32(data[4:])
		contents = data[8:12]
		f.options = data[12]
		if !f.allows(int64(readInt32(contents))) {
			return statusParameter
		}
	case kind.hasRecords():
		f.size = read24(data)
		f.maxRecords = read24(data[3:])
	default:
		f.size = read24(data)
	}
	return c.addFile(f, contents)
}

// addFile checks a new file, and adds it to the selected application. Its contents are padded with zeros.
func (c *Chip) addFile(f file, contents []byte) status {
	clashes := func(other file) bool { return other.number == f.number || sameID(other.isoID, f.isoID) }
	switch {
	case !f.valid():
		return statusParameter
	case slices.ContainsFunc(c.selected.files, clashes):
		return statusDuplicate
	case max(f.size, f.maxRecords) > memoryBytes, !c.reserve(f.allocatedBytes()):
		return statusOutOfMemory
	}
	f.offset = c.memory.Allocate(f.storedBytes())
	copy(c.contents(&f), contents)
	a := c.editSelected()
	a.files = append(a.files, f)
	return statusOK
}

func (c *Chip) deleteFile(data []byte) status {
	if result := c.checkApplicationLevel(freeCreation); result != statusOK {
		return result
	}
	i := c.selected.fileIndex(data[0])
	if i < 0 {
		return statusNoFile
	}
	a := c.editSelected()
	a.files = slices.Delete(a.files, i, i+1)
	return statusOK
}
