package engine

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
)

func checkEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func checkNonZero[T comparable](t *testing.T, what string, got T) {
	t.Helper()
	var zero T
	if got == zero {
		t.Errorf("%s: got zero, want another value", what)
	}
}

func checkAtLeast[T ~int | ~int64](t *testing.T, what string, got, limit T) {
	t.Helper()
	if got < limit {
		t.Errorf("%s: got %d, want at least %d", what, got, limit)
	}
}

func checkAtMost[T ~int | ~int64](t *testing.T, what string, got, limit T) {
	t.Helper()
	if got > limit {
		t.Errorf("%s: got %d, want at most %d", what, got, limit)
	}
}

func checkAuditPassed(t *testing.T, s *summary.Summary) {
	t.Helper()
	if !s.Audit.Passed {
		t.Errorf("the audit failed: %+v %+v", s.Audit, s.Money)
	}
}

func checkUserError(t *testing.T, err error, want string) {
	t.Helper()
	if !usererr.Is(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v\nwant a user error containing %q", err, want)
	}
}

// readAllTaps returns the taps of every shard of a run.
func readAllTaps(t *testing.T, model *Model, tables store.Store) []record.Tap {
	t.Helper()
	var taps []record.Tap
	for shard := range model.Shards {
		part, err := store.Of(tables, record.Taps).Read(t.Context(), shard)
		if err != nil {
			t.Fatal(err)
		}
		taps = append(taps, part...)
	}
	return taps
}
