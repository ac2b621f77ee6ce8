package cli

import (
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
)

// This file prints results and messages, and checks the files that a command is to write.

// printMessage writes one line to standard error. It redacts passwords, because an error may quote a DSN that the user
// typed in the wrong place.
func printMessage(command *cobra.Command, text string) {
	command.PrintErrln("faresim:", usererr.OneLine(conn.RedactPasswords(text)))
}

// write prints text to standard output.
func write(command *cobra.Command, text string) error {
	_, err := fmt.Fprint(command.OutOrStdout(), text)
	return err
}

func writeJSON(command *cobra.Command, value any) error {
	encoded, err := output.JSON(value)
	if err != nil {
		return err
	}
	return write(command, string(encoded))
}

// checkOutputs checks that each output file can be written, so that a bad path is reported before any work is done. It
// leaves the files unchanged, and skips empty paths.
func checkOutputs(paths ...string) error {
	for i, path := range paths {
		if path == "" {
			continue
		}
		if slices.Contains(paths[:i], path) {
			return usererr.Place{File: path}.Errorf("is named for two outputs; give each its own file")
		}
		_, statErr := os.Lstat(path)
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
		if err != nil {
			return usererr.Place{File: path}.WriteError(err, "name a file in a folder that exists")
		}
		_ = file.Close()
		if statErr != nil { // the file did not exist before
			_ = os.Remove(path)
		}
	}
	return nil
}

// writeResult prints a result as JSON, or else the text that describes it.
func writeResult(command *cobra.Command, asJSON bool, result any, text string) error {
	if asJSON {
		return writeJSON(command, result)
	}
	return write(command, text)
}

// savePage renders a page into a file, unless the path is empty.
func savePage(path string, render func() ([]byte, error)) error {
	if path == "" {
		return nil
	}
	page, err := render()
	if err != nil {
		return err
	}
	return output.ReplaceFile(path, page)
}
