package stacktest

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/sim/cardtest"
)

// This file tests examples/python-validator with "faresim card test", and so tests the judge and the integration manual
// with software that shares no code with them.

// pythonValidator is a copy of the example, which a test may edit.
type pythonValidator struct {
	*testing.T
	folder string
}

func newPythonValidator(t *testing.T) pythonValidator {
	v := pythonValidator{T: t, folder: t.TempDir()}
	if err := os.CopyFS(v.folder, os.DirFS(fromRoot("examples/python-validator"))); err != nil {
		t.Fatal(err)
	}
	return v
}

// edit replaces text that a file has exactly once.
type edit struct{ file, from, to string }

func (v pythonValidator) apply(edits ...edit) pythonValidator {
	for _, e := range edits {
		path := filepath.Join(v.folder, e.file)
		source, err := os.ReadFile(path)
		if err != nil || strings.Count(string(source), e.from) != 1 {
			v.Fatalf("%s must have %q exactly once: %v", e.file, e.from, err)
		}
		if err := os.WriteFile(path, []byte(strings.Replace(string(source), e.from, e.to, 1)), 0o666); err != nil {
			v.Fatal(err)
		}
	}
	return v
}

// args returns the arguments of a test of the copy. It uses Debian's Python, for which Debian builds pyscard.
func (v pythonValidator) args(validatorFlags string, flags ...string) []string {
	command := fmt.Sprintf("/usr/bin/python3 '%s' %s", filepath.Join(v.folder, "validator.py"), validatorFlags)
	return append([]string{"card", "test", "--scheme", "rkf", "--json", "--timeout", "1m", "--exec", command}, flags...)
}

// verdict is the part of the JSON result that these tests read.
type verdict struct {
	Transport string
	Results   []struct{ Violation *cardtest.Violation }
}

// expectVerdict waits for a card test to end with an exit code, after at least minCases cases.
func (p *process) expectVerdict(exitCode, minCases int) (v verdict) {
	p.Helper()
	p.must(json.Unmarshal([]byte(p.expectExit(exitCode)), &v))
	if len(v.Results) < minCases {
		p.Errorf("%d cases ran, want at least %d", len(v.Results), minCases)
	}
	p.Logf("%d cases over %s", len(v.Results), v.Transport)
	return v
}

func TestThePythonValidatorPassesOverTheSocket(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.start(newPythonValidator(t).args("")...).expectVerdict(0, 350)
}

// Starting Python for each tap is slow, so this has only the tears whose retry depends on the memo.
func TestThePythonValidatorPassesWhenStartedForEachTap(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	keys := s.newFile("own.keys")
	s.must(os.WriteFile(keys, []byte("root: 00112233445566778899\ncard rkf TCPU 1: 0123456789ABCDEF\n"), 0o600))
	const cases = "check-in,check-out,top-up,repeat,blocked,tear/top-up/*-new"
	args := newPythonValidator(t).args("--once --keys '"+keys+"'", "--keys", keys, "--cases", cases)
	s.start(args...).expectVerdict(0, 25)
}

func TestThePythonValidatorPassesThroughPcscd(t *testing.T) {
	t.Parallel()
	d := startReaders(t, newPythonValidator(t).args("", "--pcsc", "--reader", firstReader, "--vpcd-listen"))
	if got := d.servers[0].expectVerdict(0, 350).Transport; got != "pcsc" {
		t.Errorf("the transport is %s", got)
	}
}

// Lines of the example that several edits replace.
const (
	writePurse  = "self.blocks.write(PURSE, spare_purse, self.purse_seal.apply(self.purse, 1))"
	writeLog    = "self.blocks.write(LOG, self.status[Status.LOG_RECORD], layout.encode(record, 1))"
	writeCommit = "self.blocks.write(0, 2, status)"
	readCard    = "card = Card(Blocks(transmit, keys), keys)"
)

// swap returns the edits that exchange two lines of a file.
func swap(file, a, b string) []edit {
	return []edit{{file, a, "<swapped>"}, {file, b, a}, {file, "<swapped>", b}}
}

func TestFaultsPlantedInThePythonValidatorAreNamed(t *testing.T) {
	t.Parallel()
	inCard := func(from, to string) []edit { return []edit{{"card.py", from, to}} }
	inRules := func(from, to string) []edit { return []edit{{"transactions.py", from, to}} }
	noSealCheck := []edit{{"layout.py", "if self.apply(element, len(stored) // BLOCK_BYTES) != stored:", "if False:"}}
	// A second check-in gets past both of the example's guards.
	secondCheckIn := append(
		inRules(`if memo == f"{card.uid.hex()} {card.counter}":`, "if False:"),
		inRules(`raise RefusalError("already checked in")`, "pass")...)
	for _, test := range []struct {
		cause, cases string
		edits        []edit
	}{
		{"the commit was written before the data it covers", "tear/top-up/*-new", swap("card.py", writePurse, writeCommit)},
		{"accepted a bad seal", "damaged/check-in", noSealCheck},
		{"debited twice on a retry", "tear/check-in/*-new", secondCheckIn},
		{"a tear was not repaired before the next write", "tear-twice/top-up", inCard("if first == second:", "if True:")},
		{"left the wrong balance", "check-out", inRules("card.balance + refund", "card.balance + refund + 1")},
		{"accepted an expired card", "expired", inRules(`raise RefusalError("expired")`, "pass")},
		{"accepted a blocked card", "blocked", inCard(" or self.purse[Purse.STATUS] != ENABLED", "")},
		{"reported a refusal, but the card shows the transaction", "top-up", inRules(`"accepted"`, `"refused"`)},
		{"reported a transaction that the card does not show", "tear/top-up/1", inRules(`"torn"`, `"accepted"`)},
		{"crashed", "top-up/new-card", inRules(readCard, "raise SystemError")},
		{"decided without reading the card", "top-up", inRules(readCard, `return {"decision": "accepted"}`)},
	} {
		t.Run(test.cause, func(t *testing.T) {
			t.Parallel()
			s := newHarness(t)
			args := newPythonValidator(t).apply(test.edits...).args("", "--cases", test.cases)
			for _, result := range s.start(args...).expectVerdict(4, 1).Results {
				if result.Violation != nil && result.Violation.Cause != test.cause {
					t.Errorf("the violation is %+v", result.Violation)
				}
			}
		})
	}
}

func TestHarmlessChangesToThePythonValidatorPass(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	v := newPythonValidator(t)
	v.apply(swap("card.py", "self._check_fare_area()", "self.passenger_type = self._passenger_type()")...)
	v.apply(swap("card.py", writePurse, writeLog)...)
	v.apply(edit{"card.py", "maker = blocks.read(0, 0)", "blocks.read(LOG, 0, 3); maker = blocks.read(0, 0)"})
	v.apply(edit{"card.py", writeCommit, writeCommit + "; self.blocks.read(0, 2)"})
	const cases = "check-in,check-out,top-up,journeys,damaged,foreign,tear/top-up,tear-twice/top-up"
	s.start(v.args("", "--cases", cases)...).expectVerdict(0, 100)
}

func TestThePythonValidatorIsJudgedOnBankCards(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.start(newPythonValidator(t).args("", "--scheme", "emv")...).expectVerdict(0, 40)
	for _, test := range []struct{ failing, cause, from, to string }{
		{"forged/replayed-signature", "accepted a forged card", "os.urandom(4)", "bytes(4)"},
		{"forged/altered-answer", "accepted a forged card", " and fields[9:29] == hashlib.sha1(covered).digest()", ""},
		{"forged/altered-expiry", "accepted a forged card", "hashlib.sha1(body + beside).digest()", "block[-21:-1]"},
		{"check-in/new-card", "revealed a card number", "    return card\n", "    print(static.hex())\n    return card\n"},
	} {
		v := newPythonValidator(t).apply(edit{"bankcard.py", test.from, test.to})
		results := s.start(v.args("", "--scheme", "emv", "--cases", test.failing)...).expectVerdict(4, 1).Results
		if got := results[0].Violation.Cause; got != test.cause {
			t.Errorf("%s fails because it %s", test.failing, got)
		}
	}
}
