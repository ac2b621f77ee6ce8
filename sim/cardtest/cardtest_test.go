package cardtest

import (
	"context"
	"errors"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
	_ "github.com/faresim/faresim/cards/scheme/all"
)

func newSettings(t *testing.T, scheme string, cases ...string) Settings {
	t.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return Settings{
		Definition: cards.Lookup(scheme),
		Keys:       sam.TestKeys(3),
		Listener:   listener,
		Timeout:    time.Minute,
		Cases:      cases,
		Rerun:      func(name string) string { return name },
	}
}

func mustRun(t *testing.T, s Settings) *Result {
	t.Helper()
	result, err := Run(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// firstViolation returns the first case that failed.
func firstViolation(t *testing.T, result *Result) Case {
	t.Helper()
	i := slices.IndexFunc(result.Results, func(c Case) bool { return c.Violation != nil })
	if i < 0 {
		t.Fatalf("all %d cases pass", result.Cases)
	}
	return result.Results[i]
}

func expectPass(t *testing.T, result *Result) {
	t.Helper()
	if result.Violations > 0 {
		failed := firstViolation(t, result)
		t.Fatalf("%d violations, first in %s: %+v", result.Violations, failed.Name, failed.Violation)
	}
}

func TestOurValidatorPassesOnEveryScheme(t *testing.T) {
	for _, scheme := range cards.SchemeNames() {
		t.Run(scheme, func(t *testing.T) {
			result := mustRun(t, newSettings(t, scheme))
			expectPass(t, result)
			byName, groups := map[string]Case{}, map[string]int{}
			for _, c := range result.Results {
				byName[c.Name] = c
				groups[c.Group]++
			}
			if len(byName) != int(result.Cases) {
				t.Errorf("%d cases have %d names", result.Cases, len(byName))
			}
			// Every scheme seals at least its system data, purse, ticket, fare state, holder and product.
			if groups["damaged"] < 6*len([]transaction{usualCheckIn, usualCheckOut, usualTopUp}) || groups["tear-twice"] == 0 {
				t.Errorf("the groups of cases are %v", groups)
			}
			for _, kind := range []string{checkIn, checkOut, topUp} {
				for i := range byName["tear/"+kind+"/whole"].Taps[0].Exchanges {
					name := "tear/" + kind + "/" + strconv.Itoa(i+1)
					taps := slices.Concat(byName[name].Taps, byName[name+"-corrupt"].Taps)
					if len(taps) != 2 || !taps[0].Torn || len(taps[0].Exchanges) != i+1 || taps[1].Decision != accepted {
						t.Errorf("%s is not cut at that command and then retried", name)
					}
				}
			}
		})
	}
}

// This validator first makes a transaction that changes nothing but the counters, the log and the current copies. It
// also clears the fare state, and resets the card in the middle of a tap.
func TestAValidatorThatWritesOtherBytesPasses(t *testing.T) {
	s := newSettings(t, "rkf", "check-in", "check-out", "top-up", "journeys", "tear/top-up")
	terminal := newTerminal(t, s, cards.RecoveryRepair)
	s.decide = func(link cards.Link, request *message) (*message, error) {
		view, err := terminal.Begin(link)
		if err != nil {
			return decisionAfter(err, "")
		}
		memo := strconv.Itoa(int(view.Balance))
		if request.Memo != "" && request.Memo != memo {
			return &message{Decision: accepted}, nil
		}
		update := request.update(view)
		update.FareState = nil
		if err := terminal.Commit(&cards.Update{Stamp: update.Stamp, Event: cards.TopUp, Balance: view.Balance}); err != nil {
			return decisionAfter(err, "")
		}
		socket := link.(socketLink)
		if err := socket.send(&message{Type: typeReset}); err != nil {
			return nil, err
		}
		if reply, err := socket.receive(); err != nil || !slices.Equal(reply.Data, request.ATR) {
			return nil, errors.New("a reset does not give the ATR")
		}
		if _, err = terminal.Begin(link); err == nil {
			err = terminal.Commit(update)
		}
		if err != nil {
			return decisionAfter(err, memo)
		}
		return &message{Decision: accepted}, nil
	}
	expectPass(t, mustRun(t, s))
}

func TestAValidatorThatTheUserStartsMayReconnectForEachTap(t *testing.T) {
	s := newSettings(t, "en15320", "tear/top-up")
	s.External = true
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		for ctx.Err() == nil {
			_ = (&Validator{Keys: s.Keys, Once: true}).Serve(ctx, s.Listener.Addr().String())
		}
	}()
	expectPass(t, mustRun(t, s))
}

func TestExtraTapsAreTypical(t *testing.T) {
	s := newSettings(t, "rkf", "timing")
	s.Taps = 13
	typical := 0
	for _, c := range mustRun(t, s).Results {
		for _, tap := range c.Taps {
			if tap.Typical && tap.Reported > 0 && !tap.Exchanges[0].Received.Before(tap.Start) {
				typical++
			}
		}
	}
	if typical != s.Taps {
		t.Errorf("%d typical taps, want %d", typical, s.Taps)
	}
}

func TestAPatternMustChooseACase(t *testing.T) {
	for _, pattern := range []string{"tears", "tear/top-up/999", "check", "check-in/new-card/more", "["} {
		_, err := Run(t.Context(), newSettings(t, "en15320", "repeat", pattern))
		if !errors.As(err, new(*NoCaseError)) || !strings.Contains(err.Error(), pattern) {
			t.Errorf("%s: %v", pattern, err)
		}
	}
}
