package store

import (
	"context"
	"reflect"

	"github.com/faresim/faresim/analytics/record"
)

// Scan calls visit with all the rows of a table, a few at a time and in no particular order. The rows are valid only
// during the call. It holds only one file's index and one row group in memory, however large the table is.
func Scan[Row any](ctx context.Context, f *Folder, table record.TableOf[Row], visit func([]Row) error) error {
	paths, err := f.files.folderOf(table.Table).paths()
	if err != nil {
		return err
	}
	for _, path := range paths {
		file, err := indexPath(path)
		if err != nil {
			return err
		}
		var groups []fileGroup
		for i := range file.Groups {
			groups = append(groups, fileGroup{file: file, RowGroup: &file.Groups[i]})
		}
		if err := scanGroups(ctx, table.Table, groups, untyped(visit)); err != nil {
			return err
		}
	}
	return nil
}

// scanGroups calls visit with the rows of each group in turn.
func scanGroups(ctx context.Context, table *record.Table, groups []fileGroup, visit func(reflect.Value) error) error {
	maxRows := 0
	for _, group := range groups {
		maxRows = max(maxRows, int(group.Rows))
	}
	buffer := reflect.MakeSlice(reflect.SliceOf(table.Row), maxRows, maxRows)
	for _, group := range groups {
		rows := buffer.Slice(0, int(group.Rows))
		if err := group.read(ctx, table, rows); err != nil {
			return err
		}
		if err := visit(rows); err != nil {
			return err
		}
	}
	return nil
}
