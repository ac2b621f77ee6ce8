package clickhouse

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/conn"
)

// A migration's version is its place in the order of names. One that has been released never changes.
// ClickHouse has no transactions or locks for this, so every statement must bear being run twice, or by
// two processes at once.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

const versionTable = "faresim_migrations"

var created = regexp.MustCompile(`CREATE \w+ IF NOT EXISTS (\w+)`)

func (db *DB) migrate(ctx context.Context, files fs.FS) error {
	names, _ := fs.Glob(files, "migrations/*.sql") // the pattern is sound
	var tables []string
	var table string
	err := db.each(ctx, []any{&table}, func() { tables = append(tables, table) }, "SELECT name FROM system.tables WHERE database = currentDatabase()")
	if err != nil {
		return err
	}
	var version uint32
	ours := slices.Contains(tables, versionTable)
	if ours {
		if err := db.each(ctx, []any{&version}, func() {}, "SELECT max(version) FROM "+versionTable); err != nil {
			return err
		}
	}
	if int(version) > len(names) {
		return db.Flag().Errorf("%s has tables of version %d, and this faresim knows up to %d; upgrade it", db, version, len(names))
	}
	for _, name := range names[version:] {
		script, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		for _, match := range created.FindAllStringSubmatch(string(script), -1) {
			if !ours && slices.Contains(tables, match[1]) {
				return db.Flag().Errorf("%s already has a table %s that faresim did not make; name a database of faresim's own", db, match[1])
			}
		}
		version++
		if err := db.apply(ctx, version, string(script)); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (db *DB) apply(ctx context.Context, version uint32, script string) error {
	first := "CREATE TABLE IF NOT EXISTS " + versionTable + " (version UInt32, applied DateTime('UTC')) ENGINE = MergeTree() ORDER BY version"
	for _, statement := range append([]string{first}, strings.Split(strings.TrimSuffix(strings.TrimSpace(script), ";"), ";\n")...) {
		// The loser of a race to make a table can fail, IF NOT EXISTS or no.
		err := db.exec(ctx, statement)
		if err != nil && conn.Pause(ctx, time.Second) {
			err = db.exec(ctx, statement)
		}
		if err != nil {
			return err
		}
	}
	return db.insert(ctx, versionTable, []string{"version", "applied"}, []uint32{version}, []time.Time{time.Now()})
}
