package main

import (
	"bytes"
	"context"
	"errors"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"faresim": main}) }

// TestScripts runs the command as a user does. In a script, "exits N ARGS" runs faresim and checks its exit code.
func TestScripts(t *testing.T) {
	city, err := filepath.Abs(filepath.Join("..", "..", "examples", "democity"))
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:   "testdata",
		Setup: func(env *testscript.Env) error { env.Setenv("CITY", city); return nil },
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": func(ts *testscript.TestScript, _ bool, args []string) {
			code := 0
			if exit := new(exec.ExitError); errors.As(ts.Exec("faresim", args[1:]...), &exit) {
				code = exit.ExitCode()
			}
			if strconv.Itoa(code) != args[0] {
				ts.Fatalf("exit code %d, want %s", code, args[0])
			}
			if code == int(exitBadInput) && (strings.Count(ts.ReadFile("stderr"), "\n") != 1 || ts.ReadFile("stdout") != "") {
				ts.Fatalf("bad input must get one line on standard error, and nothing else")
			}
		}},
	})
}

func TestAnInterruptExitsWith130(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	var out bytes.Buffer
	root := newRoot()
	root.SetArgs([]string{"demo", "--out", t.TempDir()})
	root.SetErr(&out)
	if code := execute(ctx, root); code != 130 || out.String() != "faresim: interrupted; nothing was saved\n" {
		t.Errorf("exit code %d, with %q", code, out.String())
	}
}
