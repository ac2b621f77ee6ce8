package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/examples"
	"github.com/faresim/faresim/internal/usererr"
)

// examplesModule lets Go build the mock back office, which imports only the standard library and its own package.
const examplesModule = "module github.com/faresim/faresim/examples\n\ngo 1.26\n"

func newExamples() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use:   "examples",
		Short: "Write the example files that the guides use",
		Long: `Write the demo city, the published tariffs, the validator in Python and the mock back office.

A folder that has files already, as in a clone or an unpacked release, is left as it is.`,
		Example: "  faresim examples\n  faresim examples --out samples",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if entries, _ := os.ReadDir(out); len(entries) > 0 {
				message := fmt.Sprintf("Kept %s, which has files already. For a fresh copy, give another --out.", out)
				return write(command, usererr.OneLine(message)+"\n")
			}
			if err := writeExamples(out); err != nil {
				return usererr.Place{File: out}.WriteError(err, "choose another --out")
			}
			scenarioPath := filepath.Join(out, "democity", "scenario.yaml")
			return write(command, usererr.OneLine(fmt.Sprintf("Wrote %s. Try: faresim run %s", out, scenarioPath))+"\n")
		},
	}
	command.Flags().StringVar(&out, "out", "examples", "the `folder` to write")
	return command
}

// writeExamples fills a new or empty folder. If that fails it empties the folder, so that a later try does not keep it.
func writeExamples(folder string) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	if _, err := os.ReadDir(folder); err != nil {
		return err // it may have files, which must not be removed
	}
	err := os.CopyFS(folder, examples.Files)
	if err == nil {
		err = os.WriteFile(filepath.Join(folder, "go.mod"), []byte(examplesModule), 0o666)
	}
	if err != nil {
		written, _ := os.ReadDir(folder)
		for _, entry := range written {
			err = errors.Join(err, os.RemoveAll(filepath.Join(folder, entry.Name())))
		}
	}
	return err
}
