package cardtest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/scheme/emv"
)

func TestOurValidatorPassesOnBankCards(t *testing.T) {
	result := mustRun(t, newSettings(t, "emv"))
	expectPass(t, result)
	tears := slices.DeleteFunc(result.Results, func(c Case) bool { return c.Group != "tear" })
	// Two kinds of tap, each whole, cut at eight commands, and cut after the counter has moved.
	if len(tears) != 2*(1+8+1) {
		t.Errorf("%d tears ran", len(tears))
	}
}

func TestFaultsPlantedInABankCardValidatorAreNamed(t *testing.T) {
	type fault func(link cards.Link, request *message, honest decideFunc) (*message, error)
	asking := func(change func(*message)) fault {
		return func(link cards.Link, request *message, honest decideFunc) (*message, error) {
			change(request)
			return honest(link, request)
		}
	}
	reporting := func(change func(*message)) fault {
		return func(link cards.Link, request *message, honest decideFunc) (*message, error) {
			decision, err := honest(link, request)
			change(decision)
			return decision, err
		}
	}
	acceptAll := reporting(func(m *message) { m.Decision = accepted })
	number := emv.Number(serialOf("check-in/new-card"))
	grouped := fmt.Sprintf("%s-%s-%s-%s", number[:4], number[4:8], number[8:12], number[12:])
	for _, test := range []struct {
		cases, cause string
		fault        fault
	}{
		{"expired", causeExpired, asking(func(m *message) { m.Time -= 60 })},
		{"check-in/last-minute", causeRefusedGood, asking(func(m *message) { m.Time += 60 })},
		{"denied/listed", causeDenied, asking(func(m *message) { m.DenyList = m.DenyList[:1] })},
		{"forged", causeForged, acceptAll},
		{"foreign", causeForeign, acceptAll},
		{"tear/check-in/8", causeNoCDA, acceptAll},
		{"check-out", causeWrongToken, reporting(func(m *message) { m.Token = "" })},
		{"check-in/new-card", causeNumber, reporting(func(m *message) { m.Token = token(number) })},
		{"check-in/new-card", causeNumber, reporting(func(m *message) { m.Reason = "card " + grouped })},
	} {
		s := newSettings(t, "emv", test.cases)
		s.decide = func(link cards.Link, request *message) (*message, error) {
			return test.fault(link, request, (&Validator{Keys: s.Keys}).decide)
		}
		for _, c := range mustRun(t, s).Results {
			if c.Violation == nil || c.Violation.Cause != test.cause || showsNumber(fmt.Sprint(*c.Violation), number) {
				t.Errorf("%s: got %+v, want the cause %q and no card number", c.Name, c.Violation, test.cause)
			}
		}
	}
}

func TestARepeatedUnpredictableNumberIsCaught(t *testing.T) {
	s := newSettings(t, "emv", "forged")
	s.decide = func(link cards.Link, request *message) (*message, error) {
		request.ID = 1
		request.Time = testTime
		return (&Validator{Keys: s.Keys}).decide(link, request)
	}
	result := mustRun(t, s)
	if name := firstViolation(t, result).Name; name != "forged/replayed-signature" || result.Violations != 1 {
		t.Errorf("%d violations, first in %s", result.Violations, name)
	}
}

func TestACardNumberIsFoundAndHiddenInEveryGrouping(t *testing.T) {
	const number = "9999900000000173"
	for _, text := range []string{
		number, "5A08" + number + "5F24", "9999 9000 0000 0173", "9999-9000-0000-0173",
		"0x99, 0x99, 0x90, 0x00, 0x00, 0x00, 0x01, 0x73", `\x99\x99\x90\x00\x00\x00\x01\x73`,
	} {
		if !showsNumber(text, number) || strings.Contains(hideKeys(text), "73") {
			t.Errorf("%q is not found, or is shown as %q", text, hideKeys(text))
		}
	}
	if showsNumber("999990******0173", number) {
		t.Error("a masked number counts as revealed")
	}
}
