package store

import (
	"context"
	"reflect"
)

// BatchRows is the most rows that a [Writer] holds, and that one Parquet file has. A larger batch would take more
// memory. A smaller one would have too few rows for each partition of a large run.
const BatchRows = 200_000

// Writer writes one shard's rows to a table as they are made.
type Writer[Row any] struct {
	write, append func([]Row) error
	started       bool
	rows          []Row
	err           error
}

// NewWriter returns a writer that replaces what the shard wrote before. The arguments are those of [Table.Write].
func NewWriter[Row any](ctx context.Context, table Table[Row], shard int, partitionOf func(*Row) int) *Writer[Row] {
	return &Writer[Row]{
		write:  func(rows []Row) error { return table.Write(ctx, shard, rows, partitionOf) },
		append: func(rows []Row) error { return table.Append(ctx, shard, rows, partitionOf) },
	}
}

// Expect makes room for about so many rows in all. Call it before the first [Writer.Add].
func (w *Writer[Row]) Expect(rows int64) {
	w.rows = rowBuffer(reflect.TypeFor[Row](), int(min(rows, BatchRows))).Interface().([]Row)[:0]
}

// Add copies a row to the table. A failure is reported by [Writer.Close].
func (w *Writer[Row]) Add(row *Row) {
	if len(w.rows) == BatchRows {
		w.flush()
	}
	w.rows = append(w.rows, *row)
}

func (w *Writer[Row]) flush() {
	switch {
	case w.err != nil:
	case w.started:
		w.err = w.append(w.rows)
	default:
		w.err = w.write(w.rows)
	}
	w.started = true
	w.rows = w.rows[:0]
}

// Close writes the remaining rows, and returns the first failure.
func (w *Writer[Row]) Close() error {
	w.flush()
	Recycle(w.rows)
	w.rows = nil
	return w.err
}
