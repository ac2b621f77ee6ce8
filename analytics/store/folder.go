package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"github.com/parquet-go/parquet-go"

	"github.com/faresim/faresim/analytics/record"
)

// A table is a folder with one file for each shard that had rows. A file has one row group for each
// partition that had rows, and lists those partitions in its metadata.
const (
	partitionsKey = "faresim.partitions"
	versionKey    = "faresim.format_version"
)

// batchRows are gathered for the writer at a time: few enough to stay in the processor's cache.
const batchRows = 512

// Folder is a [Store] in a run folder.
type Folder struct {
	Store
	Tables  []string // the names of its subfolders
	closers []func()
}

// NewFolder opens the tables below a path, whether they exist yet or not.
func NewFolder(path string) *Folder {
	f := &Folder{}
	f.Store = Store{
		Taps: newFiles(f, path, record.Taps), Cards: newFiles(f, path, record.Cards),
		Transactions: newFiles(f, path, record.Transactions), Lost: newFiles(f, path, record.Lost),
		Sites: newFiles(f, path, record.Sites), Devices: newFiles(f, path, record.Devices), Revenue: newFiles(f, path, record.Revenues),
		Cloned: newFiles(f, path, record.Cloned), Spending: newFiles(f, path, record.Spendings),
	}
	return f
}

// Close releases the files that were read.
func (f *Folder) Close() {
	for _, release := range f.closers {
		release()
	}
}

type files[Row any] struct {
	path   string
	mutex  sync.Mutex
	opened []shardFile // every reader needs every footer, so they are parsed once
}

type shardFile struct {
	file       *os.File
	rowGroups  []parquet.RowGroup
	partitions []int
}

func newFiles[Row any](f *Folder, path string, table record.TableOf[Row]) *files[Row] {
	t := &files[Row]{path: filepath.Join(path, table.Name)}
	f.Tables, f.closers = append(f.Tables, table.Name), append(f.closers, t.release)
	return t
}

func (t *files[Row]) release() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, shard := range t.opened {
		_ = shard.file.Close() // it was only read
	}
	t.opened = nil
}

func (t *files[Row]) Write(ctx context.Context, shard int, rows []Row, partitionOf func(*Row) int) error {
	t.release()
	path := filepath.Join(t.path, fmt.Sprintf("part-%03d.parquet", shard))
	if len(rows) == 0 {
		if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	if err := os.MkdirAll(t.path, 0o777); err != nil {
		return err
	}
	file, err := os.Create(path + ".part")
	if err != nil {
		return err
	}
	err = writeRowGroups(ctx, file, rows, partitionOf)
	if closeErr := file.Close(); err != nil || closeErr != nil {
		_ = os.Remove(file.Name())
		return errors.Join(err, closeErr)
	}
	return os.Rename(file.Name(), path)
}

func writeRowGroups[Row any](ctx context.Context, file *os.File, rows []Row, partitionOf func(*Row) int) error {
	members := map[int][]int{}
	for i := range rows {
		partition := partitionOf(&rows[i])
		members[partition] = append(members[partition], i)
	}
	writer := parquet.NewGenericWriter[Row](file, parquet.Compression(&parquet.Snappy))
	partitions, batch := slices.Sorted(maps.Keys(members)), make([]Row, min(len(rows), batchRows))
	for _, partition := range partitions {
		if err := ctx.Err(); err != nil {
			return err
		}
		for indexes := range slices.Chunk(members[partition], batchRows) {
			for i, index := range indexes {
				batch[i] = rows[index]
			}
			if _, err := writer.Write(batch[:len(indexes)]); err != nil {
				return err
			}
		}
		if err := writer.Flush(); err != nil {
			return err
		}
	}
	list, err := json.Marshal(partitions)
	if err != nil {
		return err
	}
	writer.SetKeyValueMetadata(partitionsKey, string(list))
	writer.SetKeyValueMetadata(versionKey, strconv.Itoa(record.FormatVersion))
	return writer.Close()
}

func (t *files[Row]) Read(ctx context.Context, partition int) ([]Row, error) {
	shards, err := t.open()
	if err != nil {
		return nil, err
	}
	var count int64
	for _, shard := range shards {
		if i := slices.Index(shard.partitions, partition); i >= 0 {
			count += shard.rowGroups[i].NumRows()
		}
	}
	rows := make([]Row, count)
	unread := rows
	for _, shard := range shards {
		if i := slices.Index(shard.partitions, partition); i >= 0 {
			group := shard.rowGroups[i]
			if err := readRowGroup(group, unread[:group.NumRows()]); err != nil {
				return nil, fmt.Errorf("%s: %w", shard.file.Name(), err)
			}
			unread = unread[group.NumRows():]
		}
	}
	return rows, ctx.Err()
}

func (t *files[Row]) open() ([]shardFile, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.opened != nil {
		return t.opened, nil
	}
	entries, err := os.ReadDir(t.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var shards []shardFile
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != ".parquet" {
			continue
		}
		shard, err := openShard(filepath.Join(t.path, entry.Name()))
		if err != nil {
			for _, other := range shards {
				_ = other.file.Close()
			}
			return nil, err
		}
		shards = append(shards, shard)
	}
	t.opened = shards
	return shards, nil
}

func openShard(path string) (shard shardFile, err error) {
	file, err := os.Open(path)
	if err != nil {
		return shard, err
	}
	defer func() {
		if err != nil {
			_ = file.Close()
			err = fmt.Errorf("%s: %w", path, err)
		}
	}()
	defer asDamage(&err)
	info, err := file.Stat()
	if err != nil {
		return shard, err
	}
	parsed, err := parquet.OpenFile(file, info.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return shard, err
	}
	if version, _ := parsed.Lookup(versionKey); version != strconv.Itoa(record.FormatVersion) {
		return shard, fmt.Errorf("format version %q, and this faresim reads version %d", version, record.FormatVersion)
	}
	list, _ := parsed.Lookup(partitionsKey)
	shard = shardFile{file: file, rowGroups: parsed.RowGroups()}
	if json.Unmarshal([]byte(list), &shard.partitions) != nil || len(shard.partitions) != len(shard.rowGroups) {
		return shard, errors.New("its list of partitions does not match its row groups")
	}
	for _, group := range shard.rowGroups { // memory is taken by this count, before any page can gainsay it
		if group.NumRows() < 1 || group.ColumnChunks()[0].NumValues() != group.NumRows() {
			return shard, errors.New("its count of rows does not match its columns")
		}
	}
	return shard, nil
}
