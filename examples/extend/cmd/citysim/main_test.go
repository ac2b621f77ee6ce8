package main

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheBinaryHasTheSchemeAndTheRule(t *testing.T) {
	dir := t.TempDir()
	binary := filepath.Join(dir, "citysim.exe")
	run := func(program string, args ...string) string {
		t.Helper()
		printed, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", args, err, printed)
		}
		return string(printed)
	}
	run("go", "build", "-o", binary, ".")

	// Each command exits with 4 if it finds a tear that damages a card, or money that is unexplained.
	run(binary, "card", "tear", "--scheme", "citycard", "--depth", "2")
	if printed := run(
		binary,
		"run",
		"../../scenario.yaml",
		"--local",
		"--out",
		filepath.Join(dir, "run"),
	); !strings.Contains(
		printed,
		"citycard",
	) {
		t.Errorf("the run does not mention the scheme:\n%s", printed)
	}
}
