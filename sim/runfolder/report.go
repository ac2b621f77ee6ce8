package runfolder

import (
	"os"
	"path/filepath"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/usererr"
)

// Report makes a finished run's HTML report again. It uses neither the inputs nor the records.
func Report(path string) ([]byte, error) {
	s, err := ReadSummary(path)
	if err != nil {
		return nil, err
	}
	scenarioPath := filepath.Join(path, ScenarioFile)
	scenarioYAML, err := os.ReadFile(scenarioPath)
	if err != nil {
		return nil, usererr.Place{
			File: scenarioPath,
		}.Errorf(
			"%s; the report shows it, so give the whole run folder",
			usererr.DescribeReadError(err),
		)
	}
	return report.HTML(s, string(scenarioYAML))
}
