package clickhouse

import (
	"fmt"
	"io/fs"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/record"
)

const (
	createTableSQL = `CREATE TABLE IF NOT EXISTS %s (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    %s
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal)` +
		" SETTINGS index_granularity = 1024;\n\n"
	createViewSQL = "CREATE VIEW IF NOT EXISTS %s AS SELECT * FROM %s FINAL WHERE copies > 0;\n\n"
)

var sqlTypes = map[reflect.Kind]string{reflect.String: "String", reflect.Int32: "Int32", reflect.Int64: "Int64"}

// missingSQL returns the migration that must follow the given scripts for them to define all the tables.
func missingSQL(scripts string, tables []*record.Table) string {
	scripts = regexp.MustCompile(`(?m)^--.*$`).ReplaceAllString(scripts, "")
	var sql strings.Builder
	for _, table := range tables {
		raw := rawTable(table)
		var missing []string
		for _, column := range table.Columns {
			definition := column.Name + " " + sqlTypes[column.Kind]
			if !regexp.MustCompile(`TABLE (IF NOT EXISTS )?` + raw + `\b[^;]*\b` + definition + `\b`).MatchString(scripts) {
				missing = append(missing, definition)
			}
		}
		view := fmt.Sprintf(createViewSQL, table.Name, raw)
		// A view's columns are fixed when it is created, so it must be created again after a column is added.
		viewIsCurrent := strings.LastIndex(scripts, strings.TrimSpace(view)) > strings.LastIndex(scripts, "ALTER TABLE "+raw+" ")
		switch {
		case !strings.Contains(scripts, "CREATE TABLE IF NOT EXISTS "+raw+" "):
			fmt.Fprintf(&sql, createTableSQL, raw, strings.Join(missing, ", "))
			sql.WriteString(view)
		case len(missing) > 0 || !viewIsCurrent:
			for _, definition := range missing {
				fmt.Fprintf(&sql, "ALTER TABLE %s ADD COLUMN %s;\n\n", raw, definition)
			}
			fmt.Fprintf(&sql, "DROP TABLE IF EXISTS %s;\n\n%s", table.Name, view)
		}
	}
	return sql.String()
}

func readMigrations(t *testing.T) (scripts []string) {
	names, err := fs.Glob(migrationFiles, "migrations/*.sql")
	must(t, err)
	for _, name := range names {
		script, err := migrationFiles.ReadFile(name)
		must(t, err)
		scripts = append(scripts, string(script))
	}
	return scripts
}

func TestMigrationsDefineEveryDeclaredTableAndColumn(t *testing.T) {
	scripts := readMigrations(t)
	if sql := missingSQL(strings.Join(scripts, "\n"), record.Tables); sql != "" {
		t.Errorf("the migrations lack a declared table or column; put this in migrations/%03d_NAME.sql:\n\n%s",
			len(scripts)+1, sql)
	}
}

func TestSuggestedSQLForANewTableMatchesTheReleasedOne(t *testing.T) {
	sql := missingSQL("", []*record.Table{record.Sites.Table})
	if sql == "" || !strings.Contains(readMigrations(t)[0], sql) {
		t.Errorf("the first migration does not contain:\n%s", sql)
	}
}

func TestSuggestedSQLForANewColumnRecreatesTheView(t *testing.T) {
	sites := *record.Sites.Table
	sites.Columns = append(slices.Clone(sites.Columns), record.Column{Name: "extra_ms", Kind: reflect.Int64})
	tables := []*record.Table{&sites}
	released := strings.Join(readMigrations(t), "\n")
	const (
		addColumn    = "ALTER TABLE sites_raw ADD COLUMN extra_ms Int64;\n\n"
		recreateView = "DROP TABLE IF EXISTS sites;\n\n" +
			"CREATE VIEW IF NOT EXISTS sites AS SELECT * FROM sites_raw FINAL WHERE copies > 0;\n\n"
	)
	for added, want := range map[string]string{
		"":                       addColumn + recreateView,
		addColumn:                recreateView,
		addColumn + recreateView: "",
	} {
		if diff := cmp.Diff(want, missingSQL(released+added, tables)); diff != "" {
			t.Errorf("after %q: %s", added, diff)
		}
	}
	if !addColumnPattern.MatchString(splitStatements("-- A comment.\n" + addColumn + recreateView)[0]) {
		t.Error("the suggested statement would not be checked for an existing column")
	}
}
