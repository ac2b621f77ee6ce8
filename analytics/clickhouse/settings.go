package clickhouse

import (
	"context"

	"github.com/ClickHouse/clickhouse-go/v2"
)

const (
	// waitForAsyncInsert makes the server acknowledge an insert only once it is stored. Ingest commits its offsets on
	// that acknowledgement, so without it a crash of the server would lose records.
	waitForAsyncInsert = "wait_for_async_insert"
	// sequentialConsistency makes a read see all earlier writes where one address hides several replicas, as in
	// ClickHouse Cloud.
	sequentialConsistency = "select_sequential_consistency"
)

// pinSettings turns on the settings above for all later requests. A server refuses a setting that it does not know, so
// only those that it lists are sent. A setting in the DSN is left as it is.
func (db *DB) pinSettings(ctx context.Context) error {
	var name string
	pinned := clickhouse.Settings{}
	err := db.forEachRow(ctx, []any{&name}, func() {
		if _, inDSN := db.options.Settings[name]; !inDSN {
			pinned[name] = 1
		}
	}, "SELECT name FROM system.settings WHERE has(?, name)", []string{waitForAsyncInsert, sequentialConsistency})
	db.pinned = pinned
	return err
}

func (db *DB) withPinnedSettings(ctx context.Context) context.Context {
	return clickhouse.Context(ctx, clickhouse.WithSettings(db.pinned))
}
