package cli

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

var exampleFlag = regexp.MustCompile(`\s--([a-z-]+)`)

func TestEveryCommandHasAnExampleThatUsesItsOwnFlags(t *testing.T) {
	root := newRoot()
	var check func(*cobra.Command)
	check = func(command *cobra.Command) {
		if !strings.Contains(command.Example, command.CommandPath()) {
			t.Errorf("%s has no example of itself", command.CommandPath())
		}
		for line := range strings.Lines(command.Example) {
			args := line[strings.LastIndex(line, "faresim ")+len("faresim "):]
			args, _, _ = strings.Cut(args, ")")
			shown, _, _ := root.Find(strings.Fields(args))
			for _, flag := range exampleFlag.FindAllStringSubmatch(" "+args, -1) {
				if shown.Flag(flag[1]) == nil {
					t.Errorf("%s has no flag --%s, as in %s", shown.CommandPath(), flag[1], line)
				}
			}
		}
		for _, subcommand := range command.Commands() {
			check(subcommand)
		}
	}
	check(root)
}
