package cli

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"faresim": Main}) }

// TestScripts runs the command as a user does. In a script, "exits N ARGS" runs faresim and checks its exit code.
func TestScripts(t *testing.T) {
	root, err := filepath.Abs(filepath.Join("..", ".."))
	if err != nil {
		t.Fatal(err)
	}
	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/full" {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}))
	t.Cleanup(endpoint.Close)
	closingServer := startClosingServer(t)
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("CITY", filepath.Join(root, "examples", "democity"))
			env.Setenv("STORED", filepath.Join(root, "internal", "formats", "testdata"))
			env.Setenv("ENDPOINT", endpoint.URL)
			env.Setenv("HANGS_UP", closingServer)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": expectExitCode},
	})
}

// startClosingServer returns the address of a server that closes every connection, like a service that is down.
func startClosingServer(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = conn.Close()
		}
	}()
	return listener.Addr().String()
}

// expectExitCode implements the script command "exits N ARGS".
func expectExitCode(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	if exit := new(exec.ExitError); errors.As(ts.Exec("faresim", args[1:]...), &exit) {
		code = exit.ExitCode()
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
	onlyOneErrorLine := strings.Count(ts.ReadFile("stderr"), "\n") == 1 && ts.ReadFile("stdout") == ""
	if code == int(exitBadInput) && !onlyOneErrorLine {
		ts.Fatalf("bad input must get one line on standard error, and nothing else")
	}
}

func TestInterruptExitsWithCode130(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	var out bytes.Buffer
	root := newRoot()
	root.SetArgs([]string{"demo", "--local", "--out", t.TempDir()})
	root.SetErr(&out)
	if code := execute(ctx, root); code != 130 || out.String() != "faresim: interrupted; nothing was saved\n" {
		t.Errorf("exit code %d, with %q", code, out.String())
	}
}

func TestAmountParsesCommonNumberFormats(t *testing.T) {
	// A value of -1 means that the text must be rejected.
	for text, want := range map[string]numberFlag{
		"50000": 50000, "50k": 50000, "50,000": 50000, "12,345": 12345, "1,250,000": 1250000,
		"50 000/s": 50000, "5e4": 50000, "1.5M": 1500000,
		"2.5": 2.5, "2,5": 2.5, "60x": 60, "0.125": 0.125,
		"50.000": -1, "1,500k": -1, "-5": -1, "": -1, "fast": -1, "NaN": -1, "1e99": -1, "11m": -1,
	} {
		got := numberFlag(-1)
		if err := got.Set(text); got != want || (err != nil) != (want < 0) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}
