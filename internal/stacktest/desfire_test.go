package stacktest

import (
	"cmp"
	"os"
	"path/filepath"
	"testing"
)

func TestPythonDesfirePersonalisesACardThatIsSavedAndServedAgain(t *testing.T) {
	t.Parallel()
	image := filepath.Join(t.TempDir(), "vendor.json")
	run := func(task string, flags ...string) {
		d := newReaderRig(t, flags)
		out := d.runTool("", "env", "PCSCLITE_CSOCK_NAME="+d.env["PCSCLITE_CSOCK_NAME"],
			"LD_LIBRARY_PATH="+d.env["LD_LIBRARY_PATH"], "PYTHONPATH="+fromRoot(".cache/python-desfire"),
			cmp.Or(os.Getenv("PYTHON"), "python3"), fromRoot("internal/stacktest/testdata/python_desfire.py"),
			task, firstReader)
		if out != "read back\n" {
			t.Errorf("%s printed %q", task, out)
		}
		d.stopServers()
	}
	run("personalise", "--scheme", "itso-desfire", "--blank", "--save-image", image)
	run("read", "--image", image)
}
