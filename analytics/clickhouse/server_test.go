package clickhouse

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/conn"
)

// newDatabase picks a new database on the server of "make test-stack", and returns a function that makes clients of it.
func newDatabase(t *testing.T) func() *DB {
	if os.Getenv("FARESIM_TEST_STACK") == "" {
		t.Skip("it needs a real ClickHouse; run make test-stack")
	}
	settings, err := os.ReadFile(os.Getenv("FARESIM_TEST_STACK") + "/env")
	must(t, err)
	_, dsn, _ := strings.Cut(string(settings), "FARESIM_CLICKHOUSE=")
	dsn = strings.TrimSpace(dsn) + "_" + rand.Text()
	return func() *DB {
		db, err := New(dsn)
		must(t, err)
		t.Cleanup(db.Close)
		return db
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestMigrations(t *testing.T) {
	connect, ctx := newDatabase(t), t.Context()
	var racing errgroup.Group
	for range 4 {
		db := connect()
		racing.Go(func() error { return db.Open(ctx) })
	}
	must(t, racing.Wait())

	db, want := connect(), record.Revenue{Operator: "o'; DROP TABLE runs_raw --", Name: "東\\京\x00", Amount: -1 << 63}
	var rows Batch
	rows.Add(&record.Entry{Run: "kept", Table: record.Revenues.Table, Row: &want})
	must(t, cmp.Or(db.Open(ctx), db.Insert(ctx, &rows)))

	// Only the new migration may run, because the others are replaced by invalid SQL. It adds a column twice, as happens
	// when a migration is interrupted and repeated.
	released := len(readMigrations(t))
	files := fstest.MapFS{
		"migrations/later.sql": {Data: []byte(strings.Repeat("ALTER TABLE revenue_raw ADD COLUMN later Int64;\n", 2))},
	}
	for i := range released {
		files[fmt.Sprintf("migrations/%03d.sql", i+1)] = &fstest.MapFile{Data: []byte("not SQL")}
	}
	must(t, db.migrate(ctx, files))
	var got []record.Revenue
	must(t, db.Read(ctx, "kept", record.Revenues.Table, 0, func(e *record.Entry) {
		got = append(got, *e.Row.(*record.Revenue))
	}))
	if len(got) != 1 || got[0] != want {
		t.Errorf("after a migration the table has %+v", got)
	}
	tooNew := fmt.Sprintf("tables of version %d, and this faresim knows up to %d", released+1, released)
	if err := connect().Open(ctx); !strings.Contains(fmt.Sprint(err), tooNew) {
		t.Errorf("on a newer database: %v", err)
	}
	must(t, db.conn.Exec(ctx, "DROP TABLE "+versionTable))
	if err := connect().Open(ctx); !strings.Contains(fmt.Sprint(err), "that faresim did not make") {
		t.Errorf("on someone else's database: %v", err)
	}
}

func TestALargeFileComesBackWholeOrNotAtAll(t *testing.T) {
	db, ctx := newDatabase(t)(), t.Context()
	content := make([]byte, (chunksPerRequest+1)*chunkBytes+1)
	_, _ = rand.Read(content)
	must(t, db.Open(ctx))
	hash := Hash(fmt.Sprintf("%x", sha256.Sum256(content)))
	for range 2 {
		_, err := db.PutFile(ctx, "run", io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))))
		must(t, err)
		var got bytes.Buffer
		if err := db.GetFile(ctx, "run", hash, &got); err != nil || !bytes.Equal(got.Bytes(), content) {
			t.Fatalf("%d bytes came back (%v)", got.Len(), err)
		}
	}
	must(t, db.insert(ctx, filesTable, fileColumns,
		[]string{"cut"}, []string{string(hash)}, []int32{0}, []string{string(content[:chunkBytes])}))
	if err := db.GetFile(ctx, "cut", hash, io.Discard); !strings.Contains(fmt.Sprint(err), "or part of it") {
		t.Errorf("with chunks missing: %v", err)
	}
}

func TestAQueryTimesOutOnlyWhenTheServerIsSilent(t *testing.T) {
	db := newDatabase(t)()
	must(t, db.Open(t.Context()))
	db.options.ReadTimeout = 2 * time.Second
	var slept uint8
	rows := 0
	err := db.forEachRow(t.Context(), []any{&slept}, func() { rows++ },
		"SELECT sleepEachRow(0.1) FROM numbers(50) SETTINGS max_block_size = 1")
	if err != nil || rows != 50 {
		t.Errorf("a slow result ends after %d rows with %v", rows, err)
	}
	err = db.forEachRow(t.Context(), []any{new(uint64)}, func() {},
		"SELECT sum(sleepEachRow(0.5)) FROM numbers(600) SETTINGS max_block_size = 1")
	if !conn.IsFailure(err) || errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), "no answer in time") {
		t.Errorf("a silent server gives %v", err)
	}
}

func TestPinnedSettingsReachTheServer(t *testing.T) {
	db := newDatabase(t)()
	must(t, db.Open(t.Context()))
	var value string
	must(t, db.forEachRow(t.Context(), []any{&value}, func() {},
		"SELECT value FROM system.settings WHERE name = 'select_sequential_consistency'"))
	if value != "1" {
		t.Errorf("select_sequential_consistency is %q", value)
	}
	_, err := db.PutFile(t.Context(), "only", io.NewSectionReader(strings.NewReader("content"), 0, 7))
	must(t, err)
	if ids, err := db.idsWithData(t.Context()); err != nil || fmt.Sprint(ids) != "map[only:0]" {
		t.Errorf("the runs with data are %v (%v)", ids, err)
	}
}
