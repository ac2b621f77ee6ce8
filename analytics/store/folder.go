package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"sync"
	"sync/atomic"

	"github.com/faresim/faresim/analytics/record"
)

// Folder is a [Store] in a run folder. Each table is a subfolder, with one Parquet file for each batch of
// [BatchRows] rows that a shard wrote. A Folder keeps no file open, and is safe for concurrent use.
type Folder struct {
	Store
	TableNames []string // the names of the subfolders that it may create
	files      *folderBackend
}

// NewFolder returns the store in the folder at path. Neither the folder nor its tables need to exist yet.
func NewFolder(path string) *Folder {
	files := &folderBackend{path: path, tables: map[*record.Table]*tableFolder{}}
	f := &Folder{Store: New(files), files: files}
	for _, table := range record.Tables {
		f.TableNames = append(f.TableNames, table.Name)
	}
	return f
}

// Close deletes the intermediate tables that were written through this Folder. One that cannot be deleted is left
// behind, which only costs disk space.
func (f *Folder) Close() {
	f.files.mutex.Lock()
	defer f.files.mutex.Unlock()
	for table, folder := range f.files.tables {
		if table.Intermediate && folder.written.Load() {
			_ = os.RemoveAll(folder.path)
		}
	}
}

// Written returns the number of rows that were written through this Folder, and the size of their files.
func (f *Folder) Written() (rows, bytes int64) { return f.files.rows.Load(), f.files.bytes.Load() }

// folderBackend implements [Backend] with Parquet files.
type folderBackend struct {
	path   string
	mutex  sync.Mutex
	tables map[*record.Table]*tableFolder // the tables used so far

	rows, bytes atomic.Int64 // written so far
}

func (b *folderBackend) folderOf(table *record.Table) *tableFolder {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.tables[table] == nil {
		b.tables[table] = &tableFolder{path: filepath.Join(b.path, table.Name)}
	}
	return b.tables[table]
}

func (b *folderBackend) Write(
	ctx context.Context, table *record.Table, shard int, rows reflect.Value, partitionOf func(index int) int,
) error {
	folder := b.folderOf(table)
	for batch := folder.batches(shard) - 1; batch >= 0; batch-- {
		if err := os.Remove(folder.pathOf(shard, batch)); err != nil {
			return err
		}
	}
	return b.Append(ctx, table, shard, rows, partitionOf)
}

func (b *folderBackend) Append(
	ctx context.Context, table *record.Table, shard int, rows reflect.Value, partitionOf func(index int) int,
) error {
	folder := b.folderOf(table)
	defer folder.forgetIndex()
	folder.written.Store(true)
	for start := 0; start < rows.Len(); start += BatchRows {
		if err := ctx.Err(); err != nil {
			return err
		}
		batch := rows.Slice(start, min(start+BatchRows, rows.Len()))
		partitionInBatch := func(index int) int { return partitionOf(start + index) }
		if err := b.writeFile(folder.pathOf(shard, folder.batches(shard)), table, batch, partitionInBatch); err != nil {
			return err
		}
	}
	return nil
}

func (b *folderBackend) writeFile(path string, table *record.Table, rows reflect.Value, partitionOf func(index int) int) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	// The file gets its real name only when it is complete, so a reader never sees half of it.
	file, err := os.Create(path + ".part")
	if err != nil {
		return err
	}
	err = EncodeFile(file, table, rows, partitionOf)
	size, _ := file.Seek(0, io.SeekCurrent) // it is only for the timings
	b.rows.Add(int64(rows.Len()))
	b.bytes.Add(size)
	if closeErr := file.Close(); err != nil || closeErr != nil {
		_ = os.Remove(file.Name())
		return errors.Join(err, closeErr)
	}
	return os.Rename(file.Name(), path)
}

func (b *folderBackend) Read(ctx context.Context, table *record.Table, partition int) (reflect.Value, error) {
	groups, err := b.folderOf(table).groupsOf(partition)
	if err != nil {
		return reflect.Value{}, err
	}
	count := 0
	for _, group := range groups {
		count += int(group.Rows)
	}
	rows := rowBuffer(table.Row, count)
	start := 0
	for _, group := range groups {
		end := start + int(group.Rows)
		if err := group.read(ctx, table, rows.Slice(start, end)); err != nil {
			return reflect.Value{}, err
		}
		start = end
	}
	return rows, ctx.Err()
}

func (b *folderBackend) Scan(ctx context.Context, table *record.Table, partition int, visit func(reflect.Value) error) error {
	groups, err := b.folderOf(table).groupsOf(partition)
	if err != nil {
		return err
	}
	return scanGroups(ctx, table, groups, visit)
}

// tableFolder is the subfolder of one table.
type tableFolder struct {
	path    string
	written atomic.Bool
	mutex   sync.Mutex
	files   []*indexedFile // kept from the first read, because every reader needs every file's index
}

// FileName returns the name of one of a shard's files in a table's subfolder. Batches count from 0.
func FileName(shard, batch int) string {
	if batch == 0 {
		return fmt.Sprintf("part-%03d.parquet", shard)
	}
	return fmt.Sprintf("part-%03d_%03d.parquet", shard, batch)
}

func (t *tableFolder) pathOf(shard, batch int) string {
	return filepath.Join(t.path, FileName(shard, batch))
}

// batches returns the number of files that a shard has written.
func (t *tableFolder) batches(shard int) int {
	for count := 0; ; count++ {
		if _, err := os.Stat(t.pathOf(shard, count)); err != nil {
			return count
		}
	}
}

// paths lists the table's Parquet files.
func (t *tableFolder) paths() ([]string, error) {
	entries, err := os.ReadDir(t.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var paths []string
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".parquet" {
			paths = append(paths, filepath.Join(t.path, entry.Name()))
		}
	}
	return paths, nil
}

// groupsOf returns the row groups of a partition.
func (t *tableFolder) groupsOf(partition int) (groups []fileGroup, err error) {
	files, err := t.index()
	for _, file := range files {
		if group := file.Find(partition); group != nil {
			groups = append(groups, fileGroup{file: file, RowGroup: group})
		}
	}
	return groups, err
}

func (t *tableFolder) index() ([]*indexedFile, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.files != nil {
		return t.files, nil
	}
	paths, err := t.paths()
	if err != nil {
		return nil, err
	}
	files := make([]*indexedFile, len(paths))
	for i, path := range paths {
		if files[i], err = indexPath(path); err != nil {
			return nil, err
		}
	}
	t.files = files
	return files, nil
}

func (t *tableFolder) forgetIndex() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.files = nil
}

// indexedFile is a Parquet file on disk.
type indexedFile struct {
	*FileIndex
	path string
}

func indexPath(path string) (*indexedFile, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // the file was only read, so no data can be lost
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	index, err := IndexFile(file, info.Size())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &indexedFile{FileIndex: index, path: path}, nil
}

// fileGroup is a row group on disk.
type fileGroup struct {
	file *indexedFile
	*RowGroup
}

// read fills rows, which must have an element for each of the group's.
func (g fileGroup) read(ctx context.Context, table *record.Table, rows reflect.Value) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	file, err := os.Open(g.file.path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	encoded := make([]byte, g.Size)
	_, err = file.ReadAt(encoded, g.Offset)
	if err == nil {
		err = g.file.Decode(table, encoded, rows)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", g.file.path, err)
	}
	return nil
}
