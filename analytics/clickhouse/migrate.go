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

// migrationFiles holds the SQL scripts that create the tables. A script's version is its position in the order of
// file names, from 1. A released script never changes. Each statement ends with a semicolon at the end of a line.
//
// ClickHouse has no transactions or locks for schema changes, so every statement must be safe to run twice, or in two
// processes at once. ClickHouse 18.16 has no ADD COLUMN IF NOT EXISTS, so [DB.execIdempotent] makes that check.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

// versionTable has a row for each migration that has been applied.
const versionTable = "faresim_migrations"

const createVersionTable = "CREATE TABLE IF NOT EXISTS " + versionTable +
	" (version UInt32, applied DateTime('UTC')) ENGINE = MergeTree() ORDER BY version"

var (
	createPattern    = regexp.MustCompile(`CREATE \w+ IF NOT EXISTS (\w+)`)
	addColumnPattern = regexp.MustCompile(`(?m)^ALTER TABLE (\w+) ADD COLUMN (\w+) \w+$`)
)

// migrate applies the migrations that the database lacks. It refuses a database that is newer than this program, and
// one in which another program has made a table with one of faresim's names.
func (db *DB) migrate(ctx context.Context, files fs.FS) error {
	names, _ := fs.Glob(files, "migrations/*.sql") // only an invalid pattern fails
	var tables []string
	var table string
	err := db.forEachRow(ctx, []any{&table}, func() { tables = append(tables, table) },
		"SELECT name FROM system.tables WHERE database = currentDatabase()")
	if err != nil {
		return err
	}
	var version uint32
	madeByFaresim := slices.Contains(tables, versionTable)
	if madeByFaresim {
		if err := db.forEachRow(ctx, []any{&version}, func() {}, "SELECT max(version) FROM "+versionTable); err != nil {
			return err
		}
	}
	if int(version) > len(names) {
		return db.FlagPlace().Errorf("%s has tables of version %d, and this faresim knows up to %d; upgrade it",
			db, version, len(names))
	}
	for _, name := range names[version:] {
		script, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		for _, match := range createPattern.FindAllStringSubmatch(string(script), -1) {
			if !madeByFaresim && slices.Contains(tables, match[1]) {
				return db.FlagPlace().Errorf(
					"%s already has a table %s that faresim did not make; name a database of faresim's own", db, match[1])
			}
		}
		version++
		if err := db.applyMigration(ctx, version, string(script)); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func splitStatements(script string) []string {
	return strings.Split(strings.TrimSuffix(strings.TrimSpace(script), ";"), ";\n")
}

func (db *DB) applyMigration(ctx context.Context, version uint32, script string) error {
	for _, statement := range append([]string{createVersionTable}, splitStatements(script)...) {
		// If two processes create a table at once, one can fail in spite of IF NOT EXISTS. Its retry succeeds.
		err := db.execIdempotent(ctx, statement)
		if err != nil && conn.Sleep(ctx, time.Second) {
			err = db.execIdempotent(ctx, statement)
		}
		if err != nil {
			return err
		}
	}
	return db.insert(ctx, versionTable, []string{"version", "applied"}, []uint32{version}, []time.Time{time.Now()})
}

// execIdempotent runs one statement of a migration, unless the statement adds a column that already exists.
func (db *DB) execIdempotent(ctx context.Context, statement string) error {
	if match := addColumnPattern.FindStringSubmatch(statement); match != nil {
		var existing uint64
		err := db.forEachRow(ctx, []any{&existing}, func() {},
			"SELECT count() FROM system.columns WHERE database = currentDatabase() AND table = ? AND name = ?",
			match[1], match[2])
		if err != nil || existing > 0 {
			return err
		}
	}
	return db.exec(ctx, statement)
}
