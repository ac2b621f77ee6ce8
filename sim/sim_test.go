package sim_test

import (
	"context"
	"errors"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/sim"
)

func demoCity(t *testing.T, overrides ...string) *sim.Scenario {
	t.Helper()
	path, _ := filepath.Abs("../examples/democity/scenario.yaml")
	s, err := sim.Load(path, append([]string{"demand.passengers=300"}, overrides...)...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func count[Row any](t *testing.T, rows iter.Seq2[Row, error]) (n int64) {
	t.Helper()
	for _, err := range rows {
		if err != nil {
			t.Fatal(err)
		}
		n++
	}
	return n
}

func TestZeroOptionsSaveAFolderThatOpens(t *testing.T) {
	s := demoCity(t)
	t.Chdir(t.TempDir())
	ran, err := sim.Run(t.Context(), s, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	opened, err := sim.Open(ran.Dir)
	if err != nil || filepath.Dir(ran.Dir) != "runs" || opened.Summary.Digest != ran.Summary.Digest {
		t.Fatalf("opening %s: %v", ran.Dir, err)
	}
	if cards := count(t, opened.Cards(t.Context())); cards != 300 {
		t.Errorf("%d cards, want 300", cards)
	}
	if got, want := count(t, opened.Transactions(t.Context())), ran.Summary.Records.Received; got != want {
		t.Errorf("%d transactions, and the summary has %d", got, want)
	}
	for _, err := range opened.Taps(t.Context()) {
		if err != nil {
			t.Error(err)
		}
		break // an iterator that went on would panic
	}
}

func TestOpenReadsAReleasedRunFolder(t *testing.T) {
	folders, _ := filepath.Glob("../internal/formats/testdata/*/*/summary.json")
	if len(folders) == 0 {
		t.Fatal("no released run folder")
	}
	result, err := sim.Open(filepath.Dir(folders[0]))
	if err != nil {
		t.Fatal(err)
	}
	if got := count(t, result.Cards(t.Context())); got != result.Summary.Passengers {
		t.Errorf("%d cards for %d passengers", got, result.Summary.Passengers)
	}
}

func TestCheckReportsTheKeyOfAnErrorFoundInTheInputs(t *testing.T) {
	_, err := sim.Check(t.Context(), demoCity(t, "network.date=2001-01-01"))
	if problem, ok := errors.AsType[*sim.Error](err); !ok || problem.Key != "network.date" {
		t.Errorf("got %#v", err)
	}
}

func TestACancelledRunLeavesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	out := filepath.Join(t.TempDir(), "run")
	_, err := sim.Run(ctx, demoCity(t), sim.Options{Out: out, WrapValidator: func(v agents.Validator) agents.Validator {
		cancel()
		return v
	}})
	if _, statErr := os.Stat(out); !errors.Is(err, context.Canceled) || statErr == nil {
		t.Errorf("error %v, and the folder gives %v", err, statErr)
	}
}

func TestPhysicalCardsAreRefused(t *testing.T) {
	_, err := sim.Run(t.Context(), demoCity(t, "pool.passengers=1"), sim.Options{Out: t.TempDir()})
	if problem, ok := errors.AsType[*sim.Error](err); !ok || problem.Key != "pool.passengers" {
		t.Errorf("got %#v", err)
	}
}

// countingValidator counts the presentations that are not dry runs.
type countingValidator struct {
	agents.Validator
	served *atomic.Int64
}

func (v countingValidator) Serve(link cards.Link, request agents.Request, p *record.Presentation) (agents.Outcome, error) {
	if !request.DryRun {
		v.served.Add(1)
	}
	return v.Validator.Serve(link, request, p)
}

func TestAWrappedValidatorServesEveryTap(t *testing.T) {
	var served atomic.Int64
	result, err := sim.Run(t.Context(), demoCity(t, "faults.tear_rate=20%"), sim.Options{
		Out:           t.TempDir(),
		WrapValidator: func(v agents.Validator) agents.Validator { return countingValidator{Validator: v, served: &served} },
	})
	if err != nil {
		t.Fatal(err)
	}
	if taps := count(t, result.Taps(t.Context())); served.Load() != taps {
		t.Errorf("the validator served %d of %d taps", served.Load(), taps)
	}
	if !slices.ContainsFunc(result.Summary.Notices, func(n sim.Notice) bool { return strings.Contains(n.Reason, "own validator") }) {
		t.Errorf("no notice of the validator in %v", result.Summary.Notices)
	}
}
