package sim

import (
	"context"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/runfolder"
)

// Options say how to run a scenario. The zero value works.
type Options struct {
	// Out is the run folder, which must be new or empty. The default is runs/NAME in the working directory, with a
	// number added if that exists.
	Out string
	// Workers is the number of goroutines, by default one for each core. The result does not depend on it.
	Workers int
	// WrapValidator, if set, is given each built-in validator and returns the one to use in its place. It is called
	// from several goroutines, and each validator is used by only one. The run gets a notice, since its folder alone
	// can then not reproduce it.
	WrapValidator func(agents.Validator) agents.Validator
}

// Run simulates a scenario in this process, and saves it as a run folder. If it fails or the context is cancelled, it
// removes what it wrote. A scenario with physical cards (pool.passengers) needs the faresim command.
func Run(ctx context.Context, s *Scenario, options Options) (_ *Result, err error) {
	defer fares.RecoverBrokenRule(&err)
	summary, dir, err := runfolder.Run(ctx, s.settings, runfolder.Options{
		Path:          options.Out,
		Workers:       options.Workers,
		WrapValidator: options.WrapValidator,
	})
	if err != nil {
		return nil, err
	}
	return &Result{Dir: dir, Summary: summary}, nil
}
