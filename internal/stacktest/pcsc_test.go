package stacktest

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.temporal.io/api/history/v1"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/sim/engine"
)

const firstReader = "Desk 0 00 00"

func TestABenchmarkWritesTheSameBytesThroughPcscdAndInProcess(t *testing.T) {
	for _, scheme := range cards.SchemeNames() {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			served, inProcess := filepath.Join(t.TempDir(), "served.json"), filepath.Join(t.TempDir(), "emulated.json")
			d := newReaderRig(t, []string{"--scheme", scheme, "--blank", "--save-image", served})
			first := d.bench("--reader", firstReader, "--taps", "3")
			found := d.readers()[0]
			if found.State != pool.TestKeyed || found.Scheme != scheme || found.Writes < 13 || first.Scheme != scheme {
				t.Errorf("after 13 taps the reader has %+v", found)
			}
			d.start("card", "wipe", "--reader", firstReader).expectExit(0)
			if found := d.readers()[0]; found.State != pool.Blank {
				t.Errorf("after wiping it has %+v", found)
			}
			got := d.bench("--reader", firstReader, "--taps", "200")
			want := d.bench("--scheme", scheme, "--taps", "200", "--save-image", inProcess)
			if got.Taps != 200 || !got.Emulated || got.Reader != firstReader || got.Interrupted != 0 ||
				got.Traffic != want.Traffic || *got.MeasuredMs.P50 <= 0 {
				t.Errorf("got %+v, and in process %+v", got, want)
			}
			t.Logf("measured p50: %v ms through pcscd, %v in process", *got.MeasuredMs.P50, *want.MeasuredMs.P50)
			d.stopServers()
			if d.read(served) != d.read(inProcess) {
				t.Errorf("the served card holds\n%s\nand the one in process\n%s", d.read(served), d.read(inProcess))
			}
			d.start("card", "inspect", served).expectExit(0)
		})
	}
}

func TestScriptorCanReadTheUIDButNotAProtectedBlock(t *testing.T) {
	t.Parallel()
	d := newReaderRig(t, []string{"--serial", "305419896"})
	const script = "FF CA 00 00 00\nFF B0 00 04 10\nFF 82 00 00 06 FF FF FF FF FF FF\n" +
		"FF 86 00 00 05 01 00 04 60 00\nFF B0 00 04 10\n"
	out := d.runTool(script, "env", "PCSCLITE_CSOCK_NAME="+d.env["PCSCLITE_CSOCK_NAME"],
		fromRoot(".cache/stack/bin/scriptor"), "-r", firstReader)
	var answers []string
	for _, match := range regexp.MustCompile(`(?m)^< ([0-9A-F ]+) :`).FindAllStringSubmatch(out, -1) {
		answers = append(answers, match[1])
	}
	if got := strings.Join(answers, ", "); got != "78 56 34 12 90 00, 69 82, 90 00, 63 00, 69 82" {
		t.Errorf("scriptor got %s:\n%s", got, out)
	}
	// The ATR of a Classic 1K, as the ACR122U's manual gives it.
	found := d.readers()
	if found[0].ATR != "3B8F8001804F0CA000000306030001000000006A" || found[1].State != pool.Empty {
		t.Errorf("the readers have %+v", found)
	}
}

func TestCardsWithForeignKeysAreRefusedUnchanged(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	var served [][]string
	before, after := map[string]string{}, map[string]string{}
	for _, scheme := range cards.SchemeNames() {
		before[scheme], after[scheme] = s.newFile("before.json"), s.newFile("after.json")
		s.start("card", "bench", "--scheme", scheme, "--seed", "99", "--taps", "5", "--save-image", before[scheme]).
			expectExit(0)
		served = append(served, []string{"--image", before[scheme], "--save-image", after[scheme], "--verbose"})
	}
	d := newReaderRig(t, served...)
	for i := range served {
		for _, command := range []string{"bench", "wipe"} {
			p := d.start("card", command, "--reader", fmt.Sprintf("Desk %d 00 00", i))
			p.expectExit(2)
			p.waitForStderr(`left untouched`)
		}
	}
	run := d.start(demoArgs(nil, "--local", "--set", "demand.passengers=20", "--set", "pool.passengers=2")...)
	run.expectExit(2)
	run.waitForStderr(`has no card for rkf.*left untouched`)
	d.stopServers()
	for i, scheme := range cards.SchemeNames() {
		log := d.servers[i].stderr.String()
		changed := d.read(before[scheme]) != d.read(after[scheme])
		if changed || strings.Contains(log, "write:") || !strings.Contains(log, "command 3:") {
			t.Errorf("the %s card was written to, or never asked:\n%s", scheme, log)
		}
	}
}

func TestASavedProfileChangesTapTimeAndAStoppedServiceIsNamed(t *testing.T) {
	t.Parallel()
	d := newReaderRig(t, []string{"--tear-at", "write:60", "--tear-duration", "500ms"})
	d.serve("worker")
	d.serve("ingest")
	profile, small := d.newFile("desk.json"), []string{"--set", "demand.passengers=100", "--set", "faults.tear_rate=0"}
	measured := d.bench("--reader", firstReader, "--taps", "50", "--warm-up", "0", "--save-profile", profile)
	if measured.Interrupted != 1 || measured.Taps != 50 {
		t.Errorf("with one tear: %+v", measured)
	}
	args, distributed := demoArgs(small, "--set", "cards.profiles="+profile), d.newFolder()
	published, own := d.summary(d.runLocally(demoArgs(small))), d.runLocally(args)
	d.start(append(args, "--out", distributed)...).expectExit(0)
	d.expectSameFolders(own, distributed)
	// The benchmark times a plain gate tap, which is the fastest kind of accepted tap in a run.
	onLink := 0.0
	for _, phase := range measured.Phases {
		if phase.Commands > 0 {
			onLink += *phase.MeasuredMs.Mean
		}
	}
	got := d.summary(own)
	p50 := *got.TapMs.P50
	if p50 == *published.TapMs.P50 || p50 < onLink*0.99 || p50 > onLink*2 ||
		got.Money != published.Money || !got.Schemes[0].TimingMeasured {
		t.Errorf("tap_ms.p50 is %v under the profile, whose taps took %v on the link; published, %v",
			p50, onLink, *published.TapMs.P50)
	}

	d.stopService()
	for _, args := range [][]string{
		{"card", "readers"},
		{"card", "bench", "--reader", "Desk"},
		demoArgs(small, "--local", "--set", "pool.passengers=1"),
	} {
		p := d.start(args...)
		p.expectExit(1)
		p.waitForStderr(`the PC/SC service is not running; start pcscd`)
	}
}

// tenPhysicalCards uses version 1, in which every rider goes out and back, so that ten make at least 20 taps.
var tenPhysicalCards = []string{
	"--set", "version=1",
	"--set", "demand.passengers=200", "--set", "faults.tear_rate=0", "--set", "faults.walk_on_rate=0",
	"--set", "pool.passengers=10", "--set", "pool.speed=20000", "--set", "riders.max_opening_balance=3000",
}

func TestTwoReadersServeTenPassengersThroughTemporal(t *testing.T) {
	t.Parallel()
	// Issuing a blank card takes 31 writes, and a tap at least 4, so the 34th write falls in the first check-in.
	// The opening balances are high enough that no top-up comes first.
	d := newReaderRig(t, []string{"--blank", "--tear-at", "write:34"}, []string{"--blank", "--serial", "2"})
	d.serve("worker")
	d.serve("ingest")
	d.start("card", "pool", "--name", "lab").waitForStderr(`started`)
	folder := d.newFolder()
	run := d.start(demoArgs(tenPhysicalCards, "--set", "pool.host=lab", "--out", folder)...)
	run.expectExit(0)
	d.servers[0].waitForStderr(`write block \d+: torn`)
	got, want := d.summary(folder), d.summary(d.runLocally(demoArgs(tenPhysicalCards, "--set", "pool.passengers=0")))
	p := got.Pool
	if p.Passengers != 10 || !p.Emulated || len(p.Readers) != 2 || p.Removals != 1 ||
		len(p.Failures) > 0 || p.Schemes[0].MeasuredMs.Samples < 20 {
		t.Errorf("the pool: %+v", p)
	}
	if !got.Audit.Passed || got.Money.Unexplained != 0 || got.Money != want.Money ||
		got.Tears.RolledBack != 1 || got.Taps.Accepted != want.Taps.Accepted {
		t.Errorf("got %+v and %+v, and without the pool %+v", got.Money, got.Tears, want.Money)
	}
	t.Logf("%s", &run.stdout)
	for _, found := range d.readers() {
		if found.State != pool.TestKeyed && found.State != pool.Empty {
			t.Errorf("a card was not returned: %+v", found)
		}
	}
	var played engine.Pooled
	d.must(json.Unmarshal([]byte(d.read(folder, "pool.json")), &played))
	journey := fmt.Sprint(run.waitForStderr(`workflows (\S+)PASSENGER`), played.Days[0].Card.Card, "-1")
	d.replay(map[string]*history.History{"journey-pooled": d.history(journey, "")})
}

func TestPhysicalCardsWithoutTearsGiveTheEmulatedResult(t *testing.T) {
	t.Parallel()
	d := newReaderRig(t, []string{"--blank"}, []string{"--scheme", "itso-desfire", "--blank"},
		[]string{"--scheme", "itso-7816"}, []string{"--scheme", "en15320"})
	d.serve("worker")
	d.serve("ingest")
	args, distributed := demoArgs(tenPhysicalCards, "--set", "cards.mix=rkf,itso-desfire,itso-7816,en15320"), d.newFolder()
	d.start(append(args, "--out", distributed)...).expectExit(0) // without pool.host, the client itself uses the readers
	want := d.summary(d.runLocally(append(args, "--set", "pool.passengers=0")))
	for _, folder := range []string{d.runLocally(args), distributed} {
		got := d.summary(folder)
		if got.Digest != want.Digest || len(got.Pool.Schemes) < 3 ||
			!strings.Contains(d.read(folder, "report.html"), "Measured p50") {
			t.Errorf("digest %s, want %s; the pool: %+v", got.Digest, want.Digest, got.Pool)
		}
	}
}
