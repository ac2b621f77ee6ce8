// Package distributed is the [store.Store] of the distributed runner: rows are written to Kafka, and read from
// ClickHouse once ingest has carried them over.
//
// Nothing on that way is taken on trust. Writing a shard yields a [Ledger] of counts and checksums.
// [Relay.Missing] holds the stored counts against it before the next stage starts, and every read is held
// against it again, so a row that was lost, added or changed fails the run and never shapes its result.
//
// A shard that is written again must give the same rows in the same order, as the stages do. Its rows
// then have the same ordinals, and count once.
package distributed

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
)

// sendRows go to Kafka at a time.
const sendRows = 20_000

// Sender is the part of Kafka's client that a relay uses.
type Sender interface {
	Send(context.Context, []record.Entry) (unacknowledged []int, err error)
}

// Reader is the part of [clickhouse.DB] that a relay uses.
type Reader interface {
	Read(ctx context.Context, run string, table *record.Table, side clickhouse.Side, shard int, visit func(*record.Entry)) error
	Count(ctx context.Context, run string, table *record.Table) (map[int]int64, error)
}

// Relay is one shard's view of a run's tables. Reads may be concurrent, and writes may not.
type Relay struct {
	Run       string
	Kafka     Sender
	Warehouse Reader
	Earlier   Ledger // what the stages before this one sent
	Sent      Ledger // filled in by writes
}

// Store gives the tables.
func (r *Relay) Store() store.Store {
	return store.Store{
		Taps: bind(r, record.Taps), Cards: bind(r, record.Cards), Transactions: bind(r, record.Transactions), Lost: bind(r, record.Lost),
		Sites: bind(r, record.Sites), Devices: bind(r, record.Devices), Revenue: bind(r, record.Revenues),
		Cloned: bind(r, record.Cloned), Spending: bind(r, record.Spendings),
	}
}

// CopyShard writes what one shard wrote, in every stage, to another store, just as the shard itself would have.
func (r *Relay) CopyShard(ctx context.Context, shard int, to store.Store) error {
	for _, copyRows := range []func(context.Context, int) error{
		bind(r, record.Taps).copier(to.Taps), bind(r, record.Cards).copier(to.Cards),
		bind(r, record.Transactions).copier(to.Transactions), bind(r, record.Lost).copier(to.Lost),
		bind(r, record.Sites).copier(to.Sites), bind(r, record.Devices).copier(to.Devices), bind(r, record.Revenues).copier(to.Revenue),
		bind(r, record.Cloned).copier(to.Cloned), bind(r, record.Spendings).copier(to.Spending),
	} {
		if err := copyRows(ctx, shard); err != nil {
			return err
		}
	}
	return nil
}

// Missing lists the shards of which fewer rows are stored than a ledger says were sent.
func (r *Relay) Missing(ctx context.Context, sent Ledger) ([]int, error) {
	short := map[int]bool{}
	for _, table := range record.Tables {
		if len(sent[table.Name]) == 0 {
			continue
		}
		stored, err := r.Warehouse.Count(ctx, r.Run, table)
		if err != nil {
			return nil, err
		}
		for shard, sum := range sent[table.Name][clickhouse.ByWriter] {
			if stored[shard] < sum.Rows {
				short[shard] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(short)), nil
}

type table[Row any] struct {
	*Relay
	*record.Table
}

func bind[Row any](r *Relay, of record.TableOf[Row]) table[Row] { return table[Row]{r, of.Table} }

func (t table[Row]) Write(ctx context.Context, shard int, rows []Row, partitionOf func(*Row) int) error {
	if len(rows) == 0 {
		return nil
	}
	var written Sum
	byReader := t.Sent.side(t.Name, clickhouse.ByReader)
	for chunk := range slices.Chunk(rows, sendRows) {
		entries := make([]record.Entry, len(chunk))
		for i := range chunk {
			reader := partitionOf(&chunk[i])
			entries[i] = record.Entry{Run: t.Run, Table: t.Table, Shard: int32(shard), Ordinal: written.Rows, Reader: int32(reader), Row: &chunk[i]}
			sum := sumOf(&entries[i])
			written, byReader[reader] = written.plus(sum), byReader[reader].plus(sum)
		}
		if _, err := t.Kafka.Send(ctx, entries); err != nil {
			return err
		}
	}
	t.Sent.side(t.Name, clickhouse.ByWriter)[shard] = written
	return nil
}

func (t table[Row]) Read(ctx context.Context, partition int) ([]Row, error) {
	rows := make([]Row, 0, t.Earlier[t.Name][clickhouse.ByReader][partition].Rows)
	err := t.read(ctx, clickhouse.ByReader, partition, func(e *record.Entry) { rows = append(rows, *e.Row.(*Row)) })
	return rows, err
}

// read visits each entry once, and then checks them all against the ledger.
func (t table[Row]) read(ctx context.Context, side clickhouse.Side, shard int, visit func(*record.Entry)) error {
	sums := t.Earlier[t.Name]
	want, got := sums[side][shard], Sum{}
	if want.Rows == 0 {
		return nil
	}
	seen := map[int32][]bool{}
	err := t.Warehouse.Read(ctx, t.Run, t.Table, side, shard, func(e *record.Entry) {
		if seen[e.Shard] == nil {
			seen[e.Shard] = make([]bool, sums[clickhouse.ByWriter][int(e.Shard)].Rows)
		}
		switch ordinals := seen[e.Shard]; {
		case e.Ordinal < 0 || e.Ordinal >= int64(len(ordinals)):
			got.Rows++ // no shard sent it
		case !ordinals[e.Ordinal]:
			ordinals[e.Ordinal], got = true, got.plus(sumOf(e))
			visit(e)
		}
	})
	if err != nil || got == want {
		return err
	}
	how := fmt.Sprintf("%d rows where %d were sent", got.Rows, want.Rows)
	if got.Rows == want.Rows {
		how = "other rows than were sent"
	}
	return fmt.Errorf("ClickHouse holds %s, in table %s for %s %d of run %s", how, t.Name, side, shard, t.Run)
}

func (t table[Row]) copier(to store.Table[Row]) func(context.Context, int) error {
	return func(ctx context.Context, shard int) error {
		rows := make([]Row, t.Earlier[t.Name][clickhouse.ByWriter][shard].Rows)
		readers := make(map[*Row]int, len(rows))
		err := t.read(ctx, clickhouse.ByWriter, shard, func(e *record.Entry) {
			rows[e.Ordinal], readers[&rows[e.Ordinal]] = *e.Row.(*Row), int(e.Reader)
		})
		if err != nil {
			return err
		}
		return to.Write(ctx, shard, rows, func(row *Row) int { return readers[row] })
	}
}
