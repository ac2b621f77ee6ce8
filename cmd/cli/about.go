package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// This file has "faresim version", "faresim schema" and shell completion.

// stamped is the version number of a release build, which the linker sets with -X. It is empty in other builds.
var stamped string

// version returns the version line. Outside a release build, it uses the module version that the Go tools recorded.
func version() string {
	name := stamped
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s (model %d, format %d, %s/%s)",
		cmp.Or(name, "(devel)"), engine.ModelVersion, record.FormatVersion, runtime.GOOS, runtime.GOARCH)
}

func newVersion() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the versions of faresim, its simulation model and its stored formats",
		Example: "  faresim version",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return write(command, "faresim version "+version()+"\n")
		},
	}
}

func newSchema() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of scenarios, for an editor",
		Long: `Print the JSON Schema of scenarios. Editors with the YAML language server then complete and check keys in
a file that starts with:  # yaml-language-server: $schema=scenario.schema.json`,
		Example: "  faresim schema > scenario.schema.json",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return writeJSON(command, scenario.Schema()) },
	}
}

// addCompletion adds cobra's shell completion commands, and gives each an example.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"})
	completion.Example = "  faresim completion bash > /etc/bash_completion.d/faresim"
	for _, shell := range completion.Commands() {
		shell.Example = "  faresim completion " + shell.Name() + " > faresim." + shell.Name()
	}
}

// completeSetting offers the scenario keys as shell completions for flags such as --set.
func completeSetting(*cobra.Command, []string, string) (keys []cobra.Completion, _ cobra.ShellCompDirective) {
	for key, help := range scenario.Keys {
		keys = append(keys, cobra.CompletionWithDesc(key+"=", help))
	}
	return keys, cobra.ShellCompDirectiveNoSpace | cobra.ShellCompDirectiveNoFileComp
}
