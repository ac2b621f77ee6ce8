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

// This file is what the command says about itself.

// stamped is set by the linker in a release.
var stamped string

// version falls back on what the Go tools know of the module or its commit.
func version() string {
	name := stamped
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s (model %d, format %d, %s/%s)", cmp.Or(name, "(devel)"), engine.ModelVersion, record.FormatVersion, runtime.GOOS, runtime.GOARCH)
}

func newVersion() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version, and those of the model and the stored formats",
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

// addCompletion gives cobra's own commands their examples.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"})
	completion.Example = "  faresim completion bash > /etc/bash_completion.d/faresim"
	for _, shell := range completion.Commands() {
		shell.Example = "  faresim completion " + shell.Name() + " > faresim." + shell.Name()
	}
}

// completeSetting offers a scenario's keys to --set.
func completeSetting(*cobra.Command, []string, string) (keys []cobra.Completion, _ cobra.ShellCompDirective) {
	for key, help := range scenario.Keys {
		keys = append(keys, cobra.CompletionWithDesc(key+"=", help))
	}
	return keys, cobra.ShellCompDirectiveNoSpace | cobra.ShellCompDirectiveNoFileComp
}
