// Package distributed is the [store.Backend] of the distributed runner. It writes rows to Kafka, and reads them from
// ClickHouse after the ingest service has moved them there.
//
// Delivery is verified. Writing a shard produces a [Manifest] of row counts and checksums. Before the next stage
// starts, [Backend.IncompleteShards] compares the stored row counts with the manifest, and every read verifies the
// checksum. A row that was lost, added or changed therefore fails the run, and never affects its result.
//
// A shard that is written again must produce the same rows in the same order, as the stages do. The rows then have
// the same keys as before, and are deduplicated when they are read.
//
// This package is not part of the supported API.
package distributed

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
)

// sendBatchRows is the number of rows sent to Kafka at a time.
const sendBatchRows = 20_000

// Sender is the part of the Kafka client that a [Backend] uses.
type Sender interface {
	Send(context.Context, []record.Entry) (unacknowledged []int, err error)
}

// Reader is the part of [clickhouse.DB] that a [Backend] uses.
type Reader interface {
	Read(ctx context.Context, run string, table *record.Table, role clickhouse.ShardRole, shard int,
		visit func(*record.Entry)) error
	CountByShard(ctx context.Context, run string, table *record.Table) (map[int]int64, error)
}

// Backend gives one shard access to the tables of a run. Reads may be concurrent, but writes may not.
type Backend struct {
	Run        string
	Kafka      Sender
	ClickHouse Reader
	Earlier    Manifest // what the earlier stages sent; reads are verified against it
	Sent       Manifest // what this shard has sent; Write adds to it, and needs it to be non-nil
}

// Write sends one shard's rows to Kafka, and records them in b.Sent.
func (b *Backend) Write(
	ctx context.Context, table *record.Table, shard int, rows reflect.Value, partitionOf func(index int) int,
) error {
	return b.send(ctx, table, shard, rows, partitionOf, Checksum{})
}

// Append is [Backend.Write] for the rows that follow those in b.Sent.
func (b *Backend) Append(
	ctx context.Context, table *record.Table, shard int, rows reflect.Value, partitionOf func(index int) int,
) error {
	return b.send(ctx, table, shard, rows, partitionOf, b.Sent[table.Name][clickhouse.ByWriter][shard])
}

// send sends the rows that follow those that the shard has written.
func (b *Backend) send(
	ctx context.Context, table *record.Table, shard int, rows reflect.Value, partitionOf func(index int) int, written Checksum,
) error {
	if rows.Len() == 0 {
		return nil
	}
	byReader := b.Sent.checksums(table.Name, clickhouse.ByReader)
	for start := 0; start < rows.Len(); start += sendBatchRows {
		entries := make([]record.Entry, min(sendBatchRows, rows.Len()-start))
		for i := range entries {
			index := start + i
			reader := partitionOf(index)
			entries[i] = record.Entry{
				Run:     b.Run,
				Table:   table,
				Shard:   int32(shard),
				Ordinal: written.Rows,
				Reader:  int32(reader),
				Row:     rows.Index(index).Addr().Interface(),
			}
			checksum := checksumOf(&entries[i])
			written = written.plus(checksum)
			byReader[reader] = byReader[reader].plus(checksum)
		}
		if _, err := b.Kafka.Send(ctx, entries); err != nil {
			return err
		}
	}
	b.Sent.checksums(table.Name, clickhouse.ByWriter)[shard] = written
	return nil
}

// Read returns one partition's rows from ClickHouse. It fails unless they are exactly the rows in b.Earlier.
func (b *Backend) Read(ctx context.Context, table *record.Table, partition int) (reflect.Value, error) {
	rows := makeRows(table, b.Earlier[table.Name][clickhouse.ByReader][partition].Rows)
	filled := 0
	err := b.readVerified(ctx, table, clickhouse.ByReader, partition, func(e *record.Entry) {
		if filled < rows.Len() { // a surplus row fails the verification
			rows.Index(filled).Set(e.Value())
			filled++
		}
	})
	return rows, err
}

// Scan passes on the rows of [Backend.Read] a batch at a time. It can tell only at the end whether they were right.
func (b *Backend) Scan(ctx context.Context, table *record.Table, partition int, visit func(reflect.Value) error) error {
	rows := makeRows(table, min(sendBatchRows, b.Earlier[table.Name][clickhouse.ByReader][partition].Rows))
	filled := 0
	var visitErr error
	flush := func() {
		if visitErr == nil && filled > 0 {
			visitErr = visit(rows.Slice(0, filled))
		}
		filled = 0
	}
	err := b.readVerified(ctx, table, clickhouse.ByReader, partition, func(e *record.Entry) {
		if filled == rows.Len() {
			flush()
		}
		rows.Index(filled).Set(e.Value())
		filled++
	})
	if err != nil {
		return err
	}
	flush()
	return visitErr
}

// CopyShard copies the rows that one shard wrote in all stages to another backend, in their original order and
// partitions. It skips intermediate tables.
func (b *Backend) CopyShard(ctx context.Context, shard int, to store.Backend) error {
	for _, table := range record.Tables {
		if table.Intermediate {
			continue
		}
		rows := makeRows(table, b.Earlier.RowsWritten(table.Name, shard))
		partitions := make([]int, rows.Len())
		err := b.readVerified(ctx, table, clickhouse.ByWriter, shard, func(e *record.Entry) {
			rows.Index(int(e.Ordinal)).Set(e.Value())
			partitions[e.Ordinal] = int(e.Reader)
		})
		if err != nil {
			return err
		}
		if err := to.Write(ctx, table, shard, rows, func(index int) int { return partitions[index] }); err != nil {
			return err
		}
	}
	return nil
}

// IncompleteShards lists the shards that have fewer rows in ClickHouse than the manifest says they sent.
func (b *Backend) IncompleteShards(ctx context.Context, sent Manifest) ([]int, error) {
	incomplete := map[int]bool{}
	for _, table := range record.Tables {
		if len(sent[table.Name]) == 0 {
			continue
		}
		stored, err := b.ClickHouse.CountByShard(ctx, b.Run, table)
		if err != nil {
			return nil, err
		}
		for shard, checksum := range sent[table.Name][clickhouse.ByWriter] {
			if stored[shard] < checksum.Rows {
				incomplete[shard] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(incomplete)), nil
}

func makeRows(table *record.Table, count int64) reflect.Value {
	return reflect.MakeSlice(reflect.SliceOf(table.Row), int(count), int(count))
}

// readVerified visits the entries that a shard wrote or is to read, without duplicates. It then returns an error if
// they differ from those in b.Earlier.
func (b *Backend) readVerified(
	ctx context.Context, table *record.Table, role clickhouse.ShardRole, shard int, visit func(*record.Entry),
) error {
	want := b.Earlier[table.Name][role][shard]
	if want.Rows == 0 {
		return nil
	}
	var got Checksum
	seenByWriter := map[int32][]bool{} // each slice is indexed by ordinal
	err := b.ClickHouse.Read(ctx, b.Run, table, role, shard, func(e *record.Entry) {
		if seenByWriter[e.Shard] == nil {
			seenByWriter[e.Shard] = make([]bool, b.Earlier.RowsWritten(table.Name, int(e.Shard)))
		}
		seen := seenByWriter[e.Shard]
		switch {
		case e.Ordinal < 0 || e.Ordinal >= int64(len(seen)):
			got.Rows++ // no shard sent this row
		case !seen[e.Ordinal]:
			seen[e.Ordinal] = true
			got = got.plus(checksumOf(e))
			visit(e)
		}
	})
	if err != nil || got == want {
		return err
	}
	problem := fmt.Sprintf("%d rows where %d were sent", got.Rows, want.Rows)
	if got.Rows == want.Rows {
		problem = "other rows than were sent"
	}
	return fmt.Errorf("ClickHouse holds %s, in table %s for %s %d of run %s", problem, table.Name, role, shard, b.Run)
}
