package clickhouse

import (
	"context"
	"slices"
)

const rowGroupsTable = "run_row_groups"

// RowGroup is part of a Parquet file: rows that one shard wrote for one reading shard.
// ClickHouse does not look inside it.
type RowGroup struct {
	Table         string
	Reader, Shard int32
	Ordinal       int64 // of the first row in the group's file
	Rows          int32
	Bytes         []byte
}

// PutRowGroups stores row groups of a run in one insert.
func (db *DB) PutRowGroups(ctx context.Context, run string, groups []RowGroup) error {
	var tables []string
	var readers, shards, rows []int32
	var ordinals []int64
	var contents [][]byte
	for _, group := range groups {
		tables = append(tables, group.Table)
		readers = append(readers, group.Reader)
		shards = append(shards, group.Shard)
		ordinals = append(ordinals, group.Ordinal)
		rows = append(rows, group.Rows)
		contents = append(contents, group.Bytes)
	}
	columns := []string{"run", "table_name", "reader", "shard", "ordinal", "row_count", "bytes"}
	runs := slices.Repeat([]string{run}, len(groups))
	return db.insert(ctx, rowGroupsTable, columns, runs, tables, readers, shards, ordinals, rows, contents)
}

// GetRowGroups returns the row groups of a table that one shard is to read, in no particular order and with any duplicates.
func (db *DB) GetRowGroups(ctx context.Context, run, table string, reader int) (groups []RowGroup, err error) {
	const query = "SELECT shard, ordinal, row_count, bytes FROM " + rowGroupsTable +
		" WHERE run = ? AND table_name = ? AND reader = ?"
	group := RowGroup{Table: table, Reader: int32(reader)}
	var content string
	err = db.forEachRow(ctx, []any{&group.Shard, &group.Ordinal, &group.Rows, &content}, func() {
		group.Bytes = []byte(content)
		groups = append(groups, group)
	}, query, run, table, reader)
	return groups, err
}

// DeleteRowGroups deletes all row groups of a run.
func (db *DB) DeleteRowGroups(ctx context.Context, run string) error {
	return db.dropPartition(ctx, rowGroupsTable, run)
}
