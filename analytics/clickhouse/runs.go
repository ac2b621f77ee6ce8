package clickhouse

import (
	"cmp"
	"context"
	"crypto/rand"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/usererr"
)

// State is how far a run has come.
type State string

// The states. A run that has data and no state, as when another program produced its records, is Unknown.
const (
	Unknown   State = "unknown"
	Running   State = "running"
	Cancelled State = "cancelled"
	Failed    State = "failed"
	Finished  State = "finished"
	Removed   State = "removed"
)

// Ended reports whether nothing more will happen to the run.
func (s State) Ended() bool { return s != Running && s != Unknown }

// ranks are stored, and so never change.
var ranks = map[State]uint8{Running: 10, Cancelled: 20, Failed: 30, Finished: 40, Removed: 50}

var notInID = regexp.MustCompile(`[^a-z0-9]+`)

// NewRunID makes one from a name, the time in UTC and some randomness.
func NewRunID(name string) string {
	const mostLetters = 40
	name = notInID.ReplaceAllString(strings.ToLower(name), "-")
	name = cmp.Or(strings.Trim(name[:min(len(name), mostLetters)], "-"), "run")
	return name + time.Now().UTC().Format("-20060102-150405-") + strings.ToLower(rand.Text()[:5])
}

// Kind is the command that made a run.
type Kind string

// The kinds.
const (
	Simulation Kind = "run"
	LoadTest   Kind = "load"
)

// Run is what is known of one, apart from its records.
type Run struct {
	ID      string    `json:"id"`
	State   State     `json:"state"`
	Kind    Kind      `json:"kind,omitempty"`
	Name    string    `json:"name,omitempty"`
	Started time.Time `json:"started,omitzero"`
	Prefix  string    `json:"prefix,omitempty"` // of its topics, task queues and workflow
	Inputs  Hash      `json:"inputs,omitempty"`
	Result  Hash      `json:"-"`
	Digest  string    `json:"digest,omitempty"`
	Failure string    `json:"failure,omitempty"`
	Bytes   uint64    `json:"bytes"` // on disk; only [DB.Runs] fills it in
}

// MayBeGoing is true of a simulation that only Temporal can say more of.
func (r Run) MayBeGoing() bool { return r.State == Running && r.Kind == Simulation }

// Save records a run's state, unless it has a later one already.
func (db *DB) Save(ctx context.Context, r Run) error {
	one := func(text string) []string { return []string{text} }
	return db.insert(ctx, "runs_raw", []string{"run", "rank", "state", "kind", "name", "started", "prefix", "inputs", "result", "digest", "failure"},
		one(r.ID), []uint8{ranks[r.State]}, one(string(r.State)), one(string(r.Kind)), one(r.Name), []time.Time{time.Unix(max(0, r.Started.Unix()), 0)},
		one(r.Prefix), one(string(r.Inputs)), one(string(r.Result)), one(r.Digest), one(r.Failure))
}

func (db *DB) savedRuns(ctx context.Context, condition string, args ...any) (runs []Run, err error) {
	var r Run
	targets := []any{
		&r.ID, (*string)(&r.State), (*string)(&r.Kind), &r.Name, &r.Started, &r.Prefix, (*string)(&r.Inputs), (*string)(&r.Result), &r.Digest, &r.Failure,
	}
	err = db.each(ctx, targets, func() {
		if r.Started = r.Started.UTC(); r.Started.Unix() == 0 {
			r.Started = time.Time{}
		}
		runs = append(runs, r)
	}, "SELECT run, state, kind, name, started, prefix, inputs, result, digest, failure FROM runs_raw FINAL WHERE "+condition, args...)
	return runs, err
}

// Run looks one up. Its state is Unknown if none was saved.
func (db *DB) Run(ctx context.Context, id string) (Run, error) {
	runs, err := db.savedRuns(ctx, "run = ?", id)
	if len(runs) == 0 {
		return Run{ID: id, State: Unknown}, err
	}
	return runs[0], err
}

// Runs lists all that have a state or any data, oldest first. A removed run is among them only if
// something was stored for it in the moment of its removal.
func (db *DB) Runs(ctx context.Context) ([]Run, error) {
	var id string
	var bytes uint64
	sizes := map[string]uint64{}
	err := db.each(ctx, []any{&id, &bytes}, func() { sizes[id] = bytes },
		"SELECT partition, sum(bytes_on_disk) FROM system.parts WHERE active AND database = currentDatabase() AND has(?, table) GROUP BY partition", runTables())
	if err != nil {
		return nil, err
	}
	runs, err := db.savedRuns(ctx, "1")
	for i := range runs {
		runs[i].Bytes = sizes[runs[i].ID]
		delete(sizes, runs[i].ID)
	}
	for id, bytes := range sizes {
		runs = append(runs, Run{ID: id, State: Unknown, Bytes: bytes})
	}
	slices.SortFunc(runs, func(a, b Run) int { return cmp.Or(a.Started.Compare(b.Started), cmp.Compare(a.ID, b.ID)) })
	return slices.DeleteFunc(runs, func(r Run) bool { return r.State == Removed && r.Bytes == 0 }), err
}

// Find is for ids that a user gave, and refuses any that is not in the list.
func (db *DB) Find(ctx context.Context, ids []string) (found []Run, err error) {
	runs, err := db.Runs(ctx)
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
			return nil, usererr.Place{File: id}.Errorf("%s has no such run; %s", db, usererr.Suggest(id, known, "list them with faresim runs"))
		}
		found = append(found, runs[i])
	}
	return found, nil
}

func runTables() []string {
	names := []string{filesTable}
	for _, table := range record.Tables {
		names = append(names, raw(table))
	}
	return names
}

// Remove deletes a run's records and files. Its id stays taken, so that what Kafka still holds of the run
// is neither stored again nor mixed into another.
func (db *DB) Remove(ctx context.Context, r Run) error {
	if err := db.Save(ctx, Run{ID: r.ID, State: Removed, Kind: r.Kind, Started: r.Started}); err != nil {
		return err
	}
	for _, table := range runTables() {
		if err := db.exec(ctx, "ALTER TABLE "+table+" DROP PARTITION ?", r.ID); err != nil {
			return err
		}
	}
	return nil
}

// DropFiles deletes the files of something that has no records or state, such as a trace.
func (db *DB) DropFiles(ctx context.Context, run string) error {
	return db.exec(ctx, "ALTER TABLE "+filesTable+" DROP PARTITION ?", run)
}
