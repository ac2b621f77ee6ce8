package store

import (
	"context"
	"fmt"
	"reflect"

	"github.com/faresim/faresim/analytics/record"
)

// Scan calls visit with all the rows of a table, a few at a time and in no particular order. It holds only one file's
// footer and one row group in memory, however large the table is.
func Scan[Row any](ctx context.Context, f *Folder, table record.TableOf[Row], visit func([]Row) error) error {
	paths, err := f.files.folderOf(table.Table).shardPaths()
	if err != nil {
		return err
	}
	for _, path := range paths {
		if err := scanFile(ctx, path, table, visit); err != nil {
			return err
		}
	}
	return nil
}

func scanFile[Row any](ctx context.Context, path string, table record.TableOf[Row], visit func([]Row) error) error {
	shard, err := openShardFile(path)
	if err != nil {
		return err
	}
	defer closeAll([]shardFile{shard})
	for _, group := range shard.rowGroups {
		if err := ctx.Err(); err != nil {
			return err
		}
		rows := make([]Row, group.NumRows())
		if err := readRowGroup(table.Table, group, reflect.ValueOf(rows)); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if err := visit(rows); err != nil {
			return err
		}
	}
	return nil
}
