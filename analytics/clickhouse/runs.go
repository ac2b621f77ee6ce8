package clickhouse

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
)

// State is the state of a run.
type State string

// The states of a run. A run is Unknown if no state was saved, as when another program produced its records.
const (
	Unknown   State = "unknown"
	Running   State = "running"
	Cancelled State = "cancelled"
	Failed    State = "failed"
	Finished  State = "finished"
	Removed   State = "removed"
)

// Ended reports whether the state is final.
func (s State) Ended() bool { return s != Running && s != Unknown }

// stateRanks orders the states. Of the states saved for a run, ClickHouse keeps the one with the highest rank. The
// ranks are stored, so they must never change.
var stateRanks = map[State]uint8{Running: 10, Cancelled: 20, Failed: 30, Finished: 40, Removed: 50}

var nonAlphanumeric = regexp.MustCompile(`[^a-z0-9]+`)

// NewRunID makes a run id from a name, the current time in UTC and five random characters.
func NewRunID(name string) string {
	const maxNameLength = 40
	name = nonAlphanumeric.ReplaceAllString(strings.ToLower(name), "-")
	name = cmp.Or(strings.Trim(name[:min(len(name), maxNameLength)], "-"), "run")
	return name + time.Now().UTC().Format("-20060102-150405-") + strings.ToLower(rand.Text()[:5])
}

// Kind is the command that made a run.
type Kind string

// The kinds of run.
const (
	Simulation Kind = "run"
	LoadTest   Kind = "load"
)

// Run is an entry in the list of runs. Its JSON form is printed by "faresim runs", and stored in Temporal histories.
type Run struct {
	ID      string    `json:"id"`
	State   State     `json:"state"`
	Kind    Kind      `json:"kind,omitempty"`
	Name    string    `json:"name,omitempty"`
	Started time.Time `json:"started,omitzero"`
	Prefix  string    `json:"prefix,omitempty"` // starts the names of the run's topics, task queues and workflow
	Inputs  Hash      `json:"inputs,omitempty"` // the file with the packed scenario and its inputs
	Result  Hash      `json:"-"`                // the file with the summary and report
	Digest  string    `json:"digest,omitempty"`
	Failure string    `json:"failure,omitempty"` // why the run failed
	Bytes   uint64    `json:"bytes"`             // the size on disk; only [DB.ListRuns] sets it
	// SizeUnknown means that Bytes is not set, because the user may not read system.parts.
	SizeUnknown bool `json:"size_unknown,omitempty"`
}

// MayBeRunning reports whether the run is a simulation that is listed as running. Only Temporal knows if it still is.
func (r Run) MayBeRunning() bool { return r.State == Running && r.Kind == Simulation }

const runColumns = "run, state, kind, name, started, prefix, inputs, result, digest, failure"

// SaveRun records a run's state. It has no effect if the run already has a state of higher rank.
func (db *DB) SaveRun(ctx context.Context, r Run) error {
	return db.insert(ctx, "runs_raw", strings.Split("rank, "+runColumns, ", "),
		[]uint8{stateRanks[r.State]},
		[]string{r.ID},
		[]string{string(r.State)},
		[]string{string(r.Kind)},
		[]string{r.Name},
		[]time.Time{time.Unix(max(0, r.Started.Unix()), 0)}, // ClickHouse has no times before 1970
		[]string{r.Prefix},
		[]string{string(r.Inputs)},
		[]string{string(r.Result)},
		[]string{r.Digest},
		[]string{r.Failure})
}

// savedRuns returns the runs that have a saved state and meet an SQL condition.
func (db *DB) savedRuns(ctx context.Context, condition string, args ...any) (runs []Run, err error) {
	var r Run
	targets := []any{
		&r.ID, (*string)(&r.State), (*string)(&r.Kind), &r.Name, &r.Started, &r.Prefix,
		(*string)(&r.Inputs), (*string)(&r.Result), &r.Digest, &r.Failure,
	}
	err = db.forEachRow(ctx, targets, func() {
		r.Started = r.Started.UTC()
		if r.Started.Unix() == 0 {
			r.Started = time.Time{}
		}
		runs = append(runs, r)
	}, "SELECT "+runColumns+" FROM runs_raw FINAL WHERE "+condition, args...)
	return runs, err
}

// LookupRun returns the run with the given id. Its state is [Unknown] if none has been saved.
func (db *DB) LookupRun(ctx context.Context, id string) (Run, error) {
	runs, err := db.savedRuns(ctx, "run = ?", id)
	if len(runs) == 0 {
		return Run{ID: id, State: Unknown}, err
	}
	return runs[0], err
}

// ListRuns lists all runs that have a state or any data, oldest first. A removed run is listed only if it still has data,
// which happens when rows are inserted during its removal.
func (db *DB) ListRuns(ctx context.Context) ([]Run, error) {
	sizes, err := db.sizesOnDisk(ctx)
	sizeUnknown := isAccessDenied(err)
	if sizeUnknown {
		sizes, err = db.idsWithData(ctx)
	}
	if err != nil {
		return nil, err
	}
	runs, err := db.savedRuns(ctx, "1")
	runs = slices.DeleteFunc(runs, func(r Run) bool {
		_, hasData := sizes[r.ID]
		return r.State == Removed && !hasData
	})
	for i := range runs {
		runs[i].Bytes = sizes[runs[i].ID]
		runs[i].SizeUnknown = sizeUnknown
		delete(sizes, runs[i].ID)
	}
	for id, bytes := range sizes {
		runs = append(runs, Run{ID: id, State: Unknown, Bytes: bytes, SizeUnknown: sizeUnknown})
	}
	slices.SortFunc(runs, func(a, b Run) int { return cmp.Or(a.Started.Compare(b.Started), cmp.Compare(a.ID, b.ID)) })
	return runs, err
}

// sizesOnDisk returns the size in bytes of each run that has data.
func (db *DB) sizesOnDisk(ctx context.Context) (map[string]uint64, error) {
	var id string
	var bytes uint64
	sizes := map[string]uint64{}
	return sizes, db.forEachRow(ctx, []any{&id, &bytes}, func() { sizes[id] = bytes },
		"SELECT partition, sum(bytes_on_disk) FROM system.parts "+
			"WHERE active AND rows > 0 AND database = currentDatabase() AND has(?, table) GROUP BY partition", runTables())
}

// idsWithData is like sizesOnDisk with every size zero. It is slower, but needs no grant on system.parts.
func (db *DB) idsWithData(ctx context.Context) (map[string]uint64, error) {
	var id string
	sizes := map[string]uint64{}
	for _, table := range runTables() {
		if err := db.forEachRow(ctx, []any{&id}, func() { sizes[id] = 0 }, "SELECT DISTINCT run FROM "+table); err != nil {
			return nil, err
		}
	}
	return sizes, nil
}

// isAccessDenied recognises the server's ACCESS_DENIED by its text, since a [conn.Failure] hides its cause's type.
func isAccessDenied(err error) bool { return err != nil && strings.Contains(err.Error(), "code: 497,") }

// FindRuns returns the runs with the ids that a user gave. An unknown id is a user error, which suggests a similar one.
func (db *DB) FindRuns(ctx context.Context, ids []string) (found []Run, err error) {
	runs, err := db.ListRuns(ctx)
	if err != nil {
		return nil, err
	}
	known := make([]string, len(runs))
	for i := range runs {
		known[i] = runs[i].ID
	}
	for _, id := range ids {
		i := slices.Index(known, id)
		if i < 0 {
			advice := usererr.Suggest(id, known, "list them with faresim runs")
			return nil, usererr.Place{File: id}.Errorf("%s has no such run; %s", db, advice)
		}
		found = append(found, runs[i])
	}
	return found, nil
}

// runTables returns the names of the ClickHouse tables that have a partition for each run.
func runTables() []string {
	names := []string{filesTable, rowGroupsTable}
	for _, table := range record.Tables {
		names = append(names, rawTable(table))
	}
	return names
}

// RemoveRun deletes a run's records and files. The id stays reserved, so that records of the run that are still in Kafka
// are neither stored again nor mixed into a new run with the same id.
func (db *DB) RemoveRun(ctx context.Context, r Run) error {
	const maxAttempts = 10
	removed := Run{ID: r.ID, State: Removed, Kind: r.Kind, Started: r.Started}
	// The state is saved first, so that ingest stops storing the run's records. A full disk refuses that insert, and
	// the data is then dropped to make room. The server may take a moment to delete the files.
	err := db.SaveRun(ctx, removed)
	for attempt := 0; err != nil && attempt < maxAttempts; attempt++ {
		if err := db.dropPartitions(ctx, r.ID); err != nil {
			return err
		}
		conn.Sleep(ctx, time.Duration(attempt)*200*time.Millisecond)
		err = db.SaveRun(ctx, removed)
	}
	if err != nil {
		return fmt.Errorf("the data of run %s is deleted, but the run is still listed (%w); "+
			"if the disk is full, remove a larger run, and then this one again", r.ID, err)
	}
	return db.dropPartitions(ctx, r.ID)
}

func (db *DB) dropPartitions(ctx context.Context, id string) error {
	for _, table := range runTables() {
		if err := db.dropPartition(ctx, table, id); err != nil {
			return err
		}
	}
	return nil
}

func (db *DB) dropPartition(ctx context.Context, table, id string) error {
	return db.exec(ctx, "ALTER TABLE "+table+" DROP PARTITION ?", id)
}
