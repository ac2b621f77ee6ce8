package cardreport

import (
	"encoding/hex"
	"encoding/json"
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/timing"
	"github.com/faresim/faresim/sim"
	"github.com/faresim/faresim/sim/cardtest"
)

const ms = time.Millisecond

const secretKey = "a0b1c2d3e4f5"

// firmware describes a made-up RKF validator. It loads a key, authenticates, reads, thinks, and writes one block.
// RKF-0024 gives 5 ms for an authentication, 3 ms for a read and 8.6 ms for a write.
type firmware struct {
	reads int
	think time.Duration // after the last read; every other wait, and that for the decision, is 1 ms
	keyB  bool          // it authenticates again before it writes
}

func (f firmware) tap(kind string) cardtest.Tap {
	now := time.Unix(0, 0)
	tap := cardtest.Tap{Kind: kind, Typical: true, Start: now, Reported: 77 * ms}
	send := func(wait time.Duration, command string, responseBytes int) {
		bytes, _ := hex.DecodeString(command)
		exchange := cardtest.Exchange{Exchange: cards.Exchange{Command: bytes, Response: make([]byte, responseBytes)}}
		exchange.Received = now.Add(wait)
		now = exchange.Received.Add(50 * ms) // the emulator's own time, which must not count
		exchange.Answered = now
		tap.Exchanges = append(tap.Exchanges, exchange)
	}
	send(ms, "ff82000006"+secretKey, 2)
	send(ms, "ff8600000501003c6000", 2)
	for range f.reads {
		send(ms, "ffb0003c10", 18)
	}
	if f.keyB {
		send(f.think, "ff8600000501003c6100", 2)
		f.think = ms
	}
	send(f.think, "ffd6003c10"+strings.Repeat("00", 16), 2)
	tap.End = now.Add(ms)
	return tap
}

// resultOf returns a result with one case, in which each firmware makes a check-in and a check-out. A check-out has
// one more read.
func resultOf(t *testing.T, taps ...firmware) *cardtest.Result {
	definition := cards.Lookup("rkf")
	scheme, err := definition.NewWithTestKeys(1)
	if err != nil {
		t.Fatal(err)
	}
	rides := cardtest.Case{Name: "rides", Group: "rides", Taps: []cardtest.Tap{{Kind: timing.CheckIn}}}
	for _, f := range taps {
		checkOut := firmware{reads: f.reads + 1, think: f.think}
		rides.Taps = append(rides.Taps, f.tap(timing.CheckIn), checkOut.tap(timing.CheckOut))
	}
	return &cardtest.Result{
		Scheme: "rkf", Validator: "gate 1.0", Transport: "socket", Cases: 1, Results: []cardtest.Case{rides},
		Definition: definition, CardScheme: scheme,
	}
}

// addCase adds a case to a result. It passes if cause is empty.
func addCase(result *cardtest.Result, name, cause string) *cardtest.Violation {
	c := cardtest.Case{Name: name, Group: "tear"}
	if cause != "" {
		c.Violation = &cardtest.Violation{Cause: cause, Steps: []string{"tap " + name}, Command: "rerun " + name}
		result.Violations++
	}
	result.Cases++
	result.Results = append(result.Results, c)
	return c.Violation
}

func checkEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got): %s", what, diff)
	}
}

func writeFile(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "file.json")
	if err := os.WriteFile(path, content, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTimesMatchASumOnPaper(t *testing.T) {
	result := resultOf(t, firmware{reads: 4, think: 10 * ms}, firmware{reads: 4, think: 20 * ms})
	checkIn := New(result, nil).Transactions[0]
	checkEqual(t, "table", checkIn.Rows()[1:], [][]string{
		{"authenticate", "2", "25", "2.000", "2.000", "5.000"},
		{"read", "4", "92", "4.000", "4.000", "12.000"},
		{"price", "0", "0", "15.000", "20.000", "0.000"},
		{"write", "1", "23", "1.000", "1.000", "8.600"},
		{"whole tap", "7", "140", "22.000", "27.000", "25.600"},
	})
	checkEqual(t, "estimate", *checkIn.EstimatedMs.Mean, 47.6)
	checkEqual(t, "transport, at 1 ms for each of 8 waits", *checkIn.TransportMs.Mean, 8)
	checkEqual(t, "reported", *checkIn.ReportedMs.Mean, 77)
	checkEqual(t, "margin, 12.706 × 5 by Student's table", int(*checkIn.MarginMs*100), 6353)

	result.Transport = cardtest.OverPCSC
	checkIn = New(result, nil).Transactions[0]
	checkEqual(t, "measured through PC/SC", *checkIn.MeasuredMs.Mean, 21)
	checkEqual(t, "detection", *checkIn.DetectionMs.Mean, 1)
}

func TestThinkingBeforeAuthenticatingToWriteCountsAsPricing(t *testing.T) {
	checkIn := New(resultOf(t, firmware{reads: 4, think: 10 * ms, keyB: true}), nil).Transactions[0]
	checkEqual(t, "table", checkIn.Rows()[1:4], [][]string{
		{"authenticate", "3", "37", "2.000", "2.000", "10.000"},
		{"read", "4", "92", "4.000", "4.000", "12.000"},
		{"price", "0", "0", "11.000", "11.000", "0.000"},
	})
}

func TestUnknownCommandsContinueTheirPhase(t *testing.T) {
	result := resultOf(t, firmware{reads: 4})
	exchanges := result.Results[0].Taps[1].Exchanges
	exchanges[3].Command = []byte{0x60}
	exchanges[4].Command = nil
	r := New(result, nil)
	checkEqual(t, "commands that read", *r.Transactions[0].Phases[2].Commands, 4)
	checkEqual(t, "the text says so", strings.Contains(r.Text(), "does not know 2 commands"), true)
	if _, err := r.HTML(); err != nil {
		t.Error(err)
	}
}

func TestThresholds(t *testing.T) {
	for text, want := range map[string]bool{
		"transactions.check-in.estimated_ms.max < 43":             true,
		"transactions.check-out.phases.read.commands <= 4":        false,
		"transactions.top-up.commands < 100":                      false, // no top-up was timed
		"transactions.check-in.phases.price.measured_ms.p50 = 10": true,
	} {
		thresholds, err := ParseThresholds([]string{text})
		if err != nil {
			t.Fatal(err)
		}
		checkEqual(t, text, New(resultOf(t, firmware{reads: 4, think: 10 * ms}), thresholds).Passed, want)
	}
	if _, err := ParseThresholds([]string{"violation < 1"}); err == nil || !strings.Contains(err.Error(), "violations") {
		t.Errorf("a misspelt threshold gives %v", err)
	}
}

func TestTheValidatorsTextStaysTextAndShowsNoKey(t *testing.T) {
	const markup = "<script>]]>\x1b[2J"
	result := resultOf(t, firmware{reads: 1})
	result.Validator = markup + " --key " + secretKey
	violation := addCase(result, "tear/1", "debited twice")
	violation.Detail = markup
	violation.Stderr = markup
	violation.Command += " build123456789012 --key=0x" + secretKey
	addCase(result, "tear/2", "debited twice")
	r := New(result, nil)
	page, err := r.HTML()
	if err != nil {
		t.Fatal(err)
	}
	encoded, _ := json.Marshal(r)
	for format, text := range map[string]string{
		"text": r.Text(), "HTML": string(page), "JUnit": string(r.JUnit()), "JSON": string(encoded),
	} {
		checkEqual(t, format+" shows the key", strings.Contains(strings.ToLower(text), secretKey), false)
		checkEqual(t, format+" has markup", strings.Contains(text, "<script>"), format == "text")
		checkEqual(t, format+" has the command", strings.Contains(text, "rerun tear/1 build123456789012"), true)
	}
	checkEqual(t, "the text has a control code", strings.Contains(r.Text(), "\x1b"), false)
	checkEqual(t, "verdict", strings.HasPrefix(r.Text(), "FAIL      2 violations in 3 cases, with 1 cause\n"), true)
	var totals struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
	}
	if err := xml.Unmarshal(r.JUnit(), &totals); err != nil || totals.Tests != 3 || totals.Failures != 2 {
		t.Errorf("JUnit has %+v, %v", totals, err)
	}
}

func TestAProfileNeedsACheckInAndACheckOut(t *testing.T) {
	if _, err := New(resultOf(t), nil).Profile(); err == nil || !strings.Contains(err.Error(), "no accepted check-in") {
		t.Errorf("got %v", err)
	}
}

func TestAProfileGivesARunTheValidatorsTimes(t *testing.T) {
	// A check-in takes 13.6 ms on the air and 3 ms of waits, 3 + 1 ms for each read, and the thinking.
	for f, checkInMicros := range map[firmware]int32{
		{reads: 10, think: 5 * ms}:   61_600,
		{reads: 20, think: 5 * ms}:   101_600,
		{reads: 10, think: 105 * ms}: 161_600,
	} {
		profile, err := New(resultOf(t, f), nil).Profile()
		if err != nil {
			t.Fatal(err)
		}
		s, err := sim.Load("../../examples/democity/scenario.yaml", "demand.passengers=200", "cards.mix=rkf",
			"faults.tear_rate=0.1", "faults.passback_rate=0.1", "cards.profiles="+writeFile(t, profile.Encode()))
		if err != nil {
			t.Fatal(err)
		}
		ran, err := sim.Run(t.Context(), s, sim.Options{Out: filepath.Join(t.TempDir(), "run")})
		if err != nil {
			t.Fatal(err)
		}
		seen := map[record.Status]bool{}
		shortTears := 0
		for tap, err := range ran.Taps(t.Context()) {
			if err != nil {
				t.Fatal(err)
			}
			want := checkInMicros
			if tap.Kind == record.CheckOut {
				want += 4000
			}
			if tap.Status == record.Refused {
				want -= 9600 // the write and the wait after it
			}
			if tap.Kind.Tapped() && (tap.TapMicros > want || tap.TapMicros < want && !tap.Status.Torn()) {
				t.Fatalf("%+v: a %s %s takes %d µs, want %d", f, tap.Status, tap.Kind, tap.TapMicros, want)
			}
			if tap.Status.Torn() && tap.TapMicros < want {
				shortTears++
			}
			seen[tap.Status] = true
		}
		checkEqual(t, "every outcome occurs", seen[record.Done] && seen[record.Refused] && shortTears > 0, true)
		scheme := ran.Summary.Schemes[0]
		checkEqual(t, "whose times", scheme.TimingValidator, "gate 1.0")
		checkEqual(t, "the card's times are called measured", scheme.TimingMeasured, false)
		checkEqual(t, "authentication phase", *scheme.Phases[2].MeanMs, 5)
	}
}
