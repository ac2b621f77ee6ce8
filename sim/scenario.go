package sim

import (
	"context"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

type (
	// Error is a problem in a scenario or its input files, with the place and, if there is one, the scenario key.
	Error = usererr.Error
	// Place is a file, and a line in it if one is meant.
	Place = usererr.Place
	// Notice is a problem in the input that a run continues past, with the number of times that it occurred.
	Notice = usererr.Notice
)

// Scenario describes a run: the network, the demand, the fares, the cards and the faults. Its settings are given as
// YAML, with the keys of a scenario file. It is never changed, so several runs may use one at once.
type Scenario struct{ settings *scenario.Scenario }

// Load reads a scenario file, or makes the default scenario for a GTFS zip or folder. Each override has the form
// key=value, as for the --set flag.
func Load(path string, overrides ...string) (*Scenario, error) {
	settings, err := scenario.Load(path, overrides)
	if err != nil {
		return nil, err
	}
	return &Scenario{settings: settings}, nil
}

// Parse is [Load] for a scenario that is not in a file. Relative paths in it are taken from dir, and errors call it
// scenario.yaml in that folder.
func Parse(yaml []byte, dir string, overrides ...string) (*Scenario, error) {
	settings, err := scenario.Parse(yaml, dir, overrides)
	if err != nil {
		return nil, err
	}
	return &Scenario{settings: settings}, nil
}

// Check reads a scenario's input files without running it, as faresim check does, and returns their notices.
func Check(ctx context.Context, s *Scenario) (_ []Notice, err error) {
	defer fares.RecoverBrokenRule(&err)
	model, err := engine.Compile(ctx, s.settings)
	if err != nil {
		return nil, err
	}
	return model.Notices, nil
}
