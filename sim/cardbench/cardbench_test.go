package cardbench

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/reader/pool/pooltest"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/usererr"
)

func run(t *testing.T, reader *pooltest.Reader, taps int64, thresholds ...string) (*Result, error) {
	t.Helper()
	card, err := pool.Acquire(t.Context(), reader, sam.TestKeys(1), pool.Config{WearBudget: 1000})
	parsed, failure := ParseThresholds(thresholds)
	if err != nil || failure != nil {
		t.Fatal(err, failure)
	}
	return Run(t.Context(), card, Settings{Taps: taps, Keys: sam.TestKeys(1), Thresholds: parsed, Advance: func(int64) {}})
}

func mustRun(t *testing.T, reader *pooltest.Reader, taps int64, thresholds ...string) *Result {
	t.Helper()
	result, err := run(t, reader, taps, thresholds...)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// An RKF tap reads 12 blocks in 5 sectors and writes 7 blocks in 5 sectors. The last two writes, to the status blocks
// (TCAS), commit the tap. Opening a sector takes two commands, of 13 and 12 bytes with their responses. Reading or
// writing a block takes 23 bytes, and each write is read back.
func TestRKFTapTrafficMatchesItsLayout(t *testing.T) {
	r := mustRun(t, pooltest.NewReader("rkf", 1), 20, "phases.commit.commands == 4", "bytes < 848")
	want := map[string]Traffic{
		"authenticate": {2 * 10, 25 * 10},
		"read":         {12, 23 * 12},
		"write":        {2 * 5, 23 * 2 * 5},
		"commit":       {2 * 2, 23 * 2 * 2},
	}
	for _, p := range r.Phases {
		if p.Traffic != want[p.ID] {
			t.Errorf("%s has %+v", p.ID, p.Traffic)
		}
	}
	if r.Traffic != (Traffic{Commands: 46, Bytes: 848}) || *r.ModelledMs.Max != 146.2 || !r.Thresholds[0].Met ||
		r.Passed || !strings.HasPrefix(r.Text(), "FAIL") {
		t.Errorf("%+v:\n%s", r, r.Text())
	}
}

// An itso-7816 tap writes both copies of the directory with commands that count as the same place.
func TestWritesPerTapOfTheBuiltInSchemes(t *testing.T) {
	rules, err := loadLine(t.Context(), cards.StoredValue)
	if err != nil {
		t.Fatal(err)
	}
	for scheme, want := range map[string]int64{"rkf": 1, "itso-desfire": 1, "itso-7816": 2, "en15320": 1} {
		if got, err := writesPerTap(t.Context(), cards.Lookup(scheme), rules); got != want || err != nil {
			t.Errorf("%s: got %d, %v; want %d", scheme, got, err, want)
		}
	}
}

// 400 taps cost more than the opening balance, so this test also covers a top-up.
func TestEveryMomentOfATapIsInOnePhase(t *testing.T) {
	for _, scheme := range cards.SchemeNames() {
		r, sum := mustRun(t, pooltest.NewReader(scheme, 1), 400), 0.0
		for _, p := range r.Phases {
			sum += *p.MeasuredMs.Mean
			onHost := slices.Contains([]string{"verify", "price", "seal"}, p.ID)
			skipped := p.ID == "select" && cards.Lookup(scheme).MifareClassic // a Classic has no application
			if (p.Commands == 0) != (onHost || skipped) {
				t.Errorf("%s: %+v", scheme, p)
			}
		}
		if math.Abs(sum-*r.MeasuredMs.Mean) > 1e-5 || r.Taps != 400 || r.CheckInMs.Samples != 200 {
			t.Errorf("%s: the phases add up to %v:\n%s", scheme, sum, r.Text())
		}
	}
}

func TestTornTapIsRepeatedAndNotTimed(t *testing.T) {
	for _, scheme := range cards.SchemeNames() {
		issued := pooltest.NewReader(scheme, 1)
		mustRun(t, issued, 2)
		for at := issued.Writes; at > issued.Writes-7; at-- {
			reader := pooltest.NewReader(scheme, 1)
			reader.Cut = pooltest.CutAt(at, cards.CutOutcome(at%cards.NumCutOutcomes))
			if r := mustRun(t, reader, 4); r.Interrupted != 1 || r.Taps != 4 {
				t.Errorf("%s, cut at write %d:\n%s", scheme, at, r.Text())
			}
		}
	}
}

func TestTapsBeyondTheWearBudgetAreRefusedBeforeAnyWrite(t *testing.T) {
	reader := pooltest.NewReader("rkf", 1)
	if _, err := run(t, reader, 1000); !usererr.Is(err) || reader.Writes > 0 {
		t.Errorf("%d writes, and %v", reader.Writes, err)
	}
}

func TestPageDrawsEachCommandAndEscapesTheReaderName(t *testing.T) {
	reader := pooltest.NewReader("rkf", 1)
	reader.Label = "<script>alert(1)</script>"
	page, err := mustRun(t, reader, 2).HTML()
	if err != nil || bytes.Contains(page, []byte("<script")) ||
		bytes.Count(page, []byte(`<rect class="commit"`)) != 2*4 || bytes.Contains(page, []byte("ZgotmplZ")) {
		t.Errorf("%v:\n%s", err, page)
	}
}
