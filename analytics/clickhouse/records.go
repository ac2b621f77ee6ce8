package clickhouse

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/record"
)

// rawTable returns the name of the ClickHouse table that stores a table's rows, duplicates included. Users query the
// view named table.Name, which hides the duplicates.
func rawTable(table *record.Table) string { return table.Name + "_raw" }

// columnNames returns the leading names, followed by the names of the table's own columns.
func columnNames(table *record.Table, leading ...string) []string {
	for _, column := range table.Columns {
		leading = append(leading, column.Name)
	}
	return leading
}

// Batch collects entries for [DB.Insert], column by column. All entries must belong to one run and one table. The zero
// value is an empty batch.
type Batch struct {
	run             string
	table           *record.Table
	readers, shards []int32
	ordinals        []int64
	columns         []columnValues
}

// columnValues holds one column of a batch, in the slices that match the column's type. Strings are kept end to end,
// which leaves the garbage collector no pointers to follow.
type columnValues struct {
	text   []byte
	ends   []int // where each string ends in text
	int32s []int32
	int64s []int64
}

func (c *columnValues) strings() []string {
	text := string(c.text)
	values := make([]string, len(c.ends))
	start := 0
	for i, end := range c.ends {
		values[i] = text[start:end]
		start = end
	}
	return values
}

// Add copies an entry into the batch.
func (b *Batch) Add(e *record.Entry) {
	if b.Len() == 0 {
		b.run = e.Run
		b.table = e.Table
	}
	if b.columns == nil {
		b.columns = make([]columnValues, len(e.Table.Columns))
	}
	b.readers = append(b.readers, e.Reader)
	b.shards = append(b.shards, e.Shard)
	b.ordinals = append(b.ordinals, e.Ordinal)
	row := record.RefTo(e.Row)
	for i := range b.columns {
		values := &b.columns[i]
		switch column := &b.table.Columns[i]; column.Kind {
		case reflect.String:
			values.text = append(values.text, row.Text(column)...)
			values.ends = append(values.ends, len(values.text))
		case reflect.Int32:
			values.int32s = append(values.int32s, int32(row.Int(column)))
		default:
			values.int64s = append(values.int64s, row.Int(column))
		}
	}
}

// Reset empties the batch, and keeps its memory for more entries of the same table.
func (b *Batch) Reset() {
	b.readers = b.readers[:0]
	b.shards = b.shards[:0]
	b.ordinals = b.ordinals[:0]
	for i := range b.columns {
		values := &b.columns[i]
		values.text = values.text[:0]
		values.ends = values.ends[:0]
		values.int32s = values.int32s[:0]
		values.int64s = values.int64s[:0]
	}
}

// Len returns the number of entries in the batch.
func (b *Batch) Len() int { return len(b.ordinals) }

// Insert stores a batch. After an error, some or all of the batch may still have been stored.
func (db *DB) Insert(ctx context.Context, b *Batch) error {
	runs := slices.Repeat([]string{b.run}, b.Len())
	copies := slices.Repeat([]uint32{1}, b.Len()) // ClickHouse sums this column when it merges duplicates
	values := []any{runs, b.readers, b.shards, b.ordinals, copies}
	for _, column := range b.columns {
		switch {
		case column.ends != nil:
			values = append(values, column.strings())
		case column.int32s != nil:
			values = append(values, column.int32s)
		default:
			values = append(values, column.int64s)
		}
	}
	names := columnNames(b.table, "run", "reader", "shard", "ordinal", "copies")
	return db.insert(ctx, rawTable(b.table), names, values...)
}

// Read visits the entries that one shard wrote, in no particular order. It reuses the entry's memory for the next
// entry. It visits duplicates too, because the caller can drop them more cheaply than the server.
func (db *DB) Read(ctx context.Context, run string, table *record.Table, shard int, visit func(*record.Entry)) error {
	e := record.Entry{Run: run, Table: table, Row: reflect.New(table.Row).Interface()}
	targets := []any{&e.Reader, &e.Shard, &e.Ordinal}
	for _, column := range table.Columns {
		target := column.Field(e.Value()).Addr()
		if column.Kind == reflect.String {
			target = target.Convert(reflect.TypeFor[*string]()) // the driver cannot scan into a named string type
		}
		targets = append(targets, target.Interface())
	}
	names := strings.Join(columnNames(table, "reader", "shard", "ordinal"), ", ")
	query := fmt.Sprintf("SELECT %s FROM %s WHERE run = ? AND shard = ?", names, rawTable(table))
	return db.forEachRow(ctx, targets, func() { visit(&e) }, query, run, shard)
}

// CountByShard returns the number of distinct rows that are stored from each writing shard.
func (db *DB) CountByShard(ctx context.Context, run string, table *record.Table) (map[int]int64, error) {
	var shard int32
	var rows uint64
	counts := map[int]int64{}
	query := "SELECT shard, count() FROM " + rawTable(table) + " FINAL WHERE run = ? AND copies > 0 GROUP BY shard"
	return counts, db.forEachRow(ctx, []any{&shard, &rows}, func() { counts[int(shard)] = int64(rows) }, query, run)
}

// Span selects the transactions that one shard wrote for one reading shard.
type Span struct {
	Run           string
	Shard, Reader int32
	FirstOrdinal  int64 // the lowest ordinal to select
}

// Copies visits each stored ordinal of a span with the number of times that it was stored. An ordinal can be visited
// more than once, and the caller must then add up its copies.
func (db *DB) Copies(ctx context.Context, span Span, visit func(ordinal int64, copies uint32)) error {
	var ordinal int64
	var copies uint32
	query := "SELECT ordinal, copies FROM " + rawTable(record.Transactions.Table) +
		" WHERE run = ? AND reader = ? AND shard = ? AND ordinal >= ?"
	return db.forEachRow(ctx, []any{&ordinal, &copies}, func() { visit(ordinal, copies) },
		query, span.Run, span.Reader, span.Shard, span.FirstOrdinal)
}

// Rejected collects Kafka messages that are not valid records, for [DB.InsertRejected].
type Rejected struct {
	topics, reasons, keys, messages []string
	partitions                      []int32
	offsets, producedMs             []int64
}

// Add copies a message into the collection, with the reason why it is invalid.
func (r *Rejected) Add(topic string, partition int, offset, producedMs int64, reason string, key, message []byte) {
	r.topics = append(r.topics, topic)
	r.partitions = append(r.partitions, int32(partition))
	r.offsets = append(r.offsets, offset)
	r.producedMs = append(r.producedMs, producedMs)
	r.reasons = append(r.reasons, reason)
	r.keys = append(r.keys, string(key))
	r.messages = append(r.messages, string(message))
}

// Len returns the number of messages.
func (r *Rejected) Len() int { return len(r.topics) }

// InsertRejected stores invalid messages, which then appear in the view "rejected".
func (db *DB) InsertRejected(ctx context.Context, r *Rejected) error {
	columns := []string{"topic", "kafka_partition", "kafka_offset", "produced_ms", "reason", "message_key", "message"}
	return db.insert(ctx, "rejected_raw", columns,
		r.topics, r.partitions, r.offsets, r.producedMs, r.reasons, r.keys, r.messages)
}
