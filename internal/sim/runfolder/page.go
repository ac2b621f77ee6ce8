package runfolder

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/faresim/faresim/internal/analytics/report"
	"github.com/faresim/faresim/internal/analytics/summary"
	"github.com/faresim/faresim/internal/base/input"
)

// Page makes a finished folder's report again. It reads neither the inputs nor the records.
func Page(path string) ([]byte, error) {
	s, err := ReadSummary(path)
	if err != nil {
		return nil, err
	}
	scenarioPath := filepath.Join(path, ScenarioFile)
	scenarioYAML, err := os.ReadFile(scenarioPath)
	if err != nil {
		return nil, input.Place{File: scenarioPath}.Errorf("%s; the report shows it, so give the whole run folder", input.Unreadable(err))
	}
	return report.HTML(s, string(scenarioYAML))
}

func readGeography(path string) (g *summary.Geography, _ error) {
	at := input.Place{File: path}
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, at.Errorf("%s", input.Unreadable(err))
	}
	leadsNowhere := func(link [2]int32) bool {
		return min(link[0], link[1]) < 0 || int(max(link[0], link[1])) >= len(g.Stations)
	}
	if json.Unmarshal(content, &g) != nil || g != nil && slices.ContainsFunc(slices.Concat(g.GatedLinks, g.OpenLinks), leadsNowhere) {
		return nil, at.Errorf("is damaged; run its scenario again, or remove it to do without the map")
	}
	return g, nil
}
