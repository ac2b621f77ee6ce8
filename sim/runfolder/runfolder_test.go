package runfolder

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

func load(t testing.TB, path string, settings ...string) *scenario.Scenario {
	s, err := scenario.Load(path, settings)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func smallCity(t *testing.T) *scenario.Scenario {
	return load(t, demoFile("scenario.yaml"), "demand.passengers=800", "faults.lost_device_rate=0.1")
}

// quietOptions returns the options for a run that shows no progress.
func quietOptions(path string, workers int) Options {
	return Options{Path: path, Workers: workers, Progress: engine.NoProgress}
}

func TestPackedInputsKeepTheTableOfCodes(t *testing.T) {
	settings := []string{"demand.passengers=", "demand.rows=destinations"}
	for key, text := range map[string]string{"od": ",X,Y\nX,0,7\nY,0,0\n", "codes": "code,stop_id\nX,CEN\nY,CEN\n"} {
		path := filepath.Join(t.TempDir(), "same-name.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		settings = append(settings, "demand."+key+"="+path)
	}
	model, err := engine.Compile(t.Context(), load(t, demoFile("scenario.yaml"), settings...))
	if err != nil {
		t.Fatal(err)
	}
	packed, err := Pack(model)
	if err != nil {
		t.Fatal(err)
	}
	defer packed.Close()
	unpacked, err := CompilePacked(t.Context(), packed)
	if err != nil {
		t.Fatal(err)
	}
	if got := unpacked.Journeys(); got != 7 {
		t.Errorf("got %d journeys, want 7", got)
	}
	if got := unpacked.Scenario.Demand.Rows; got != scenario.Destinations {
		t.Errorf("demand.rows is %v, want %v", got, scenario.Destinations)
	}
}

func TestAMovedFolderHoldsEverythingNeededToRunAgain(t *testing.T) {
	first, path, err := Run(t.Context(), smallCity(t), quietOptions(filepath.Join(t.TempDir(), "first"), 2))
	if err != nil {
		t.Fatal(err)
	}
	moved := filepath.Join(t.TempDir(), "moved")
	if err := os.Rename(path, moved); err != nil {
		t.Fatal(err)
	}
	copied := load(t, filepath.Join(moved, ScenarioFile))
	again, _, err := Run(t.Context(), copied, quietOptions(t.TempDir(), 1))
	if err != nil {
		t.Fatal(err)
	}
	if again.Digest != first.Digest {
		t.Fatalf("the folder's scenario gives the digest %v, want %v", again.Digest, first.Digest)
	}

	// The queue and clear stages can run again from the tables of taps and cards alone.
	for _, table := range []string{"transactions", "lost", "sites", "devices"} {
		if err := os.RemoveAll(filepath.Join(moved, table)); err != nil {
			t.Fatal(err)
		}
	}
	model, err := engine.Compile(t.Context(), copied)
	if err != nil {
		t.Fatal(err)
	}
	tables, tally := store.NewFolder(moved), summary.Tally{}
	defer tables.Close()
	err = engine.RunLocal(t.Context(), model, tables.Store, engine.Stages[1:], 2, engine.NoProgress, &tally)
	if err != nil {
		t.Fatal(err)
	}
	redone, err := engine.Summarise(t.Context(), model, tables.Store, &tally, 0)
	if err != nil {
		t.Fatal(err)
	}
	outcome := func(s *summary.Summary) []any { return []any{s.Money, s.Operators, s.Records, s.WaitS, s.GateLines} }
	if diff := cmp.Diff(outcome(first), outcome(redone)); diff != "" {
		t.Error(diff)
	}
}

// Card images are made by simulating each saved passenger again, so they must agree with the run's table of cards.
func TestSavedCardsAreThoseOfTheRun(t *testing.T) {
	s := smallCity(t)
	s.Cards.Mix = map[string]scenario.Scale{"rkf": 1, "itso-desfire": 1, "itso-7816": 1, "en15320": 1}
	s.Faults.Tear = random.Always / 3
	for number := range int64(40) {
		s.Cards.Save = append(s.Cards.Save, 1+2*number)
	}
	_, path, err := Run(t.Context(), s, quietOptions(t.TempDir(), 2))
	if err != nil {
		t.Fatal(err)
	}
	tables, seen := store.NewFolder(path), map[string]bool{}
	defer tables.Close()
	closing, err := store.Of(tables.Store, record.Cards).Read(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, number := range s.Cards.Save {
		saved, err := dumpfile.Read(filepath.Join(path, imagesFolder, fmt.Sprint(number, ".json")))
		if err != nil {
			t.Fatal(err)
		}
		want := closing[number-1]
		card, _ := saved.Inspect(new(sam.TestKeys(*saved.Seed)))
		field := slices.IndexFunc(card.Summary, func(f inspect.Field) bool { return f.Name == "balance" })
		balance := card.Summary[field].Meaning
		if got, _, _ := tabular.ParseDecimal(strings.TrimSuffix(balance, " EUR"), 2); got != want.ClosingBalance {
			t.Errorf("card %d is saved with %s, want %d cents", number, balance, want.ClosingBalance)
		}
		if len(card.Faults) > 0 {
			t.Errorf("card %d is saved with the faults %q", number, card.Faults)
		}
		seen[want.Scheme] = true
	}
	if len(seen) != 4 {
		t.Errorf("only %v were saved", seen)
	}
}

func TestAnInterruptedRunLeavesNothingAndNeverLookedFinished(t *testing.T) {
	for _, stage := range engine.Stages {
		ctx, interrupt := context.WithCancel(t.Context())
		path := filepath.Join(t.TempDir(), "run")
		progress := func(current, _ string, _ int64) func(int64) {
			if _, err := os.Stat(filepath.Join(path, SummaryFile)); err == nil {
				t.Errorf("the folder has a summary during %s", current)
			}
			if _, err := os.Stat(filepath.Join(path, markerFile)); err != nil {
				t.Errorf("the folder is not marked as unfinished during %s: %v", current, err)
			}
			return func(int64) {
				if current == stage.Name() {
					interrupt()
				}
			}
		}
		_, _, err := Run(ctx, smallCity(t), Options{Path: path, Workers: 2, Progress: progress})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("interrupted in %s: got error %v, want %v", stage.Name(), err, context.Canceled)
		}
		if _, err := os.Stat(path); err == nil {
			t.Errorf("interrupted in %s: the folder was left behind", stage.Name())
		}
		interrupt()
	}
}

func TestAFailureRemovesAllThatWasWrittenAndNothingElse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run")
	failure := errors.New("no more")
	_, err := Fill(path, "", func(folder *Folder, _ store.Store) (Documents, error) {
		return Documents{}, errors.Join(failure, folder.write(poolFile, strings.NewReader("{}")),
			folder.write(filepath.Join("inputs", "gtfs", "stops.txt"), strings.NewReader("stop_id")),
			os.WriteFile(filepath.Join(path, "notes.txt"), nil, 0o666))
	})
	if !errors.Is(err, failure) {
		t.Errorf("got error %v, want %v", err, failure)
	}
	if left, _ := os.ReadDir(path); len(left) != 1 || left[0].Name() != "notes.txt" {
		t.Errorf("the folder holds %v, want only notes.txt", left)
	}
}

func TestARunNeverOverwritesAnother(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, want := range []string{"up-town", "up-town-2", "up-town-3"} {
		folder, err := Create("", "../up town")
		if err != nil || folder.Path != filepath.Join("runs", want) {
			t.Fatalf("got %+v, error %v", folder, err)
		}
		if _, err := Create(folder.Path, ""); !usererr.Is(err) {
			t.Errorf("creating %s again: got error %v, want a user error", folder.Path, err)
		}
	}
	if _, err := Create(filepath.Join("runs", "up-town", markerFile), ""); !usererr.Is(err) {
		t.Errorf("creating a folder over a file: got error %v, want a user error", err)
	}
}
