package timing

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/internal/cardtest"
	_ "github.com/faresim/faresim/cards/scheme/all" // registers the built-in schemes
	"github.com/faresim/faresim/internal/usererr"
)

func writeProfile(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "reader.json")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

const validProfile = `{"format": "faresim timing profile", "format_version": 1,
"scheme": "itso-7816", "reader": "R", "date": "2026-01-05", "taps": 200,
"commands": [{"step": "read", "bytes": 15, "count": 9, "mean_ns": 8000000, "modelled_ns": 4000000}]}`

func TestCostIsMeasuredOrScaledOrModelled(t *testing.T) {
	p, err := Read(writeProfile(t, "\uFEFF"+validProfile))
	if err != nil {
		t.Fatal(err)
	}
	model := cards.Lookup("itso-7816").Profile(cards.DefaultTiming())
	measured := p.WithFallback(model)
	read, selects := cardtest.Hex("00 B0 81 00 08"), cardtest.Hex("00 A4 00 0C 02 01 00")
	for _, c := range []struct {
		command       []byte
		responseBytes int
		want          time.Duration
	}{
		{read, 10, 8 * time.Millisecond},
		{read, 100, 2 * model.Cost(cards.Header{}, read, make([]byte, 100))},
		{selects, 2, model.Cost(cards.Header{}, selects, make([]byte, 2))},
	} {
		got := measured.Cost(cards.Header{}, c.command, make([]byte, c.responseBytes))
		if got != c.want || measured.Activation() != model.Activation() {
			t.Errorf("%+v costs %v", c, got)
		}
	}
}

func TestRecorderAveragesByStepAndSize(t *testing.T) {
	var r Recorder
	for _, e := range []cards.Exchange{
		{Command: []byte{1}, Cost: 10},
		{Command: []byte{1, 2}, Cost: 7},
		{Response: []byte{1}, Cost: 30},
	} {
		r.Add(cards.StepRead, e, 4)
	}
	p, err := Read(writeProfile(t, string(Profile{Scheme: "rkf", Commands: r.Commands()}.Encode())))
	want := []Command{
		{Step: cards.StepRead, Bytes: 1, Count: 2, Mean: 20, Modelled: 4},
		{Step: cards.StepRead, Bytes: 2, Count: 1, Mean: 7, Modelled: 4},
	}
	if err != nil || !slices.Equal(p.Commands, want) {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestInvalidProfilesAreRefusedWithAdvice(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{`}]}`, ``, "reader.json:3: is cut short"},
		{`"faresim timing profile"`, `"other"`, "not a timing profile; give a file from faresim card bench"},
		{`"format_version": 1`, `"format_version": 3`, "upgrade it"},
		{`itso-7816`, `oyster`, "unknown card scheme"},
		{`"read"`, `"peek"`, "command 1 has the step"},
		{`8000000`, `-1`, "command 1 lacks"},
		{`8000000`, `80000000000`, "beyond 0 to 10s"},
		{`"mean_ns"`, `"mean_ms"`, "lacks its bytes or its mean_ns"},
		{`8000000`, `"8ms"`, "is damaged"},
		{`"commands"`, `"steps"`, "has no commands"},
	} {
		_, err := Read(writeProfile(t, strings.Replace(validProfile, c.old, c.replacement, 1)))
		if !usererr.Is(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: %v", c, err)
		}
	}
}

func FuzzProfile(f *testing.F) {
	f.Add(validProfile)
	f.Fuzz(func(t *testing.T, content string) {
		profile, err := Read(writeProfile(t, content))
		if err != nil && !usererr.Is(err) {
			t.Errorf("the error does not name the file: %v", err)
		} else if err == nil {
			over := profile.WithFallback(cards.Lookup(profile.Scheme).Profile(cards.DefaultTiming()))
			if cost := over.Cost(cards.Header{}, []byte{0, 0xB0, 0, 0, 0}, make([]byte, 40)); cost < 0 {
				t.Errorf("a read costs %v", cost)
			}
		}
	})
}

func TestInvalidValidatorsAreRefused(t *testing.T) {
	const part = `{"measured_ns": 7, "phases": [{"id": "read", "commands": 2, "modelled_ns": 9}]}`
	const parts = `"whole": ` + part + `, "before_write": ` + part
	const valid = `{"format": "faresim timing profile", "format_version": 2, "scheme": "rkf", "validator":
{"transactions": [{"kind": "check-in", ` + parts + `}, {"kind": "check-out", ` + parts + `}]}}`
	if _, err := Read(writeProfile(t, valid)); err != nil {
		t.Fatal(err)
	}
	for _, c := range [][3]string{
		{"check-out", "top-up", "no accepted check-out"},
		{"check-out", "check-in", "repeated"},
		{`"read"`, `"price"`, "unknown phase"},
		{": 7", ": -7", "beyond 0"},
		{`"whole"`, `"hole"`, "no time"},
	} {
		_, err := Read(writeProfile(t, strings.Replace(valid, c[0], c[1], 1)))
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s gives %v", c[1], err)
		}
	}
}
