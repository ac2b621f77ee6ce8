package loadtest

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"sync"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/usererr"
)

// File is a target that writes NDJSON, with one line for each record.
type File struct {
	encode func([]record.Entry) ([]byte, error)
	source string     // the template's path, if there is one
	mutex  sync.Mutex // keeps batches whole in a pipe
	file   *os.File
}

// CreateFile checks the encoding and creates the file. It refuses to overwrite a file, but writes to a named pipe.
func CreateFile(path string, encoding Encoding) (_ *File, err error) {
	f := &File{source: encoding.BodyFile}
	f.encode, err = encoding.recordEncoder()
	if err != nil {
		return nil, err
	}
	if _, err := f.lines(sampleEntries()); err != nil {
		return nil, err
	}
	at := usererr.Place{File: path}
	flags := os.O_WRONLY | os.O_CREATE | os.O_EXCL
	if info, err := os.Stat(path); err == nil {
		if info.Mode().IsRegular() {
			return nil, at.Errorf("exists already; remove it, or give another name")
		}
		flags = os.O_WRONLY
	}
	f.file, err = os.OpenFile(path, flags, 0o666)
	if err != nil {
		return nil, at.WriteError(err, "give --ndjson a file in a folder that you can write to")
	}
	return f, nil
}

// Target returns a target that appends to the file. A record is acknowledged once it is written.
func (f *File) Target(timeout time.Duration) Target {
	return Target{
		Name: "the file " + f.file.Name(),
		Send: func(_ context.Context, entries []record.Entry) Outcome {
			f.mutex.Lock()
			defer f.mutex.Unlock()
			lines, err := f.lines(entries)
			if err == nil {
				_, err = f.file.Write(lines)
			}
			return outcomeOf(entries, err)
		},
		MaxBatchSize:    bulkBatchSize,
		BatchInterval:   bulkBatchInterval,
		ResponseTimeout: timeout,
	}
}

func (f *File) lines(entries []record.Entry) ([]byte, error) {
	var lines bytes.Buffer
	for i := range entries {
		value, err := f.encode(entries[i : i+1])
		if err != nil {
			return nil, err
		}
		if err := json.Compact(&lines, value); err != nil {
			return nil, usererr.Place{File: f.source}.Errorf("does not make JSON (%v); --ndjson needs that", err)
		}
		lines.WriteByte('\n')
	}
	return lines.Bytes(), nil
}

// Open does nothing, because CreateFile has opened the file.
func (*File) Open(context.Context) error { return nil }

// Check does nothing, because a failed write is reported with its batch.
func (*File) Check(context.Context) error { return nil }

// Close closes the file. Nothing is buffered.
func (f *File) Close() { _ = f.file.Close() }
