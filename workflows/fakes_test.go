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

// memory stands in for Kafka, ingest and ClickHouse together. Package stacktest has the real ones.
type memory struct {
	// deliver turns one batch's messages into those that arrive.
	deliver  func(first *record.Entry, messages [][]byte) ([][]byte, error)
	mutex    sync.Mutex
	messages [][]byte
	files    map[clickhouse.Hash][]byte
	run      clickhouse.Run
}

func (m *memory) Send(_ context.Context, entries []record.Entry) (_ []int, err error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	var messages [][]byte
	for i := range entries {
		messages = append(messages, recordpb.Append(nil, &entries[i]))
	}
	if m.deliver != nil {
		messages, err = m.deliver(&entries[0], messages)
	}
	m.messages = append(m.messages, messages...)
	return nil, err
}

func (*memory) Ends(context.Context) (kafka.Offsets, error)              { return nil, nil }
func (*memory) Behind(context.Context, kafka.Offsets) (kafka.Lag, error) { return nil, nil }

// each goes from last to first, since no order is promised.
func (m *memory) each(table *record.Table, visit func(*record.Entry)) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	var decoder recordpb.Decoder
	for i := range m.messages {
		if e, err := decoder.Decode(m.messages[len(m.messages)-1-i]); err != nil {
			return err
		} else if e.Table == table {
			visit(e)
		}
	}
	return nil
}

func (m *memory) Read(_ context.Context, _ string, table *record.Table, side clickhouse.Side, shard int, visit func(*record.Entry)) error {
	return m.each(table, func(e *record.Entry) {
		if side == clickhouse.ByWriter && int(e.Shard) == shard || side == clickhouse.ByReader && int(e.Reader) == shard {
			visit(e)
		}
	})
}

func (m *memory) Count(_ context.Context, _ string, table *record.Table) (map[int]int64, error) {
	counts, seen := map[int]int64{}, map[[2]int64]bool{}
	return counts, m.each(table, func(e *record.Entry) {
		if key := [2]int64{int64(e.Shard), e.Ordinal}; !seen[key] {
			seen[key] = true
			counts[int(e.Shard)]++
		}
	})
}

func (m *memory) Put(_ context.Context, _ string, content []byte) (clickhouse.Hash, error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.files[clickhouse.HashOf(content)] = content
	return clickhouse.HashOf(content), nil
}

func (m *memory) Get(_ context.Context, _ string, hash clickhouse.Hash) ([]byte, error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.files[hash] == nil {
		return nil, errors.New("no such file")
	}
	return m.files[hash], nil
}

func (m *memory) Save(_ context.Context, run clickhouse.Run) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.run = run
	return nil
}
