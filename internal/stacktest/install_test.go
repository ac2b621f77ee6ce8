package stacktest

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// It needs no stack: the installer runs on a copy, with a PATH that has stand-ins for the services and no apt-get.
func TestOffDebianTheStackNeedsNoPCSC(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the stack's scripts need a Unix shell")
	}
	s := &harness{T: t}
	root, bin := t.TempDir(), t.TempDir()
	kafka := filepath.Join(root, ".cache", "stack", "kafka")
	s.must(errors.Join(
		os.CopyFS(filepath.Join(root, "deploy", "stack"), os.DirFS(fromRoot("deploy/stack"))),
		os.MkdirAll(kafka, 0o700),
		os.WriteFile(filepath.Join(kafka, "pom.xml"), []byte(s.read(fromRoot("deploy/stack/kafka-pom.xml"))), 0o600),
	))
	for _, name := range []string{"dirname", "mkdir", "ln", "cmp"} {
		path, err := exec.LookPath(name)
		s.must(errors.Join(err, os.Symlink(path, filepath.Join(bin, name))))
	}
	const standIns = "curl openssl ps java clickhouse-server clickhouse-client prometheus promtool kcat temporal"
	for name := range strings.FieldsSeq(standIns) {
		s.must(os.WriteFile(filepath.Join(bin, name), nil, 0o700))
	}
	install := func(args ...string) (string, error) {
		script := filepath.Join(root, "deploy", "stack", "install.sh")
		command := exec.CommandContext(t.Context(), "bash", append([]string{script}, args...)...)
		command.Env = []string{"PATH=" + bin}
		said, err := command.CombinedOutput()
		return string(said), err
	}
	if said, err := install(); err != nil {
		t.Errorf("%v: %s", err, said)
	}
	if said, _ := install("pcscd"); !strings.Contains(said, "needs pcscd on PATH") {
		t.Errorf("asked for pcscd, it says: %s", said)
	}
}
