package clickhouse

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/record"
)

func raw(table *record.Table) string { return table.Name + "_raw" }

func columnNames(table *record.Table, leading ...string) []string {
	for _, c := range table.Columns {
		leading = append(leading, c.Name)
	}
	return leading
}

// Batch gathers entries of one run and table, column by column.
type Batch struct {
	Run             string
	Table           *record.Table
	readers, shards []int32
	ordinals        []int64
	columns         []column
}

// column uses one of its slices.
type column struct {
	texts  []string
	narrow []int32
	wide   []int64
}

// Add copies an entry in.
func (b *Batch) Add(e *record.Entry) {
	if b.columns == nil {
		b.Run, b.Table, b.columns = e.Run, e.Table, make([]column, len(e.Table.Columns))
	}
	b.readers, b.shards, b.ordinals = append(b.readers, e.Reader), append(b.shards, e.Shard), append(b.ordinals, e.Ordinal)
	row := e.Value()
	for i := range b.columns {
		switch to, value := &b.columns[i], b.Table.Columns[i].Of(row); value.Kind() {
		case reflect.String:
			to.texts = append(to.texts, value.String())
		case reflect.Int32:
			to.narrow = append(to.narrow, int32(value.Int()))
		default:
			to.wide = append(to.wide, value.Int())
		}
	}
}

// Len is the number of entries.
func (b *Batch) Len() int { return len(b.ordinals) }

// Insert stores a batch. After an error, some or all of it may be stored.
func (db *DB) Insert(ctx context.Context, b *Batch) error {
	values := []any{slices.Repeat([]string{b.Run}, b.Len()), b.readers, b.shards, b.ordinals, slices.Repeat([]uint32{1}, b.Len())}
	for _, c := range b.columns {
		switch {
		case c.texts != nil:
			values = append(values, c.texts)
		case c.narrow != nil:
			values = append(values, c.narrow)
		default:
			values = append(values, c.wide)
		}
	}
	return db.insert(ctx, raw(b.Table), columnNames(b.Table, "run", "reader", "shard", "ordinal", "copies"), values...)
}

// Side is one of the two ways to pick a part of a table.
type Side string

// The sides.
const (
	ByWriter Side = "shard"
	ByReader Side = "reader"
)

// Read visits the entries that one shard wrote or is to read, in no order. Repeats are visited again,
// since dropping them here costs the server more than it costs the caller. An entry is valid until the next.
func (db *DB) Read(ctx context.Context, run string, table *record.Table, side Side, shard int, visit func(*record.Entry)) error {
	e := record.Entry{Run: run, Table: table, Row: reflect.New(table.Row).Interface()}
	targets := []any{&e.Reader, &e.Shard, &e.Ordinal}
	for _, c := range table.Columns {
		target := c.Of(e.Value()).Addr()
		if c.Kind == reflect.String {
			target = target.Convert(reflect.TypeFor[*string]()) // the driver knows no named types
		}
		targets = append(targets, target.Interface())
	}
	query := fmt.Sprintf("SELECT %s FROM %s WHERE run = ? AND %s = ?", strings.Join(columnNames(table, "reader", "shard", "ordinal"), ", "), raw(table), side)
	return db.each(ctx, targets, func() { visit(&e) }, query, run, shard)
}

// Count gives the rows that each shard has in a table, a repeat counting once.
func (db *DB) Count(ctx context.Context, run string, table *record.Table) (map[int]int64, error) {
	var shard int32
	var rows uint64
	counts := map[int]int64{}
	query := "SELECT shard, count() FROM " + raw(table) + " FINAL WHERE run = ? AND copies > 0 GROUP BY shard"
	return counts, db.each(ctx, []any{&shard, &rows}, func() { counts[int(shard)] = int64(rows) }, query, run)
}

// Span is the transactions of one shard and reader, from an ordinal on.
type Span struct {
	Run           string
	Shard, Reader int32
	From          int64
}

// Copies visits the ordinals that are stored in a span. One can come several times, and its copies then add up.
func (db *DB) Copies(ctx context.Context, span Span, visit func(ordinal int64, copies uint32)) error {
	var ordinal int64
	var copies uint32
	query := "SELECT ordinal, copies FROM " + raw(record.Transactions.Table) + " WHERE run = ? AND reader = ? AND shard = ? AND ordinal >= ?"
	return db.each(ctx, []any{&ordinal, &copies}, func() { visit(ordinal, copies) }, query, span.Run, span.Reader, span.Shard, span.From)
}

// Rejected gathers messages that are not records.
type Rejected struct {
	topics, reasons, keys, messages []string
	partitions                      []int32
	offsets, producedMs             []int64
}

// Add copies one in.
func (r *Rejected) Add(topic string, partition int, offset, producedMs int64, reason string, key, message []byte) {
	r.topics, r.partitions, r.offsets = append(r.topics, topic), append(r.partitions, int32(partition)), append(r.offsets, offset)
	r.producedMs, r.reasons = append(r.producedMs, producedMs), append(r.reasons, reason)
	r.keys, r.messages = append(r.keys, string(key)), append(r.messages, string(message))
}

// Len is the number of messages.
func (r *Rejected) Len() int { return len(r.topics) }

// SetAside stores them.
func (db *DB) SetAside(ctx context.Context, r *Rejected) error {
	columns := []string{"topic", "kafka_partition", "kafka_offset", "produced_ms", "reason", "message_key", "message"}
	return db.insert(ctx, "rejected_raw", columns, r.topics, r.partitions, r.offsets, r.producedMs, r.reasons, r.keys, r.messages)
}
