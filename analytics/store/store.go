// Package store carries rows from one stage of a run to the next.
//
// A stage is split into shards. Each shard writes its rows to a table once, and assigns each row a partition: the
// number of the shard that will read the row in a later stage. That shard reads its partition, and gets the rows of
// all the writers. Writing a shard again replaces what it wrote before, so a shard can be retried.
//
//	err := store.Of(tables, record.Taps).Write(ctx, shard, taps, partitionOf)
//	taps, err := store.Of(tables, record.Taps).Read(ctx, shard)
//
// A stage that has too many rows to hold writes them through a [Writer], and reads them with [Table.Scan].
//
// Stages do not know where the rows are kept. [Folder] keeps them in Parquet files, and package distributed sends them
// through Kafka into ClickHouse. Both handle any table that package record declares.
//
// This package is not part of the supported API.
package store

import (
	"context"
	"maps"
	"reflect"

	"github.com/faresim/faresim/analytics/record"
)

// Table holds rows of one type. It must not be read until all its shards have been written.
type Table[Row any] interface {
	// Write stores one shard's rows. It calls partitionOf with a pointer to each element of rows.
	Write(ctx context.Context, shard int, rows []Row, partitionOf func(*Row) int) error
	// Append stores more rows of a shard, after a call of Write.
	Append(ctx context.Context, shard int, rows []Row, partitionOf func(*Row) int) error
	// Read returns one partition's rows, in no particular order.
	Read(ctx context.Context, partition int) ([]Row, error)
	// Scan calls visit with those rows, a batch at a time. They are valid only during the call.
	Scan(ctx context.Context, partition int, visit func([]Row) error) error
}

// Backend keeps the rows of all tables. Its methods are those of [Table], with the rows as a slice of table.Row.
type Backend interface {
	Write(ctx context.Context, table *record.Table, shard int, rows reflect.Value, partitionOf func(index int) int) error
	Append(ctx context.Context, table *record.Table, shard int, rows reflect.Value, partitionOf func(index int) int) error
	Read(ctx context.Context, table *record.Table, partition int) (rows reflect.Value, err error)
	Scan(ctx context.Context, table *record.Table, partition int, visit func(rows reflect.Value) error) error
}

// Store is the tables of one run. Use [Of] to get one of them.
type Store struct {
	backend  Backend
	replaced map[*record.Table]any // each value is a Table of the key's row type
}

// New returns a store that keeps its tables in a backend.
func New(backend Backend) Store {
	s := Store{backend: backend}
	return s
}

// Backend returns the backend that was given to [New]. It does not see the replacements made by [With].
func (s Store) Backend() Backend { return s.backend }

// Of returns one table of a store.
func Of[Row any](s Store, table record.TableOf[Row]) Table[Row] {
	if replacement, found := s.replaced[table.Table]; found {
		return replacement.(Table[Row])
	}
	return typedTable[Row]{backend: s.backend, table: table.Table}
}

// With returns a copy of a store in which one table is replaced, for example by that table of another run.
func With[Row any](s Store, table record.TableOf[Row], replacement Table[Row]) Store {
	replaced := map[*record.Table]any{}
	maps.Copy(replaced, s.replaced)
	replaced[table.Table] = replacement
	s.replaced = replaced
	return s
}

// typedTable implements [Table] on a [Backend].
type typedTable[Row any] struct {
	backend Backend
	table   *record.Table
}

func (t typedTable[Row]) Write(ctx context.Context, shard int, rows []Row, partitionOf func(*Row) int) error {
	partitionAt := func(index int) int { return partitionOf(&rows[index]) }
	return t.backend.Write(ctx, t.table, shard, reflect.ValueOf(rows), partitionAt)
}

func (t typedTable[Row]) Read(ctx context.Context, partition int) ([]Row, error) {
	rows, err := t.backend.Read(ctx, t.table, partition)
	if err != nil {
		return nil, err
	}
	return rows.Interface().([]Row), nil
}

func (t typedTable[Row]) Append(ctx context.Context, shard int, rows []Row, partitionOf func(*Row) int) error {
	partitionAt := func(index int) int { return partitionOf(&rows[index]) }
	return t.backend.Append(ctx, t.table, shard, reflect.ValueOf(rows), partitionAt)
}

func (t typedTable[Row]) Scan(ctx context.Context, partition int, visit func([]Row) error) error {
	return t.backend.Scan(ctx, t.table, partition, untyped(visit))
}

func untyped[Row any](visit func([]Row) error) func(reflect.Value) error {
	return func(rows reflect.Value) error { return visit(rows.Interface().([]Row)) }
}
