package cli

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/sim/loadreport"
	"github.com/faresim/faresim/sim/loadtest"
)

// This file has the outputs of "faresim load", and "faresim load compare", which reads two of them.

// loadOutputFlags name the files that a load test writes.
type loadOutputFlags struct{ page, junit string }

func (f *loadOutputFlags) addTo(command *cobra.Command) {
	command.Flags().StringVar(&f.page, "html", "", "save an HTML page in this `file`")
	command.Flags().StringVar(&f.junit, "junit", "", "save JUnit XML in this `file`")
}

// loadReport is a load test, or a comparison of two.
type loadReport interface {
	HTML() ([]byte, error)
	JUnit() []byte
	Passes() bool
}

// write prints a result as JSON or text, and saves the requested files. A file that fails does not stop the others.
// It returns exitThresholdMissed if the report does not pass.
func (f *loadOutputFlags) write(command *cobra.Command, asJSON bool, document any, text string, r loadReport) (err error) {
	err = writeResult(command, asJSON, document, text)
	err = errors.Join(err, savePage(f.page, r.HTML))
	if f.junit != "" {
		err = errors.Join(err, output.ReplaceFile(f.junit, r.JUnit()))
	}
	if err == nil && !r.Passes() {
		return exitThresholdMissed
	}
	return err
}

// textSettings are the flags with text values that are saved with a result. The others, such as URLs and headers, may
// hold secrets.
var textSettings = []string{"ramp", "from", "format", "method", "body", "topic", "expect-status", "expect-count"}

// loadSettings returns the settings that can change a test's figures.
func loadSettings(command *cobra.Command, test *loadtest.Test) map[string]string {
	settings := map[string]string{"run": test.Stream.Name, "run digest": test.Stream.Digest()}
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		_, isNumber := flag.Value.(*numberFlag)
		isPlain := isNumber || slices.Contains([]string{"bool", "int", "duration"}, flag.Value.Type())
		if flag.Name == "json" || flag.Name == "help" || !isPlain && !slices.Contains(textSettings, flag.Name) {
			return
		}
		// A flag that was not given and has no default of its own is left out.
		if value := flag.Value.String(); flag.Changed || !slices.Contains([]string{"", "0", "0s", "false", "[]"}, value) {
			settings["--"+flag.Name] = value
		}
	})
	return settings
}

func newLoadCompare() *cobra.Command {
	var files loadOutputFlags
	var tolerance string
	var asJSON bool
	command := &cobra.Command{
		Use:   "compare BEFORE.json AFTER.json",
		Short: "Judge one load test against another",
		Long: `Compare two saved outputs of faresim load --json: their rates, delays, errors and settings.

The exit code is 3 if a figure became worse by more than the tolerance, or if the later test failed.`,
		Example: "  faresim load compare v1.json v2.json --tolerance 20% --html change.html",
		Args:    cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, paths []string) error {
			percent, err := parseTolerance(tolerance)
			if err != nil {
				return err
			}
			if err := checkOutputs(files.page, files.junit); err != nil {
				return err
			}
			comparison, err := loadreport.Compare(paths[0], paths[1], percent)
			if err != nil {
				return err
			}
			return files.write(command, asJSON, comparison, comparison.Text(), comparison)
		},
	}
	files.addTo(command)
	command.Flags().StringVar(&tolerance, "tolerance", "10%",
		"the `percentage` of its earlier value by which a figure may become worse")
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}
