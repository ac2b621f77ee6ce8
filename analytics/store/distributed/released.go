package distributed

import (
	"context"
	"reflect"

	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/analytics/store"
)

// RowReader is the part of [clickhouse.DB] that a [ReleasedRun] uses.
type RowReader interface {
	Read(ctx context.Context, run string, table *record.Table, shard int, visit func(*record.Entry)) error
}

// ReleasedRun is a run of an earlier release, which stored no Parquet files. Its files are made again from the rows in
// ClickHouse. In its manifest, a shard's hash is the sum of the hashes of its entries.
type ReleasedRun struct {
	Run        string
	ClickHouse RowReader
	Sent       Manifest
}

// CopyShard copies the rows that one shard wrote in all stages to a backend, in their original order and partitions.
// It skips intermediate tables.
func (r *ReleasedRun) CopyShard(ctx context.Context, shard int, to store.Backend) error {
	for _, table := range record.Tables {
		if table.Intermediate || r.Sent.RowsWritten(table.Name, shard) == 0 {
			continue
		}
		rows, partitions, err := r.readShard(ctx, table, shard)
		if err != nil {
			return err
		}
		if err := to.Write(ctx, table, shard, rows, func(index int) int { return partitions[index] }); err != nil {
			return err
		}
	}
	return nil
}

// readShard returns the rows that a shard wrote, and the partition of each. It fails if they differ from the manifest.
func (r *ReleasedRun) readShard(
	ctx context.Context, table *record.Table, shard int,
) (rows reflect.Value, partitions []int, err error) {
	want := r.Sent[table.Name][byWriter][shard]
	rows = makeRows(table, want.Rows)
	partitions = make([]int, want.Rows)
	seen := make([]bool, want.Rows)
	var got Checksum
	var content []byte
	err = r.ClickHouse.Read(ctx, r.Run, table, shard, func(e *record.Entry) {
		switch {
		case e.Ordinal < 0 || e.Ordinal >= want.Rows:
			got.Rows++ // the shard did not send this row
		case !seen[e.Ordinal]:
			seen[e.Ordinal] = true
			content = recordpb.AppendContent(content[:0], e)
			got = got.plus(Checksum{Rows: 1, Hash: xxh3.Hash(content)})
			rows.Index(int(e.Ordinal)).Set(e.Value())
			partitions[e.Ordinal] = int(e.Reader)
		}
	})
	if err == nil && got != want {
		err = mismatchError(got, want, r.Run, table, byWriter, shard)
	}
	return rows, partitions, err
}
