package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"sync"
	"sync/atomic"

	"github.com/faresim/faresim/analytics/record"
)

// Folder is a [Store] in a run folder. Each table is a subfolder, with one Parquet file for each shard that wrote
// any rows. A Folder is safe for concurrent use.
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

// Close closes the files that were opened for reading, and deletes the intermediate tables that were written through
// this Folder. An intermediate table that cannot be deleted is left behind, which only costs disk space.
func (f *Folder) Close() {
	f.files.mutex.Lock()
	defer f.files.mutex.Unlock()
	for table, folder := range f.files.tables {
		folder.closeFiles()
		if table.Intermediate && folder.written.Load() {
			_ = os.RemoveAll(folder.path)
		}
	}
}

// folderBackend implements [Backend] with Parquet files.
type folderBackend struct {
	path   string
	mutex  sync.Mutex
	tables map[*record.Table]*tableFolder // the tables used so far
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
	folder.closeFiles()
	folder.written.Store(true)
	path := filepath.Join(folder.path, fmt.Sprintf("part-%03d.parquet", shard))
	if rows.Len() == 0 {
		if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	if err := os.MkdirAll(folder.path, 0o777); err != nil {
		return err
	}
	// The file gets its real name only when it is complete, so a reader never sees half of it.
	file, err := os.Create(path + ".part")
	if err != nil {
		return err
	}
	err = writeShardFile(ctx, table.NewParquetWriter(file), rows, partitionOf)
	if closeErr := file.Close(); err != nil || closeErr != nil {
		_ = os.Remove(file.Name())
		return errors.Join(err, closeErr)
	}
	return os.Rename(file.Name(), path)
}

func (b *folderBackend) Read(ctx context.Context, table *record.Table, partition int) (reflect.Value, error) {
	shards, err := b.folderOf(table).openFiles()
	if err != nil {
		return reflect.Value{}, err
	}
	count := 0
	for _, shard := range shards {
		if group := shard.rowGroup(partition); group != nil {
			count += int(group.NumRows())
		}
	}
	rows := reflect.MakeSlice(reflect.SliceOf(table.Row), count, count)
	start := 0
	for _, shard := range shards {
		group := shard.rowGroup(partition)
		if group == nil {
			continue
		}
		end := start + int(group.NumRows())
		if err := readRowGroup(table, group, rows.Slice(start, end)); err != nil {
			return reflect.Value{}, fmt.Errorf("%s: %w", shard.file.Name(), err)
		}
		start = end
	}
	return rows, ctx.Err()
}

// tableFolder is the subfolder of one table.
type tableFolder struct {
	path    string
	written atomic.Bool
	mutex   sync.Mutex
	opened  []shardFile // kept open because every reader needs every file's footer, which is slow to parse
}

// shardPaths lists the table's Parquet files.
func (t *tableFolder) shardPaths() ([]string, error) {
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

func (t *tableFolder) openFiles() ([]shardFile, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.opened != nil {
		return t.opened, nil
	}
	paths, err := t.shardPaths()
	if err != nil {
		return nil, err
	}
	var shards []shardFile
	for _, path := range paths {
		shard, err := openShardFile(path)
		if err != nil {
			closeAll(shards)
			return nil, err
		}
		shards = append(shards, shard)
	}
	t.opened = shards
	return shards, nil
}

func (t *tableFolder) closeFiles() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	closeAll(t.opened)
	t.opened = nil
}

func closeAll(shards []shardFile) {
	for _, shard := range shards {
		_ = shard.file.Close() // the file was only read, so no data can be lost
	}
}
