package loadtest

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"sync"
)

const (
	timelineEntryBytes = 8
	timelinePageSize   = 1024 // entries
)

// timeline looks up when the record at any position of a spool was uploaded. It is a temporary file with a small cache,
// which suffices because a trial asks about records that are near each other. It is safe for concurrent use.
//
// An entry is twice the time in milliseconds, plus 1 if the record is the first of its upload.
type timeline struct {
	file  tempFile
	mutex sync.Mutex
	cache [64]timelinePage
	err   error // the first failure to read
}

type timelinePage struct {
	number int64
	data   []byte
}

// write fills the timeline from the first count records of a spool.
func (l *timeline) write(ctx context.Context, records *spool, count int64) (err error) {
	l.file, err = newTempFile()
	if err != nil {
		return err
	}
	if err := records.rewind(); err != nil {
		return err
	}
	writer := bufio.NewWriterSize(l.file, 1<<16)
	var previous uploadKey
	var encoded [timelineEntryBytes]byte
	for position := range count {
		key, err := records.next(nil)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		entry := key.uploadedMs << 1
		if position == 0 || key.uploadedMs != previous.uploadedMs || key.device != previous.device {
			entry |= 1
		}
		previous = key
		binary.LittleEndian.PutUint64(encoded[:], uint64(entry))
		if _, err := writer.Write(encoded[:]); err != nil {
			return err
		}
	}
	return writer.Flush()
}

// at returns when a record was uploaded, and whether it is the first of its upload.
func (l *timeline) at(position int64) (uploadedMs int64, startsUpload bool) {
	const pageBytes = timelinePageSize * timelineEntryBytes
	l.mutex.Lock()
	defer l.mutex.Unlock()
	number := position / timelinePageSize
	page := &l.cache[number%int64(len(l.cache))]
	if page.data == nil || page.number != number {
		*page = timelinePage{number: number, data: make([]byte, pageBytes)}
		if _, err := l.file.ReadAt(page.data, number*pageBytes); !errors.Is(err, io.EOF) {
			l.err = cmp.Or(l.err, err)
		}
	}
	entry := int64(binary.LittleEndian.Uint64(page.data[position%timelinePageSize*timelineEntryBytes:]))
	return entry >> 1, entry&1 == 1
}

func (l *timeline) failure() error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.err
}
