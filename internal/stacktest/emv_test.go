package stacktest

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/cards/reader/pool"
)

func TestTheEMVLibraryReadsAServedBankCard(t *testing.T) {
	t.Parallel()
	d := newReaderRig(t, []string{"--scheme", "emv", "--serial", "17"})
	// Debian builds pyscard for its own Python.
	out := d.runTool("", "env", "PCSCLITE_CSOCK_NAME="+d.env["PCSCLITE_CSOCK_NAME"],
		"LD_LIBRARY_PATH="+d.env["LD_LIBRARY_PATH"], "PYTHONPATH="+fromRoot(".cache/emv"),
		"/usr/bin/python3", fromRoot("internal/stacktest/testdata/emv_client.py"), firstReader)
	// The Luhn sum of 999990000000017 is 45 + 1 + 5, so its check digit is 9.
	if want := "label FARESIM TEST\nnumber ends 0179\nsignature bytes 128\ncounter 1\n"; out != want {
		t.Errorf("the client printed\n%swant\n%s", out, want)
	}
	got, want := d.bench("--reader", firstReader, "--taps", "20"), d.bench("--scheme", "emv", "--taps", "20")
	if got.Scheme != "emv" || !got.Emulated || got.Traffic != want.Traffic {
		t.Errorf("got %+v, and in process %+v", got, want)
	}
	t.Logf("measured p50: %v ms through pcscd, %v in process", *got.MeasuredMs.P50, *want.MeasuredMs.P50)
}

func TestABankCardWithOtherKeysGetsNoTransaction(t *testing.T) {
	t.Parallel()
	d := newReaderRig(t, []string{"--scheme", "emv", "--seed", "99", "--verbose"})
	if found := d.readers()[0]; found.State != pool.Foreign {
		t.Errorf("the reader has %+v", found)
	}
	for _, command := range []string{"bench", "wipe"} {
		p := d.start("card", command, "--reader", firstReader)
		p.expectExit(2)
		p.waitForStderr(`bank card, which is left untouched`)
	}
	d.stopServers()
	log := d.servers[0].stderr.String()
	if !strings.Contains(log, "PPSE") || strings.Contains(log, "transaction") || strings.Contains(log, "record") {
		t.Errorf("the card was not only selected:\n%s", log)
	}
}

func TestOurBankCardValidatorPassesThroughPcscd(t *testing.T) {
	t.Parallel()
	d := startReaders(t, []string{
		"card", "test", "--scheme", "emv", "--json", "--pcsc", "--reader", firstReader, "--vpcd-listen",
	})
	d.servers[0].expectVerdict(0, 40)
}
