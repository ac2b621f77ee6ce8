package loadtest

import (
	"bufio"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/record"
)

// This file sorts a run's transactions by upload on disk, so that memory does not grow with the run. It is an external
// merge sort: records are written in sorted chunks, which are merged as they are read.

// chunkRecords is the number of records that are sorted in memory at once, at about 100 bytes each.
const chunkRecords = 1 << 17

// tempFile is a file that is deleted when it is closed.
type tempFile struct{ *os.File }

func newTempFile() (tempFile, error) {
	file, err := os.CreateTemp("", "faresim-load-")
	if err == nil {
		_ = os.Remove(file.Name()) // where an open file can be removed, not even a killed process leaves it behind
	}
	return tempFile{File: file}, err
}

func (f tempFile) close() {
	if f.File != nil {
		_ = f.Close()
		_ = os.Remove(f.Name())
	}
}

// uploadKey is the order in which records are sent. Those with the same time and device are one upload.
type uploadKey struct{ uploadedMs, device, sequence int64 }

func (k uploadKey) compare(other uploadKey) int {
	if k.uploadedMs != other.uploadedMs {
		return cmp.Compare(k.uploadedMs, other.uploadedMs)
	}
	return cmp.Or(cmp.Compare(k.device, other.device), cmp.Compare(k.sequence, other.sequence))
}

// spool holds records in a temporary file. Call add for each and then flush, and read them with rewind and next.
// Every field is stored as a varint, and a string as its index in texts.
type spool struct {
	file      tempFile
	writer    *bufio.Writer
	size      int64 // the bytes written so far
	texts     []string
	textIndex map[string]int64

	pending []pendingRecord // the chunk that is being filled
	encoded []byte          // the bytes of the pending records

	chunks []*chunk
	unread chunkHeap // the chunks that have records left
}

type pendingRecord struct {
	key        uploadKey
	start, end int32 // its place in spool.encoded
}

// chunk is a sorted section of the file, with its first unread record.
type chunk struct {
	section *io.SectionReader
	reader  *bufio.Reader
	key     uploadKey
	fields  []byte
}

// transactionFields holds the index path of each column of a transaction.
var transactionFields = func() (paths [][]int) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[record.Transaction]()) {
		if !field.Anonymous {
			paths = append(paths, field.Index)
		}
	}
	return paths
}()

func newSpool() (*spool, error) {
	file, err := newTempFile()
	return &spool{file: file, writer: bufio.NewWriterSize(file, 1<<16), textIndex: map[string]int64{}}, err
}

func (s *spool) add(key uploadKey, t *record.Transaction) error {
	start := len(s.encoded)
	row := reflect.ValueOf(t).Elem()
	for _, path := range transactionFields {
		if field := row.FieldByIndex(path); field.Kind() == reflect.String {
			s.encoded = binary.AppendVarint(s.encoded, s.intern(field.String()))
		} else {
			s.encoded = binary.AppendVarint(s.encoded, field.Int())
		}
	}
	s.pending = append(s.pending, pendingRecord{key: key, start: int32(start), end: int32(len(s.encoded))})
	if len(s.pending) == chunkRecords {
		return s.flush()
	}
	return nil
}

func (s *spool) intern(text string) int64 {
	index, found := s.textIndex[text]
	if !found {
		index = int64(len(s.texts))
		s.texts = append(s.texts, strings.Clone(text)) // a copy, so that the row group can be freed
		s.textIndex[s.texts[index]] = index
	}
	return index
}

// flush writes the pending records as one chunk.
func (s *spool) flush() error {
	slices.SortFunc(s.pending, func(a, b pendingRecord) int { return a.key.compare(b.key) })
	start := s.size
	var line []byte
	for _, p := range s.pending {
		line = line[:0]
		for _, value := range [...]int64{p.key.uploadedMs, p.key.device, p.key.sequence, int64(p.end - p.start)} {
			line = binary.AppendVarint(line, value)
		}
		line = append(line, s.encoded[p.start:p.end]...)
		if _, err := s.writer.Write(line); err != nil {
			return err
		}
		s.size += int64(len(line))
	}
	section := io.NewSectionReader(s.file, start, s.size-start)
	s.chunks = append(s.chunks, &chunk{section: section, reader: bufio.NewReaderSize(section, 1<<14)})
	s.pending = s.pending[:0]
	s.encoded = s.encoded[:0]
	return s.writer.Flush()
}

// rewind goes back to the first record.
func (s *spool) rewind() error {
	s.pending = nil
	s.encoded = nil
	s.unread = s.unread[:0]
	for _, c := range s.chunks {
		if _, err := c.section.Seek(0, io.SeekStart); err != nil {
			return err
		}
		c.reader.Reset(c.section)
		switch err := c.advance(); {
		case err == nil:
			s.unread = append(s.unread, c)
		case !errors.Is(err, io.EOF):
			return err
		}
	}
	heap.Init(&s.unread)
	return nil
}

// next stores the next record in t, or skips it if t is nil, and returns its key.
func (s *spool) next(t *record.Transaction) (uploadKey, error) {
	if len(s.unread) == 0 {
		return uploadKey{}, io.ErrUnexpectedEOF
	}
	c := s.unread[0]
	key := c.key
	if t != nil {
		s.decode(c.fields, t)
	}
	err := c.advance()
	if errors.Is(err, io.EOF) {
		heap.Pop(&s.unread)
		return key, nil
	}
	heap.Fix(&s.unread, 0)
	return key, err
}

func (s *spool) decode(fields []byte, t *record.Transaction) {
	row := reflect.ValueOf(t).Elem()
	for _, path := range transactionFields {
		value, size := binary.Varint(fields)
		fields = fields[size:]
		if field := row.FieldByIndex(path); field.Kind() == reflect.String {
			field.SetString(s.texts[value])
		} else {
			field.SetInt(value)
		}
	}
}

// advance reads the chunk's next record. It returns io.EOF after the last.
func (c *chunk) advance() error {
	var header [4]int64
	for i := range header {
		value, err := binary.ReadVarint(c.reader)
		if err != nil {
			return err
		}
		header[i] = value
	}
	c.key = uploadKey{uploadedMs: header[0], device: header[1], sequence: header[2]}
	c.fields = slices.Grow(c.fields[:0], int(header[3]))[:header[3]]
	_, err := io.ReadFull(c.reader, c.fields)
	return err
}

// chunkHeap implements [heap.Interface], with the chunk whose record is earliest first.
type chunkHeap []*chunk

func (h chunkHeap) Len() int           { return len(h) }
func (h chunkHeap) Less(i, j int) bool { return h[i].key.compare(h[j].key) < 0 }
func (h chunkHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *chunkHeap) Push(c any)        { *h = append(*h, c.(*chunk)) }

func (h *chunkHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
