package cardtest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/cards/sam"
)

// TestMain makes the test binary a validator if a test has started it.
func TestMain(m *testing.M) {
	if address := os.Getenv(AddressVariable); address != "" {
		if err := playValidator(address, os.Args[1], os.Args[2:]); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(3)
		}
		return
	}
	m.Run()
}

const hello = `{"type":"hello","protocol":1}` + "\n"

func playValidator(address, behaviour string, args []string) error {
	switch behaviour {
	case "once":
		return (&Validator{Keys: sam.TestKeys(3), Once: true}).Serve(context.Background(), address)
	case "nothing":
		return nil
	case "parent":
		return exec.Command(os.Args[0], "child", args[0]).Run()
	case "child": // tells the test that it lives, by holding a connection open
		address = args[0]
	}
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return err
	}
	switch behaviour {
	case "crash":
		fmt.Print(strings.Repeat("noise\n", 100_000))
		_, _ = io.WriteString(conn, hello)
		return errors.New("bad key A0A1A2A3A4A5\x1b")
	case "flood":
		go func() { _, _ = io.Copy(io.Discard, conn) }()
		for _, err = io.WriteString(conn, hello); err == nil; {
			_, err = io.WriteString(conn, `{"type":"command","data":"FF CA 00 00 00"}`+"\n")
		}
	case "say":
		_, _ = io.WriteString(conn, args[0])
	}
	_, _ = io.Copy(io.Discard, conn) // until the test ends the connection
	return nil
}

func TestACommandForEachTapPasses(t *testing.T) {
	s := newSettings(t, "itso-desfire", "repeat", "blocked", "tear/top-up/*-new")
	s.Command = []string{os.Args[0], "once"}
	expectPass(t, mustRun(t, s))
}

func TestABrokenValidatorFailsAndStopsTheTest(t *testing.T) {
	t.Parallel() // it mostly waits
	for _, test := range []struct {
		args          []string
		cause, detail string
		cases         int64
	}{
		{[]string{"nothing"}, "did not connect", "ended without saying hello", 1},
		{[]string{"crash"}, "crashed", "exit status 3", 5},
		{[]string{"flood"}, "sent commands without end", "more than 1000", 5},
		{[]string{"say", hello}, "hung", "no decision in 1s", 3},
		{[]string{"say", "key FFFFFFFFFFFF\n"}, "broke the protocol", `"key [hex]", which is not a message`, 1},
		{[]string{"say", strings.Repeat("x", 20_000)}, "broke the protocol", "a line of more than", 1},
		{[]string{"say", `{"type":"hello","protocol":2}` + "\n"}, "broke the protocol", "asks for protocol 2", 1},
		{[]string{"say", hello + `{"type":"command","data":"F"}` + "\n"}, "broke the protocol", "odd length", 5},
		{[]string{"say", hello + `{"type":"decision","decision":"ok"}` + "\n"}, "broke the protocol", `is "ok"`, 5},
	} {
		t.Run(test.detail, func(t *testing.T) {
			s := newSettings(t, "en15320")
			s.Command = append([]string{os.Args[0]}, test.args...)
			if test.cause == causeHang {
				s.Timeout = time.Second
			}
			result := mustRun(t, s)
			v := firstViolation(t, result).Violation
			if v.Cause != test.cause || !strings.Contains(v.Detail, test.detail) {
				t.Errorf("the violation is %+v", v)
			}
			if result.Violations != test.cases || result.Cases != test.cases || result.Stopped == "" {
				t.Errorf("%d violations in %d cases, stopped by %q", result.Violations, result.Cases, result.Stopped)
			}
			if test.cause == causeCrash && (len(v.Stderr) > 4200 || !strings.HasSuffix(v.Stderr, "noise\nbad key [hex]")) {
				t.Errorf("the output is %q", v.Stderr)
			}
		})
	}
}

func TestAnInterruptEndsTheValidatorsChildren(t *testing.T) {
	s, watcher := newSettings(t, "en15320"), newSettings(t, "en15320").Listener
	s.Command = []string{os.Args[0], "parent", watcher.Addr().String()}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	ended := make(chan error, 1)
	go func() {
		_, err := Run(ctx, s)
		ended <- err
	}()
	child, err := watcher.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = child.Close() }()
	interrupt()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("the test ends with %v", err)
	}
	_ = child.SetDeadline(time.Now().Add(time.Minute))
	if _, err := child.Read(make([]byte, 1)); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("the child still runs")
	}
}

func TestSplitCommand(t *testing.T) {
	for line, want := range map[string][]string{
		"  python3   v.py ":                    {"python3", "v.py"},
		`"C:\Program Files\v.exe" C:\keys\ -x`: {`C:\Program Files\v.exe`, `C:\keys\`, "-x"},
		`sh -c 'a | "b" $HOME' "" --k="a b"`:   {"sh", "-c", `a | "b" $HOME`, "", "--k=a b"},
		"a | b":                                nil,
		"a 'b":                                 nil,
		" ":                                    nil,
	} {
		if got, err := SplitCommand(line); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("%s: %q, %v", line, got, err)
		}
	}
}
