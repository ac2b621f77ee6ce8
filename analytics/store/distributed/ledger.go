package distributed

import (
	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
)

// Sum stands for a set of entries, whatever their order.
type Sum struct {
	Rows int64
	Hash uint64
}

func sumOf(e *record.Entry) Sum {
	const usualBytes = 256
	return Sum{1, xxh3.Hash(recordpb.AppendContent(make([]byte, 0, usualBytes), e))}
}

func (s Sum) plus(other Sum) Sum { return Sum{s.Rows + other.Rows, s.Hash + other.Hash} }

// Ledger says what was sent: for each table, what each shard wrote and what each is to read.
type Ledger map[string]map[clickhouse.Side]map[int]Sum

func (l Ledger) side(table string, side clickhouse.Side) map[int]Sum {
	if l[table] == nil {
		l[table] = map[clickhouse.Side]map[int]Sum{}
	}
	if l[table][side] == nil {
		l[table][side] = map[int]Sum{}
	}
	return l[table][side]
}

// Widest is the most rows that one shard wrote to one table.
func (l Ledger) Widest() (rows int64) {
	for _, sides := range l {
		for _, sum := range sides[clickhouse.ByWriter] {
			rows = max(rows, sum.Rows)
		}
	}
	return rows
}

// Merge adds what other shards sent.
func (l Ledger) Merge(other Ledger) {
	for table, sides := range other {
		for side, sums := range sides {
			to := l.side(table, side)
			for shard, sum := range sums {
				to[shard] = to[shard].plus(sum)
			}
		}
	}
}
