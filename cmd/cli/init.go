package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/assets"
	"github.com/faresim/faresim/sim/demand/labels"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

func newInit() *cobra.Command {
	var out, od, counts string
	command := &cobra.Command{
		Use:     "init FEED",
		Short:   "Write a commented scenario for a GTFS feed, with templates of the asset list and station codes",
		Example: "  faresim init gtfs.zip\n  faresim init gtfs.zip --od trips.xlsx --out studies/peak.yaml",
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
			unknown, err := addDemand(command.Context(), s, od, counts)
			if err != nil {
				return err
			}
			for _, path := range []*string{&s.Demand.OD, &s.Demand.Counts} {
				if *path != "" {
					*path = relativeTo(filepath.Dir(out), *path)
				}
			}
			s.Network.GTFS = []string{relativeTo(filepath.Dir(out), args[0])}
			if out == "-" {
				return write(command, scenarioText(s))
			}
			stem := strings.TrimSuffix(out, filepath.Ext(out))
			assetsPath, codesPath := stem+"-assets.csv", stem+"-codes.csv"
			s.Stations.Assets = filepath.Base(assetsPath)
			s.Demand.Codes = filepath.Base(codesPath)
			if err := createFile(out, scenarioText(s)); err != nil {
				return err
			}
			codes, guesses := labels.CodesTemplate(model.Rules.Net, unknown)
			codesAdvice := "Fill in code if your files use station codes of their own."
			if len(unknown) > 0 {
				codesAdvice = fmt.Sprintf("Of %d labels that are not in the feed, %d have a guessed stop_id: check each, and "+
					"delete the word guess. Fill in any others.", len(unknown), guesses)
			}
			message := usererr.OneLine(fmt.Sprintf("Wrote %s. Edit it, and then: faresim run %s", out, out)) + "\n"
			for _, t := range []template{
				{path: assetsPath, content: assets.Template(model.Rules.Layout), advice: "Fill in the equipment that exists."},
				{path: codesPath, content: codes, advice: codesAdvice},
			} {
				line, err := t.create()
				if err != nil {
					return err
				}
				message += usererr.OneLine(line) + "\n"
			}
			return write(command, message)
		},
	}
	command.Flags().StringVar(&od, "od", "", "a `file` of trips for demand.od, whose station labels are matched to the feed")
	command.Flags().StringVar(&counts, "counts", "", "a `file` of counts for demand.counts, whose labels are matched likewise")
	command.Flags().StringVar(&out, "out", "scenario.yaml",
		"the `file` to write, which must not exist; - for standard output")
	return command
}

func scenarioText(s *scenario.Scenario) string {
	return "# A faresim scenario. Only version and network.gtfs are needed; the other values are the defaults.\n" +
		string(s.YAML(true))
}

// addDemand names the demand files in a scenario, and returns their station labels that are not in the feed.
func addDemand(ctx context.Context, s *scenario.Scenario, od, counts string) (unknown []string, _ error) {
	if od == "" && counts == "" {
		return nil, nil
	}
	s.Network.Date = 0 // the demand may have dates of its own
	// Reading stops at the first file with unknown labels, so each is tried alone.
	for _, files := range []struct{ od, counts string }{{od: od}, {counts: counts}} {
		if files.od == "" && files.counts == "" {
			continue
		}
		s.Demand.OD, s.Demand.Counts = files.od, files.counts
		_, err := engine.Compile(ctx, s)
		if err != nil && labels.Unknown(err) == nil {
			return nil, err
		}
		unknown = append(unknown, labels.Unknown(err)...)
	}
	s.Demand.OD, s.Demand.Counts = od, counts
	slices.Sort(unknown)
	return slices.Compact(unknown), nil
}

// template is a file for the user to fill in.
type template struct {
	path, advice string
	content      []byte
}

// create writes the file unless it exists, and returns a line that says which.
func (t template) create() (string, error) {
	if _, err := os.Lstat(t.path); err == nil {
		return fmt.Sprintf("Kept %s, which exists already. The scenario uses it.", t.path), nil
	}
	return fmt.Sprintf("Wrote %s. %s", t.path, t.advice), createFile(t.path, string(t.content))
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
