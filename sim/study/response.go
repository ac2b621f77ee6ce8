package study

import (
	"path/filepath"
	"slices"

	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// This file gives a variant's riders the prices that they are used to, and says how they responded.

// load reads the variant's scenario, with some more settings.
func (v Variant) load(more ...string) (*scenario.Scenario, error) {
	path := v.Path
	if runfolder.IsRun(path) {
		path = filepath.Join(path, runfolder.ScenarioFile)
	}
	s, err := scenario.Load(path, slices.Concat(v.Settings, v.ExtraSettings, more))
	if err != nil {
		return nil, v.CorrectFlagName(err)
	}
	riders := &s.Riders
	switch {
	case !riders.Responds() || riders.Reference != "":
	case v.Reference != nil:
		err = v.Reference.becomeReferenceOf(s)
	case v.IsReference:
		riders.Response = scenario.Response{}
	}
	return s, err
}

// becomeReferenceOf makes a scenario's riders respond to the change from the variant's prices. If the variant's own
// riders respond to a reference, its demand is that of the reference's prices, and so both take that one.
func (v Variant) becomeReferenceOf(s *scenario.Scenario) error {
	reference, err := v.load()
	if err != nil {
		return err
	}
	if reference.Riders.Responds() && reference.Riders.Reference != "" {
		s.Riders.Reference = reference.Riders.Reference
		return nil
	}
	s.Riders.Reference = v.Path
	s.Riders.LoadedReference = reference
	return nil
}

// Responds reports whether the variant's riders respond to a change of prices. It is false if its scenario cannot be read.
func (v Variant) Responds() bool {
	s, err := v.load()
	return err == nil && s.Riders.Responds() && s.Riders.Reference != ""
}

// DemandNote returns the note that every study which compares revenue must include.
func DemandNote(runs []Run) string {
	switch {
	case !slices.ContainsFunc(runs, func(run Run) bool { return run.Response != nil }):
		return "demand does not respond to price: nobody travels more, less or at another time because of a fare; " +
			"riders.elasticity changes that"
	case !slices.ContainsFunc(runs, func(run Run) bool { return run.Response != nil && run.Response.Repriced+run.Response.Shifted > 0 }):
		return "no journey's price differs from the reference's, so riders have nothing to respond to"
	}
	return "how riders respond to price is assumed, and not measured on this network; nobody changes route or destination"
}
