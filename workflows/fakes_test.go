package workflows

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
)

// fakeServices stands in for Kafka, ingest and ClickHouse together. Package stacktest tests the real services.
type fakeServices struct {
	// deliver, if set, can drop, duplicate or change the messages of a batch before they are stored.
	deliver  func(first *record.Entry, messages [][]byte) ([][]byte, error)
	mutex    sync.Mutex
	messages [][]byte
	groups   []clickhouse.RowGroup
	// changeRowGroup, if set, can change a row group before it is stored.
	changeRowGroup func(*clickhouse.RowGroup)
	files          map[clickhouse.Hash][]byte
	run            clickhouse.Run
	// refusedSaves is how many more calls of SaveRun fail, as on a full disk.
	refusedSaves int
}

func (f *fakeServices) SendBulk(_ context.Context, _ *record.Table, encoded []kafka.Encoded) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	var messages [][]byte
	for _, message := range encoded {
		messages = append(messages, bytes.Clone(message.Value))
	}
	first, err := new(recordpb.Decoder).Decode(messages[0])
	if err != nil {
		return err
	}
	if f.deliver != nil {
		messages, err = f.deliver(first, messages)
	}
	f.messages = append(f.messages, messages...)
	return err
}

func (*fakeServices) EndOffsets(context.Context) (kafka.Offsets, error)           { return nil, nil }
func (*fakeServices) IngestLag(context.Context, kafka.Offsets) (kafka.Lag, error) { return nil, nil }

// scan visits a table's newest entry first, because ClickHouse promises no order.
func (f *fakeServices) scan(table *record.Table, visit func(*record.Entry)) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	var decoder recordpb.Decoder
	for i := range f.messages {
		e, err := decoder.Decode(f.messages[len(f.messages)-1-i])
		if err != nil {
			return err
		}
		if e.Table == table {
			visit(e)
		}
	}
	return nil
}

func (f *fakeServices) PutRowGroups(_ context.Context, _ string, groups []clickhouse.RowGroup) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, group := range groups {
		if f.changeRowGroup != nil {
			f.changeRowGroup(&group)
		}
		f.groups = append(f.groups, group)
	}
	return nil
}

func (f *fakeServices) GetRowGroups(_ context.Context, _, table string, reader int) (groups []clickhouse.RowGroup, _ error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, group := range slices.Backward(f.groups) {
		if group.Table == table && int(group.Reader) == reader {
			groups = append(groups, group)
		}
	}
	return groups, nil
}

func (f *fakeServices) DeleteRowGroups(context.Context, string) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.groups = nil
	return nil
}

func (f *fakeServices) CountByShard(_ context.Context, _ string, table *record.Table) (map[int]int64, error) {
	counts, seen := map[int]int64{}, map[[2]int64]bool{}
	return counts, f.scan(table, func(e *record.Entry) {
		if key := [2]int64{int64(e.Shard), e.Ordinal}; !seen[key] {
			seen[key] = true
			counts[int(e.Shard)]++
		}
	})
}

func (f *fakeServices) PutFile(_ context.Context, _ string, content *io.SectionReader) (clickhouse.Hash, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	hash, err := clickhouse.HashOf(content)
	if err == nil {
		f.files[hash], err = io.ReadAll(content)
	}
	return hash, err
}

func (f *fakeServices) GetFile(_ context.Context, _ string, hash clickhouse.Hash, to io.Writer) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.files[hash] == nil {
		return errors.New("no such file")
	}
	_, err := to.Write(f.files[hash])
	return err
}

func (f *fakeServices) SaveRun(_ context.Context, run clickhouse.Run) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.refusedSaves > 0 {
		f.refusedSaves--
		return errors.New("not enough space")
	}
	f.run = run
	return nil
}
