package clickhouse

import (
	"cmp"
	"context"
	"strings"
	"sync/atomic"
	"time"

	"github.com/faresim/faresim/internal/conn"
)

// The driver applies one deadline to a whole request: the context's deadline if there is one, and otherwise the read
// timeout. Neither suits faresim. A Temporal activity's deadline would let a dead connection hang for hours, and the
// read timeout would cut off a long result. All requests therefore go through the three methods in this file, which
// time out only when the server stops responding.

// forEachRow runs a query. For each row of the result, it scans the columns into targets and calls visit.
func (db *DB) forEachRow(ctx context.Context, targets []any, visit func(), query string, args ...any) (err error) {
	const maxQueryTime = 24 * time.Hour
	ctx, cancel := context.WithTimeout(ctx, maxQueryTime)
	defer cancel()
	var gotRow, timedOut atomic.Bool
	go func() { // cancels the query if no row arrives during a whole read timeout
		for conn.Sleep(ctx, db.options.ReadTimeout) {
			if !gotRow.Swap(false) {
				timedOut.Store(true)
				cancel()
			}
		}
	}()
	defer func() {
		if err != nil && timedOut.Load() {
			err = context.DeadlineExceeded
		}
		err = db.WrapError(err)
	}()
	rows, err := db.conn.Query(db.withPinnedSettings(ctx), query, args...)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		visit()
		if !gotRow.Load() { // a load is cheaper than a store for every row
			gotRow.Store(true)
		}
	}
	return cmp.Or(rows.Err(), ctx.Err())
}

func (db *DB) exec(ctx context.Context, statement string, args ...any) error {
	ctx, cancel := context.WithTimeout(ctx, db.options.ReadTimeout)
	defer cancel()
	return db.WrapError(db.conn.Exec(db.withPinnedSettings(ctx), statement, args...))
}

// insert sends one block of rows, which must be small enough to send within the read timeout. Each value is a slice
// that holds one whole column.
func (db *DB) insert(ctx context.Context, table string, columns []string, values ...any) error {
	ctx, cancel := context.WithTimeout(ctx, db.options.ReadTimeout)
	defer cancel()
	statement := "INSERT INTO " + table + " (" + strings.Join(columns, ", ") + ")"
	batch, err := db.conn.PrepareBatch(db.withPinnedSettings(ctx), statement)
	if err != nil {
		return db.WrapError(err)
	}
	defer func() { _ = batch.Close() }()
	for i, column := range values {
		if err := batch.Column(i).Append(column); err != nil {
			return db.WrapError(err)
		}
	}
	return db.WrapError(batch.Send())
}
