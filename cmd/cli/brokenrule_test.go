package cli

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/fares"
)

func TestABrokenFareRuleIsBadInput(t *testing.T) {
	problem := usererr.Place{File: "s.yaml", Line: 3}.Errorf("fares.rules.hop: the rule raised a price")
	root := &cobra.Command{Run: func(*cobra.Command, []string) { panic(fares.BrokenRule{Err: problem}) }}
	var stderr strings.Builder
	root.SetErr(&stderr)
	root.SetArgs([]string{})
	const want = "faresim: s.yaml:3: fares.rules.hop: the rule raised a price\n"
	if code := execute(t.Context(), root); code != exitBadInput || stderr.String() != want {
		t.Errorf("got exit code %d and %q, want 2 and %q", code, stderr.String(), want)
	}
}
