package stacktest

import (
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestSimpleNFCTagPersonalisesACardThatIsSavedAndServedAgain(t *testing.T) {
	t.Parallel()
	image := filepath.Join(t.TempDir(), "vendor.json")
	run := func(task string, stop os.Signal, flags ...string) *readerRig {
		d := newReaderRig(t, append(flags, "--save-image", image))
		// Debian builds pyscard for its own Python.
		out := d.runTool("", "env", "PCSCLITE_CSOCK_NAME="+d.env["PCSCLITE_CSOCK_NAME"],
			"LD_LIBRARY_PATH="+d.env["LD_LIBRARY_PATH"], "PYTHONPATH="+fromRoot(".cache/simple-nfc-tag"),
			"/usr/bin/python3", fromRoot("internal/stacktest/testdata/simple_nfc_tag_client.py"), task, firstReader)
		if out != "read back\n" {
			t.Errorf("%s printed %q", task, out)
		}
		d.stopService()
		d.servers[0].signal(stop)
		d.servers[0].expectExit(0)
		return d
	}
	hangUp := syscall.SIGHUP
	if signal.Ignored(hangUp) { // as under nohup, where the server ignores it too
		hangUp = syscall.SIGINT
	}
	run("personalise", hangUp, "--blank")
	d := run("read", syscall.SIGTERM, "--image", image)
	if shown := d.start("card", "inspect", image).expectExit(0); !strings.Contains(shown, "(value 70)") {
		t.Errorf("the saved card shows:\n%s", shown)
	}
}

func TestScriptorGetsAnAnswerToAOneByteCommand(t *testing.T) {
	t.Parallel()
	d := newReaderRig(t, []string{"--blank"})
	out := d.runTool("60\n", "env", "PCSCLITE_CSOCK_NAME="+d.env["PCSCLITE_CSOCK_NAME"],
		fromRoot(".cache/stack/bin/scriptor"), "-r", firstReader)
	if !strings.Contains(out, "< 67 00") {
		t.Errorf("scriptor printed:\n%s", out)
	}
}
