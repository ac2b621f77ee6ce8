package desfire

import (
	"bytes"
	"encoding/binary"
	"math"
)

// This file reads and changes the contents of files, and commits the changes. Reading always shows what is committed.

// draft is a value or record file as the transaction in progress would leave it.
type draft struct {
	contents []byte

	debited       int64 // the sum of the transaction's debits
	limitedCredit bool  // the transaction has used the limited credit

	recordAdded, cleared bool
}

func (c *Chip) draftOf(f *file) *draft {
	if c.drafts == nil {
		c.drafts = map[int]*draft{}
	}
	if c.drafts[f.offset] == nil {
		c.drafts[f.offset] = &draft{contents: bytes.Clone(c.contents(f))}
	}
	return c.drafts[f.offset]
}

func (c *Chip) commit([]byte) status {
	for offset, d := range c.drafts { // files do not overlap, so the order does not matter
		c.memory.Stage(offset, d.contents)
	}
	c.drafts = nil
	c.memory.Commit()
	return statusOK
}

func (c *Chip) abort([]byte) status {
	c.discardChanges()
	return statusOK
}

func (c *Chip) discardChanges() {
	c.drafts = nil
	c.memory.Abort()
}

// read returns part of a data file. A length of zero means all the rest.
func (c *Chip) read(extent []byte) status {
	f, m, result := c.openFile(extent[0], standardFile, backupFile, rightRead, rightReadWrite)
	if result != statusOK {
		return result
	}
	offset, length := read24(extent[1:]), read24(extent[4:])
	if offset >= f.size || offset+length > f.size {
		return statusOutOfBounds
	}
	data := c.contents(f)[offset:]
	if length > 0 {
		data = data[:length]
	}
	return c.respond(data, m, length == 0)
}

// receiveWrite checks a write to a data file or to a record, and returns its offset and data.
func (c *Chip) receiveWrite(message []byte, first, last fileType) (f *file, offset int, data []byte, result status) {
	f, m, result := c.openFile(message[0], first, last, rightWrite, rightReadWrite)
	if result != statusOK {
		return nil, 0, nil, result
	}
	offset, length := read24(message[1:]), read24(message[4:])
	if length == 0 || offset+length > f.size {
		return nil, 0, nil, statusOutOfBounds
	}
	data, result = c.receiveFrames(message, length, m)
	return f, offset, data, result
}

func (c *Chip) write(message []byte) status {
	f, offset, data, result := c.receiveWrite(message, standardFile, backupFile)
	switch {
	case result != statusOK:
		return result
	case f.kind == backupFile:
		c.memory.Stage(f.offset+offset, data)
	default:
		c.memory.Write(f.offset+offset, data)
	}
	return statusOK
}

// allows reports whether a value is within a value file's limits.
func (f *file) allows(value int64) bool { return int64(f.lower) <= value && value <= int64(f.upper) }

func (c *Chip) value(data []byte) status {
	f, m, result := c.openFile(data[0], valueFile, valueFile, rightRead, rightWrite, rightReadWrite)
	if result != statusOK && (f == nil || f.options&freeGetValue == 0) {
		return result
	}
	return c.respond(c.contents(f)[:valueBytes], m, false)
}

// valueRights holds the access rights that allow each change of a value.
var valueRights = map[byte][]right{
	cmdDebit:         {rightRead, rightWrite, rightReadWrite},
	cmdLimitedCredit: {rightWrite, rightReadWrite},
	cmdCredit:        {rightReadWrite},
}

// changeValue is Credit, Debit and LimitedCredit. A limited credit refunds, once, up to the sum of the debits of the
// latest transaction that had any.
func (c *Chip) changeValue(message []byte) status {
	f, m, result := c.openFile(message[0], valueFile, valueFile, valueRights[c.code]...)
	if result != statusOK {
		return result
	}
	data, result := c.receive(message, 1, valueBytes, m)
	if result != statusOK {
		return result
	}
	amount := int64(readInt32(data))
	if amount < 0 {
		return statusParameter
	}
	d := c.draftOf(f)
	switch c.code {
	case cmdDebit:
		d.debited += amount
		amount = -amount
	case cmdLimitedCredit:
		if f.options&limitedCreditEnabled == 0 || d.limitedCredit {
			return statusNotPermitted
		}
		if amount > int64(readInt32(c.contents(f)[valueBytes:])) {
			return statusOutOfBounds
		}
		d.limitedCredit = true
	}
	value := int64(readInt32(d.contents)) + amount
	if !f.allows(value) || d.debited > math.MaxInt32 {
		return statusOutOfBounds
	}
	binary.LittleEndian.PutUint32(d.contents, uint32(value))
	if c.code != cmdCredit {
		binary.LittleEndian.PutUint32(d.contents[valueBytes:], uint32(d.debited))
	}
	return statusOK
}

// recordCount returns the number of records in a record file's contents. A damaged count cannot exceed the file.
func (f *file) recordCount(contents []byte) int { return min(read24(contents), f.recordCapacity()) }

// readRecords returns records, oldest first. The extent gives how many of the newest to skip, and how many to read. A
// count of zero means all the rest.
func (c *Chip) readRecords(extent []byte) status {
	f, m, result := c.openFile(extent[0], linearFile, cyclicFile, rightRead, rightReadWrite)
	if result != statusOK {
		return result
	}
	available, count := f.recordCount(c.contents(f))-read24(extent[1:]), read24(extent[4:])
	if available <= 0 || count > available {
		return statusOutOfBounds
	}
	records := c.contents(f)[recordCountBytes:][:available*f.size]
	if count > 0 {
		records = records[(available-count)*f.size:]
	}
	return c.respond(records, m, count == 0)
}

// writeRecord adds a record of zeros at a transaction's first write. All the transaction's writes go to that record.
func (c *Chip) writeRecord(message []byte) status {
	f, offset, data, result := c.receiveWrite(message, linearFile, cyclicFile)
	if result != statusOK {
		return result
	}
	d := c.draftOf(f)
	count, records := f.recordCount(d.contents), d.contents[recordCountBytes:]
	switch {
	case d.cleared:
		return statusNotPermitted
	case d.recordAdded:
	case count < f.recordCapacity():
		count++
	case f.kind == cyclicFile:
		copy(records, records[f.size:count*f.size]) // drop the oldest
	default:
		return statusOutOfBounds
	}
	newest := records[(count-1)*f.size:][:f.size]
	if !d.recordAdded {
		clear(newest)
		copy(d.contents, append24(nil, count))
		d.recordAdded = true
	}
	copy(newest[offset:], data)
	return statusOK
}

func (c *Chip) clearRecords(data []byte) status {
	f, _, result := c.openFile(data[0], linearFile, cyclicFile, rightReadWrite)
	if result == statusOK {
		d := c.draftOf(f)
		clear(d.contents)
		d.cleared = true
	}
	return result
}
