package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/cardreport"
	"github.com/faresim/faresim/sim/cardtest"
)

// This file has the outputs of "faresim card test", and "faresim card compare", which reads two of them.

// cardReportFlags are the flags that choose what a card test writes.
type cardReportFlags struct {
	page, junit, profile string // paths of the output files
	thresholdTexts       []string
	thresholds           []threshold.Threshold
	asJSON               bool
}

func (f *cardReportFlags) addTo(command *cobra.Command) {
	flags := command.Flags()
	flags.StringArrayVar(&f.thresholdTexts, "threshold", nil,
		"a `comparison` on a field of the --json output, as 'transactions.check-in.estimated_ms.p95 < 300'; may be repeated")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON, which faresim card compare reads")
	flags.StringVar(&f.page, "html", "", "save an HTML page in this `file`")
	flags.StringVar(&f.junit, "junit", "", "save JUnit XML in this `file`")
	flags.StringVar(&f.profile, "save-profile", "",
		"save the validator's times in this `file`, for a scenario's cards.profiles")
}

// check parses the thresholds, and checks that the files can be written.
func (f *cardReportFlags) check() (err error) {
	f.thresholds, err = cardreport.ParseThresholds(f.thresholdTexts)
	if err != nil {
		return err
	}
	return checkOutputs(f.page, f.junit, f.profile)
}

// write prints the result and saves the requested files. A file that fails does not stop the others.
func (f *cardReportFlags) write(command *cobra.Command, result *cardtest.Result) (err error) {
	report := cardreport.New(result, f.thresholds)
	err = writeResult(command, f.asJSON, report, report.Text())
	err = errors.Join(err, savePage(f.page, report.HTML))
	if f.junit != "" {
		err = errors.Join(err, output.ReplaceFile(f.junit, report.JUnit()))
	}
	if f.profile != "" {
		err = errors.Join(err, f.saveProfile(command, report))
	}
	switch {
	case err != nil:
		return err
	case !report.IsCorrect():
		return exitAuditFailed
	case !report.Passed:
		return exitThresholdMissed
	}
	return nil
}

// saveProfile saves the timing profile. If the validator failed before it could be timed, that is only a message, so
// that the exit code still gives the verdict.
func (f *cardReportFlags) saveProfile(command *cobra.Command, report *cardreport.Report) error {
	profile, err := report.Profile()
	if err == nil {
		return output.ReplaceFile(f.profile, profile.Encode())
	}
	err = usererr.Place{File: f.profile}.Errorf("was not saved, because %v", err)
	if report.IsCorrect() {
		return err
	}
	command.PrintErrln(err)
	return nil
}

type cardCompareFlags struct {
	tolerance string
	asJSON    bool
}

func newCardCompare() *cobra.Command {
	var f cardCompareFlags
	command := &cobra.Command{
		Use:   "compare BEFORE.json AFTER.json",
		Short: "Judge one version of a validator against another",
		Long: `Compare two saved outputs of faresim card test --json: their violations, commands, bytes and times.

The exit code is 4 if the later test has a new violation or stopped early. Otherwise it is 3 if a kind of transaction
became slower by more than the tolerance. A difference in measured time counts only if it is beyond the noise.`,
		Example: "  faresim card compare v1.json v2.json --tolerance 2%",
		Args:    cobra.ExactArgs(2),
		RunE:    func(command *cobra.Command, paths []string) error { return f.run(command, paths[0], paths[1]) },
	}
	command.Flags().StringVar(&f.tolerance, "tolerance", "5%",
		"the `percentage` of its earlier time by which a transaction may become slower")
	command.Flags().BoolVar(&f.asJSON, "json", false, "print JSON")
	return command
}

func (f *cardCompareFlags) run(command *cobra.Command, beforePath, afterPath string) error {
	percent, err := parseTolerance(f.tolerance)
	if err != nil {
		return err
	}
	before, err := cardreport.Read(beforePath)
	if err != nil {
		return err
	}
	after, err := cardreport.Read(afterPath)
	if err != nil {
		return err
	}
	comparison, err := cardreport.Compare(before, after, percent)
	if err != nil {
		return usererr.Place{File: afterPath}.Errorf("%v", err)
	}
	err = writeResult(command, f.asJSON, comparison, comparison.Text())
	switch {
	case err != nil:
		return err
	case comparison.IsLessCorrect():
		return exitAuditFailed
	case !comparison.Passed:
		return exitThresholdMissed
	}
	return nil
}
