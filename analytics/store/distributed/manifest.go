package distributed

import (
	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
)

// Checksum identifies a set of entries, whatever their order. It is stored as JSON with a run's results.
type Checksum struct {
	Rows int64  `json:"Rows"`
	Hash uint64 `json:"Hash"` // the sum of the entries' hashes
}

func checksumOf(e *record.Entry) Checksum {
	const typicalBytes = 256
	return Checksum{Rows: 1, Hash: xxh3.Hash(recordpb.AppendContent(make([]byte, 0, typicalBytes), e))}
}

func (c Checksum) plus(other Checksum) Checksum {
	return Checksum{Rows: c.Rows + other.Rows, Hash: c.Hash + other.Hash}
}

// Manifest lists what was sent to Kafka. For each table it has a checksum of the rows that each shard wrote, and of
// the rows that each shard is to read. The keys are the table's name, the shard's role and the shard's number.
type Manifest map[string]map[clickhouse.ShardRole]map[int]Checksum

// checksums returns the checksums of one table and role by shard, and creates that map if it is missing.
func (m Manifest) checksums(table string, role clickhouse.ShardRole) map[int]Checksum {
	if m[table] == nil {
		m[table] = map[clickhouse.ShardRole]map[int]Checksum{}
	}
	if m[table][role] == nil {
		m[table][role] = map[int]Checksum{}
	}
	return m[table][role]
}

// RowsWritten returns the number of rows that a shard wrote to a table.
func (m Manifest) RowsWritten(table string, shard int) int64 {
	return m[table][clickhouse.ByWriter][shard].Rows
}

// MaxRowsToCopy returns the largest number of rows that [Backend.CopyShard] holds in memory for any shard.
func (m Manifest) MaxRowsToCopy() (rows int64) {
	for _, table := range record.Tables {
		if table.Intermediate {
			continue
		}
		for _, checksum := range m[table.Name][clickhouse.ByWriter] {
			rows = max(rows, checksum.Rows)
		}
	}
	return rows
}

// Merge adds the manifest of other shards.
func (m Manifest) Merge(other Manifest) {
	for table, roles := range other {
		for role, checksums := range roles {
			merged := m.checksums(table, role)
			for shard, checksum := range checksums {
				merged[shard] = merged[shard].plus(checksum)
			}
		}
	}
}
