// Package distributed is the [store.Backend] of the distributed runner. A shard encodes its rows as Parquet files, once
// and exactly as in a local run. The rows then take three paths:
//
//   - The run folder gets the files.
//   - Later stages read the files' row groups, which are stored in ClickHouse as plain bytes. Every read is verified
//     against a [Manifest] of row counts and checksums, so a row group that was lost, added or changed fails the run,
//     and never affects its result.
//   - Other programs get the rows from Kafka, and from the tables that the ingest service fills. No stage waits for
//     ingest. [IncompleteShards] tells when those tables are complete.
//
// A shard that is written again must produce the same rows in the same order, as the stages do. Its row groups and rows
// then have the same keys as before, and are deduplicated when they are read.
//
// This package is not part of the supported API.
package distributed

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"path"
	"reflect"
	"slices"
	"sync"

	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/analytics/store"
)

const (
	// sendBatchRows is the number of rows sent to Kafka at a time.
	sendBatchRows = 30_000
	// maxUnstoredBytes is how many bytes of row groups are collected for one insert. ClickHouse prefers few inserts.
	maxUnstoredBytes = 16 << 20
)

// Sender is the part of [kafka.Cluster] that a [Backend] uses.
type Sender interface {
	SendBulk(context.Context, *record.Table, []kafka.Encoded) error
}

// RowGroupStore is the part of [clickhouse.DB] that a [Backend] uses.
type RowGroupStore interface {
	PutRowGroups(ctx context.Context, run string, groups []clickhouse.RowGroup) error
	GetRowGroups(ctx context.Context, run, table string, reader int) ([]clickhouse.RowGroup, error)
}

// Backend gives one shard access to the tables of a run. Reads may be concurrent, but writes may not. After the last
// write, call [Backend.Flush].
type Backend struct {
	Run        string
	Kafka      Sender
	ClickHouse RowGroupStore
	// WriteFile takes each Parquet file, with its name in the run folder. It does not get intermediate tables.
	WriteFile func(name string, content io.Reader) error
	Earlier   Manifest // what the earlier stages sent; reads are verified against it
	Sent      Manifest // what this shard has sent; writes add to it, and need it to be non-nil
	FileBytes int64    // the size of the files that this shard has written

	files         map[*record.Table]int // how many have been written
	unstored      []clickhouse.RowGroup
	unstoredBytes int
}

// Write stores a shard's first rows in a table, and records them in b.Sent. Each attempt at a shard has a new Backend,
// so there is nothing to replace.
func (b *Backend) Write(
	ctx context.Context, table *record.Table, shard int, rows reflect.Value, partitionOf func(index int) int,
) error {
	return b.Append(ctx, table, shard, rows, partitionOf)
}

// Append stores the rows that follow those in b.Sent.
func (b *Backend) Append(
	ctx context.Context, table *record.Table, shard int, rows reflect.Value, partitionOf func(index int) int,
) error {
	for start := 0; start < rows.Len(); start += store.BatchRows {
		next := batch{
			table:        table,
			shard:        shard,
			firstOrdinal: b.Sent.RowsWritten(table.Name, shard),
			rows:         rows.Slice(start, min(start+store.BatchRows, rows.Len())),
		}
		next.partitions = make([]int32, next.rows.Len())
		for i := range next.partitions {
			next.partitions[i] = int32(partitionOf(start + i))
		}
		if err := b.addFile(&next); err != nil {
			return err
		}
		if err := b.send(ctx, &next); err != nil {
			return err
		}
		b.Sent.checksums(table.Name, byWriter)[shard] = Checksum{Rows: next.firstOrdinal + int64(next.rows.Len())}
		if b.unstoredBytes >= maxUnstoredBytes {
			if err := b.Flush(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// batch is the rows of one Parquet file.
type batch struct {
	table        *record.Table
	shard        int
	firstOrdinal int64
	rows         reflect.Value
	partitions   []int32 // of each row
}

// addFile encodes a batch, passes the file on, and keeps its row groups for the next flush.
func (b *Backend) addFile(batch *batch) error {
	var file bytes.Buffer
	err := store.EncodeFile(&file, batch.table, batch.rows, func(index int) int { return int(batch.partitions[index]) })
	if err != nil {
		return err
	}
	index, err := store.IndexFile(bytes.NewReader(file.Bytes()), int64(file.Len()))
	if err != nil {
		return err
	}
	checksums := b.Sent.checksums(batch.table.Name, byReader)
	for _, located := range index.Groups {
		group := clickhouse.RowGroup{
			Table:   batch.table.Name,
			Reader:  located.Partition,
			Shard:   int32(batch.shard),
			Ordinal: batch.firstOrdinal,
			Rows:    located.Rows,
			Bytes:   file.Bytes()[located.Offset:][:located.Size],
		}
		checksums[int(group.Reader)] = checksums[int(group.Reader)].plus(checksumOf(group))
		b.unstored = append(b.unstored, group)
	}
	b.unstoredBytes += file.Len()
	b.FileBytes += int64(file.Len())
	if batch.table.Intermediate {
		return nil
	}
	if b.files == nil {
		b.files = map[*record.Table]int{}
	}
	name := path.Join(batch.table.Name, store.FileName(batch.shard, b.files[batch.table]))
	b.files[batch.table]++
	return b.WriteFile(name, bytes.NewReader(file.Bytes()))
}

func checksumOf(group clickhouse.RowGroup) Checksum {
	return Checksum{Rows: int64(group.Rows), Hash: xxh3.Hash(group.Bytes)}
}

// messageBuffer holds messages for Kafka. Its memory is reused by all shards.
type messageBuffer struct {
	messages []kafka.Encoded
	bytes    []byte
}

var messageBuffers = sync.Pool{New: func() any { return &messageBuffer{} }}

func (m *messageBuffer) add(entry *record.Entry) {
	keyStart := len(m.bytes)
	m.bytes = recordpb.AppendKey(m.bytes, entry)
	valueStart := len(m.bytes)
	m.bytes = recordpb.Append(m.bytes, entry)
	m.messages = append(m.messages, kafka.Encoded{Key: m.bytes[keyStart:valueStart], Value: m.bytes[valueStart:]})
}

// send sends each row of a batch to Kafka as a message of its own.
func (b *Backend) send(ctx context.Context, batch *batch) error {
	buffer := messageBuffers.Get().(*messageBuffer)
	defer messageBuffers.Put(buffer)
	entry := record.Entry{Run: b.Run, Table: batch.table, Shard: int32(batch.shard)}
	for start := 0; start < len(batch.partitions); start += sendBatchRows {
		buffer.messages = buffer.messages[:0]
		buffer.bytes = buffer.bytes[:0]
		for i := start; i < min(start+sendBatchRows, len(batch.partitions)); i++ {
			entry.Ordinal = batch.firstOrdinal + int64(i)
			entry.Reader = batch.partitions[i]
			entry.Row = batch.rows.Index(i).Addr().Interface()
			buffer.add(&entry)
		}
		if err := b.Kafka.SendBulk(ctx, batch.table, buffer.messages); err != nil {
			return err
		}
	}
	return nil
}

// Flush stores the row groups that are still in memory.
func (b *Backend) Flush(ctx context.Context) error {
	if len(b.unstored) == 0 {
		return nil
	}
	if err := b.ClickHouse.PutRowGroups(ctx, b.Run, b.unstored); err != nil {
		return err
	}
	b.unstored = nil
	b.unstoredBytes = 0
	return nil
}

// Read returns one partition's rows, in the order of their writers.
func (b *Backend) Read(ctx context.Context, table *record.Table, partition int) (reflect.Value, error) {
	groups, err := b.verifiedRowGroups(ctx, table, partition)
	if err != nil {
		return reflect.Value{}, err
	}
	rows := makeRows(table, b.Earlier[table.Name][byReader][partition].Rows)
	start := 0
	for _, group := range groups {
		end := start + int(group.Rows)
		if err := store.DecodeGroup(table, group.Bytes, rows.Slice(start, end)); err != nil {
			return reflect.Value{}, err
		}
		start = end
	}
	return rows, nil
}

// Scan passes on the rows of [Backend.Read] a row group at a time.
func (b *Backend) Scan(ctx context.Context, table *record.Table, partition int, visit func(reflect.Value) error) error {
	groups, err := b.verifiedRowGroups(ctx, table, partition)
	if err != nil {
		return err
	}
	var maxRows int32
	for _, group := range groups {
		maxRows = max(maxRows, group.Rows)
	}
	buffer := makeRows(table, int64(maxRows))
	for _, group := range groups {
		rows := buffer.Slice(0, int(group.Rows))
		if err := store.DecodeGroup(table, group.Bytes, rows); err != nil {
			return err
		}
		if err := visit(rows); err != nil {
			return err
		}
	}
	return nil
}

// verifiedRowGroups returns each row group of a partition once, in order. It fails unless they are those in b.Earlier.
func (b *Backend) verifiedRowGroups(ctx context.Context, table *record.Table, partition int) ([]clickhouse.RowGroup, error) {
	want := b.Earlier[table.Name][byReader][partition]
	if want.Rows == 0 {
		return nil, nil
	}
	groups, err := b.ClickHouse.GetRowGroups(ctx, b.Run, table.Name, partition)
	if err != nil {
		return nil, err
	}
	compareKeys := func(a, b clickhouse.RowGroup) int {
		return cmp.Or(cmp.Compare(a.Shard, b.Shard), cmp.Compare(a.Ordinal, b.Ordinal))
	}
	slices.SortFunc(groups, compareKeys)
	groups = slices.CompactFunc(groups, func(a, b clickhouse.RowGroup) bool { return compareKeys(a, b) == 0 })
	var got Checksum
	for _, group := range groups {
		got = got.plus(checksumOf(group))
	}
	if got != want {
		return nil, mismatchError(got, want, b.Run, table, byReader, partition)
	}
	return groups, nil
}

func makeRows(table *record.Table, count int64) reflect.Value {
	return reflect.MakeSlice(reflect.SliceOf(table.Row), int(count), int(count))
}
