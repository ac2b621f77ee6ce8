package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

func newInit() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use:     "init FEED",
		Short:   "Write a commented scenario for a GTFS feed",
		Example: "  faresim init gtfs.zip\n  faresim init gtfs.zip --out studies/peak.yaml",
		Args:    oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			s := scenario.New(args[0])
			s.Version = scenario.LatestVersion
			s.Network.GTFS = args
			model, err := engine.Compile(command.Context(), s)
			if err != nil {
				return err
			}
			// Fix only the name and the date. Other keys stay automatic, so they adapt when the user edits the file.
			s.Name = model.Scenario.Name
			s.Network.Date = model.Scenario.Network.Date
			s.Network.GTFS = []string{relativeTo(filepath.Dir(out), args[0])}
			text := "# A faresim scenario. Only version and network.gtfs are needed; the other values are the defaults.\n" +
				string(s.YAML(true))
			if out == "-" {
				return write(command, text)
			}
			if err := createFile(out, text); err != nil {
				return err
			}
			message := fmt.Sprintf("Wrote %s. Edit it, and then: faresim run %s", out, out)
			return write(command, usererr.OneLine(message)+"\n")
		},
	}
	command.Flags().StringVar(&out, "out", "scenario.yaml",
		"the `file` to write, which must not exist; - for standard output")
	return command
}

// relativeTo rewrites a path that is relative to the working directory so that it is relative to folder. It returns an
// absolute path if path is absolute or cannot be rewritten.
func relativeTo(folder, path string) string {
	from, folderErr := filepath.Abs(folder)
	to, pathErr := filepath.Abs(path)
	relative, err := filepath.Rel(from, to)
	if filepath.IsAbs(path) || errors.Join(folderErr, pathErr, err) != nil {
		return to
	}
	return relative
}

// createFile writes a new file. It never overwrites a file, and removes the new one if writing fails.
func createFile(path, text string) error {
	_ = os.MkdirAll(filepath.Dir(path), 0o777) // if this fails, opening the file says why
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o666)
	switch {
	case errors.Is(err, fs.ErrExist):
		return usererr.Place{File: path}.Errorf("exists already; choose another name with --out, or remove it")
	case err != nil:
		return usererr.Place{File: path}.WriteError(err, "choose another --out")
	}
	_, err = file.WriteString(text)
	err = errors.Join(err, file.Close())
	if err != nil {
		_ = os.Remove(path)
	}
	return err
}
