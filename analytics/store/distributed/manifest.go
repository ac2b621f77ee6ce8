package distributed

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/record"
)

// Checksum identifies a set of rows, whatever their order. It is stored as JSON.
type Checksum struct {
	Rows int64  `json:"Rows"`
	Hash uint64 `json:"Hash"` // the sum of the hashes of the rows' groups
}

func (c Checksum) plus(other Checksum) Checksum {
	return Checksum{Rows: c.Rows + other.Rows, Hash: c.Hash + other.Hash}
}

// role says whether rows are counted by the shard that wrote them or by the shard that will read them.
type role string

const (
	byWriter role = "shard"
	byReader role = "reader"
)

func mismatchError(got, want Checksum, run string, table *record.Table, by role, shard int) error {
	problem := fmt.Sprintf("%d rows where %d were sent", got.Rows, want.Rows)
	if got.Rows == want.Rows {
		problem = "other rows than were sent"
	}
	return fmt.Errorf("ClickHouse holds %s, in table %s for %s %d of run %s", problem, table.Name, by, shard, run)
}

// Manifest lists what was sent. For each table it has the number of rows that each shard wrote, and a checksum of the
// rows that each shard is to read. The keys are the table's name, the shard's role and the shard's number.
type Manifest map[string]map[role]map[int]Checksum

// checksums returns the checksums of one table and role by shard, and creates that map if it is missing.
func (m Manifest) checksums(table string, by role) map[int]Checksum {
	if m[table] == nil {
		m[table] = map[role]map[int]Checksum{}
	}
	if m[table][by] == nil {
		m[table][by] = map[int]Checksum{}
	}
	return m[table][by]
}

// RowsWritten returns the number of rows that a shard wrote to a table.
func (m Manifest) RowsWritten(table string, shard int) int64 {
	return m[table][byWriter][shard].Rows
}

// Rows returns the number of rows in all tables.
func (m Manifest) Rows() (rows int64) {
	for _, table := range m {
		for _, checksum := range table[byWriter] {
			rows += checksum.Rows
		}
	}
	return rows
}

// MaxRowsToCopy returns the largest number of rows that [ReleasedRun.CopyShard] holds in memory for any shard.
func (m Manifest) MaxRowsToCopy() (rows int64) {
	for _, table := range record.Tables {
		if table.Intermediate {
			continue
		}
		for _, checksum := range m[table.Name][byWriter] {
			rows = max(rows, checksum.Rows)
		}
	}
	return rows
}

// Merge adds the manifest of other shards.
func (m Manifest) Merge(other Manifest) {
	for table, roles := range other {
		for by, checksums := range roles {
			merged := m.checksums(table, by)
			for shard, checksum := range checksums {
				merged[shard] = merged[shard].plus(checksum)
			}
		}
	}
}

// Counter is the part of [clickhouse.DB] that [IncompleteShards] uses.
type Counter interface {
	CountByShard(ctx context.Context, run string, table *record.Table) (map[int]int64, error)
}

// IncompleteShards lists the shards that have fewer rows in ClickHouse's tables than the manifest says they sent. It
// fails if a shard has more.
func IncompleteShards(ctx context.Context, db Counter, run string, sent Manifest) ([]int, error) {
	incomplete := map[int]bool{}
	for _, table := range record.Tables {
		if len(sent[table.Name]) == 0 {
			continue
		}
		stored, err := db.CountByShard(ctx, run, table)
		if err != nil {
			return nil, err
		}
		for shard, rows := range stored {
			if want := sent.RowsWritten(table.Name, shard); rows > want {
				return nil, mismatchError(Checksum{Rows: rows}, Checksum{Rows: want}, run, table, byWriter, shard)
			}
		}
		for shard, checksum := range sent[table.Name][byWriter] {
			if stored[shard] < checksum.Rows {
				incomplete[shard] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(incomplete)), nil
}
