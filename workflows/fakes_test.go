package workflows

import (
	"context"
	"errors"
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
	files    map[clickhouse.Hash][]byte
	run      clickhouse.Run
	// refusedSaves is how many more calls of SaveRun fail, as on a full disk.
	refusedSaves int
}

func (f *fakeServices) Send(_ context.Context, entries []record.Entry) (_ []int, err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	var messages [][]byte
	for i := range entries {
		messages = append(messages, recordpb.Append(nil, &entries[i]))
	}
	if f.deliver != nil {
		messages, err = f.deliver(&entries[0], messages)
	}
	f.messages = append(f.messages, messages...)
	return nil, err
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

func (f *fakeServices) Read(
	_ context.Context, _ string, table *record.Table, role clickhouse.ShardRole, shard int, visit func(*record.Entry),
) error {
	return f.scan(table, func(e *record.Entry) {
		if role == clickhouse.ByWriter && int(e.Shard) == shard || role == clickhouse.ByReader && int(e.Reader) == shard {
			visit(e)
		}
	})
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

func (f *fakeServices) PutFile(_ context.Context, _ string, content []byte) (clickhouse.Hash, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.files[clickhouse.HashOf(content)] = content
	return clickhouse.HashOf(content), nil
}

func (f *fakeServices) GetFile(_ context.Context, _ string, hash clickhouse.Hash) ([]byte, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.files[hash] == nil {
		return nil, errors.New("no such file")
	}
	return f.files[hash], nil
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
