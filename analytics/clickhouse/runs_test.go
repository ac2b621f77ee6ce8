package clickhouse

import (
	"context"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

// fakeServer answers as a server would whose disk is full until a partition is dropped, and whose user may not read
// system.parts.
type fakeServer struct {
	driver.Conn
	requests []string            // "insert" for each insert that succeeded, and "drop"
	results  map[string][]string // the one column of the result, by a part of the query
}

func (s *fakeServer) Exec(_ context.Context, statement string, _ ...any) error {
	if strings.Contains(statement, "DROP PARTITION") {
		s.requests = append(s.requests, "drop")
	}
	return nil
}

func (s *fakeServer) PrepareBatch(context.Context, string, ...driver.PrepareBatchOption) (driver.Batch, error) {
	if !slices.Contains(s.requests, "drop") {
		return nil, &clickhouse.Exception{Code: 243, Message: "Cannot reserve 1.00 MiB, not enough space"}
	}
	s.requests = append(s.requests, "insert")
	return fakeBatch{}, nil
}

func (s *fakeServer) Query(_ context.Context, query string, _ ...any) (driver.Rows, error) {
	if strings.Contains(query, "system.parts") {
		return nil, &clickhouse.Exception{Code: 497, Message: "Not enough privileges"}
	}
	for part, values := range s.results {
		if strings.Contains(query, part) {
			return &fakeRows{values: values}, nil
		}
	}
	return &fakeRows{}, nil
}

type fakeBatch struct{ driver.Batch }

func (fakeBatch) Column(int) driver.BatchColumn { return fakeColumn{} }
func (fakeBatch) Send() error                   { return nil }
func (fakeBatch) Close() error                  { return nil }

type fakeColumn struct{ driver.BatchColumn }

func (fakeColumn) Append(any) error { return nil }

type fakeRows struct {
	driver.Rows
	values []string
}

func (r *fakeRows) Next() bool   { return len(r.values) > 0 }
func (r *fakeRows) Err() error   { return nil }
func (r *fakeRows) Close() error { return nil }

func (r *fakeRows) Scan(targets ...any) error {
	*targets[0].(*string) = r.values[0]
	r.values = r.values[1:]
	return nil
}

func connectToFake(t *testing.T, dsn string, server *fakeServer) *DB {
	db, err := New(dsn)
	must(t, err)
	db.Close()
	db.conn = server
	return db
}

func TestRemovingARunFreesAFullDisk(t *testing.T) {
	server := &fakeServer{}
	must(t, connectToFake(t, "host", server).RemoveRun(t.Context(), Run{ID: "large"}))
	// The last drop removes what ingest stored before it could see that the run was removed.
	if got := slices.Compact(server.requests); !slices.Equal(got, []string{"drop", "insert", "drop"}) {
		t.Errorf("the server got %v", got)
	}
}

func TestRunsAreFoundWithoutAGrantOnSystemParts(t *testing.T) {
	server := &fakeServer{results: map[string][]string{"DISTINCT run FROM transactions_raw": {"stray"}}}
	runs, err := connectToFake(t, "host", server).FindRuns(t.Context(), []string{"stray"})
	must(t, err)
	if want := (Run{ID: "stray", State: Unknown, SizeUnknown: true}); !slices.Equal(runs, []Run{want}) {
		t.Errorf("got %+v", runs)
	}
}

func TestOnlySettingsThatTheServerKnowsArePinned(t *testing.T) {
	both := []string{"select_sequential_consistency", "wait_for_async_insert"}
	for _, c := range []struct {
		dsn         string
		known, want []string
	}{
		{dsn: "current", known: both, want: both},
		{dsn: "current?wait_for_async_insert=0", known: both, want: both},
		{dsn: "old", known: both[:1], want: both[:1]},
		{dsn: "current?select_sequential_consistency=0", known: both, want: both[1:]},
	} {
		db := connectToFake(t, c.dsn, &fakeServer{results: map[string][]string{"system.settings": c.known}})
		must(t, db.pinSettings(t.Context()))
		if got := slices.Sorted(maps.Keys(db.pinned)); !slices.Equal(got, c.want) {
			t.Errorf("%s: pinned %v, want %v", c.dsn, got, c.want)
		}
	}
}
