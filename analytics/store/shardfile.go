package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"github.com/faresim/faresim/analytics/record"
)

// The keys in the metadata of a shard's Parquet file.
const (
	partitionsKey = "faresim.partitions" // a JSON array with the partition of each row group
	versionKey    = "faresim.format_version"
)

// shardFile is the open Parquet file of one shard. It has one row group for each partition that has rows.
type shardFile struct {
	file       *os.File
	rowGroups  []parquet.RowGroup
	partitions []int
}

// rowGroup returns the rows of a partition, or nil if the file has none.
func (s shardFile) rowGroup(partition int) parquet.RowGroup {
	if i := slices.Index(s.partitions, partition); i >= 0 {
		return s.rowGroups[i]
	}
	return nil
}

func writeShardFile(ctx context.Context, w record.ParquetWriter, rows reflect.Value, partitionOf func(int) int) error {
	indexesOf := map[int][]int{}
	for i := range rows.Len() {
		partition := partitionOf(i)
		indexesOf[partition] = append(indexesOf[partition], i)
	}
	partitions := slices.Sorted(maps.Keys(indexesOf))
	for _, partition := range partitions {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := w.WriteRowGroup(rows, indexesOf[partition]); err != nil {
			return err
		}
	}
	list, err := json.Marshal(partitions)
	if err != nil {
		return err
	}
	w.SetKeyValueMetadata(partitionsKey, string(list))
	w.SetKeyValueMetadata(versionKey, strconv.Itoa(record.FormatVersion))
	return w.Close()
}

func openShardFile(path string) (shard shardFile, err error) {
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
	defer recoverDamagedFile(&err)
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
	// Read allocates memory by these row counts before it reads any page, so a corrupt count must be caught here.
	for _, group := range shard.rowGroups {
		if group.NumRows() < 1 || group.ColumnChunks()[0].NumValues() != group.NumRows() {
			return shard, errors.New("its count of rows does not match its columns")
		}
	}
	return shard, nil
}

// recoverDamagedFile turns a panic into an error. The Parquet library panics on some corrupt headers.
func recoverDamagedFile(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged: %v", cause)
	}
}
