// Package store carries records from one stage to the next.
//
// A stage's shard writes its rows once, saying of each which shard will read it. A
// reading shard then asks for its partition and gets those rows from every writer. Writing a shard
// again replaces what it wrote before, so a shard can be retried. Stages know only [Table]; [Folder]
// keeps tables as Parquet files, and package relay sends them through Kafka into ClickHouse.
package store

import (
	"context"

	"github.com/faresim/faresim/analytics/record"
)

// Table holds rows of one type. It is safe for concurrent use, but is not read until all its shards are written.
type Table[Row any] interface {
	// Write stores one shard's rows, each in the partition that the function gives it.
	Write(ctx context.Context, shard int, rows []Row, partitionOf func(*Row) int) error
	// Read returns one partition's rows, in no promised order.
	Read(ctx context.Context, partition int) ([]Row, error)
}

// Store is the tables of one run.
type Store struct {
	Taps  Table[record.Tap]  // ride to queue, by site
	Cards Table[record.Card] // ride to clear, by card

	Transactions Table[record.Transaction] // queue to clear, by card: what reached the back office
	Lost         Table[record.Transaction] // queue to the audit, by card: what did not
	Cloned       Table[record.Transaction] // queue to the audit, by card: those of either that clones made

	Sites   Table[record.Site]    // queue to the summary, in one partition
	Devices Table[record.Device]  // clear to the summary, in one partition
	Revenue Table[record.Revenue] // clear to whoever queries the run, in one partition

	Spending Table[record.Spending] // clear to a comparison, by card
}
