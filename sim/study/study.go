// Package study runs several variants of a scenario, each with one or more seeds, into one output folder.
//
// [NewPlan] validates every variant before anything runs. [Plan.Execute] then makes the runs one at a time, locally or
// on a cluster, passes them to an analysis function, and saves the [Result] beside them. A study that fails or is
// interrupted removes everything that it wrote.
//
// [Replicate] is the study of one scenario with several seeds. The subpackages compare and sweep are the other studies.
//
// This package is not part of the supported API.
package study

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// MaxRuns limits the size of a study, so that a mistyped range does not fill the disk.
const MaxRuns = 1000

// Variant is one of the scenarios that a study runs.
type Variant struct {
	// Folder names the variant's run folders inside the study's folder. It may be empty if there is one variant.
	Folder string
	// Path is a scenario file, a feed or a run folder. A finished run is reused for the first seed, unless there
	// are settings that change it.
	Path string
	// Settings are the overrides from --set, which all variants share.
	Settings []string
	// ExtraSettings holds further overrides, for this variant only.
	ExtraSettings []string
	// ExtraSettingsFlag is the flag that those further overrides came from, for error messages.
	ExtraSettingsFlag string
	// PricesOnly prices the journeys without cards, queues or faults. A finished run of the other kind is not reused.
	PricesOnly bool
	// Reference is the variant whose prices the riders are used to, unless the scenario names another. It may be nil.
	Reference *Variant
	// IsReference marks the variant that another responds to. Its riders see no change of prices.
	IsReference bool
}

// Run is a finished run.
type Run struct {
	Folder string
	*summary.Summary
}

// Plan is a study whose inputs have been validated.
type Plan struct {
	// Skeletons has a summary for each variant that is known before the study runs. Only its name, first seed and
	// currency, and the set of figures that it has, are meaningful.
	Skeletons []*summary.Summary
	variants  []Variant
	jobs      [][]job // by variant, and then by seed
}

// job is either a scenario to run, or a finished run to reuse.
type job struct {
	scenario *scenario.Scenario // nil if the run is reused
	reused   Run
}

// NewPlan validates the variants, which must all have the same currency. Each variant gets the given number of
// replications, with consecutive seeds that start at its scenario's seed.
func NewPlan(ctx context.Context, variants []Variant, replications int) (*Plan, error) {
	if limit := MaxRuns / len(variants); replications < 1 || replications > limit {
		return nil, usererr.Place{File: "--replications"}.Errorf(
			"cannot be %d; give 1 to %d, as a study makes at most %d runs", replications, limit, MaxRuns)
	}
	p := &Plan{variants: variants}
	for _, variant := range variants {
		skeleton, jobs, err := variant.plan(ctx, replications)
		if err != nil {
			return nil, variant.CorrectFlagName(err)
		}
		p.Skeletons = append(p.Skeletons, skeleton)
		p.jobs = append(p.jobs, jobs)
		if skeleton.Currency() != p.Skeletons[0].Currency() {
			return nil, usererr.Place{File: variant.String()}.Errorf(
				"is in %s, and %s in %s; amounts are never converted, so give both one currency",
				skeleton.Money.Currency, variants[0], p.Skeletons[0].Money.Currency)
		}
	}
	return p, nil
}

// String describes the variant for an error message.
func (v Variant) String() string {
	if len(v.ExtraSettings) == 0 {
		return v.Path
	}
	return v.Path + " with " + strings.Join(v.ExtraSettings, " and ")
}

// CorrectFlagName makes an error about one of the variant's own overrides name the flag that the override came from.
// The scenario loader attributes every override to --set.
func (v Variant) CorrectFlagName(err error) error {
	var userErr *usererr.Error
	if !errors.As(err, &userErr) {
		return err
	}
	setting, isSetting := strings.CutPrefix(userErr.Place.File, "--set ")
	if isSetting && slices.Contains(v.ExtraSettings, setting) {
		userErr.Place.File = v.ExtraSettingsFlag + " " + setting
	}
	return err
}

// plan validates the variant. It returns the variant's element of [Plan.Skeletons], and a job for each seed.
func (v Variant) plan(ctx context.Context, replications int) (skeleton *summary.Summary, jobs []job, err error) {
	path := v.Path
	settings := slices.Concat(v.Settings, v.ExtraSettings)
	if runfolder.IsRun(path) {
		skeleton, err = runfolder.ReadSummary(path)
		if err != nil {
			return nil, nil, err
		}
		path = filepath.Join(path, runfolder.ScenarioFile)
		// A run whose elasticity had no effect, for want of a reference, is made again with one.
		lacksResponse := skeleton.Response == nil && v.Responds()
		if len(settings) == 0 && skeleton.PricesOnly == v.PricesOnly && !lacksResponse {
			jobs = append(jobs, job{reused: Run{Folder: v.Path, Summary: skeleton}})
			if replications > 1 && skeleton.ModelVersion != engine.ModelVersion {
				return nil, nil, usererr.Place{File: v.Path}.Errorf(
					"was made by a different model version from the one that would run the other seeds; give %s instead", path)
			}
		}
	}
	if len(jobs) == replications {
		return skeleton, jobs, nil
	}
	first, err := v.load()
	if err != nil {
		return nil, nil, err
	}
	first.PricesOnly = v.PricesOnly
	// The prepared scenario is not kept for the run, so that memory does not grow with the number of variants.
	model, err := engine.Compile(ctx, first)
	if err != nil {
		return nil, nil, err
	}
	skeleton = engine.EmptySummary(model)
	skeleton.Name = model.Scenario.Name
	skeleton.Seed = first.Seed
	for len(jobs) < replications {
		seeded, err := v.load(fmt.Sprint("seed=", first.Seed+int64(len(jobs))))
		if err != nil {
			return nil, nil, err
		}
		seeded.PricesOnly = v.PricesOnly
		jobs = append(jobs, job{scenario: seeded})
	}
	return skeleton, jobs, nil
}

// Options say where and how a study runs.
type Options struct {
	// Out is the output folder; see [runfolder.Create].
	Out string
	// Title replaces the default title of a comparison.
	Title string
	// Run runs one scenario into a new run folder, locally or on a cluster.
	Run func(s *scenario.Scenario, folder string) (*summary.Summary, error)
	// Progress receives a progress message before each run.
	Progress func(string)
}

// Execute makes the runs, passes them to analyse by variant and then by seed, and saves the result. If options.Out
// is empty, the output folder is named after defaultName.
func (p *Plan) Execute(options Options, defaultName string, analyse func([][]Run) (*Result, error)) (*Result, error) {
	var result *Result
	_, err := runfolder.Derive(options.Out, defaultName, func(draft *runfolder.Draft) error {
		runs, err := p.runJobs(options, draft)
		if err != nil {
			return err
		}
		result, err = analyse(runs)
		if err != nil {
			return err
		}
		return result.Save(draft, slices.Concat(runs...))
	})
	return result, err
}

func (p *Plan) runJobs(options Options, draft *runfolder.Draft) ([][]Run, error) {
	runs := make([][]Run, len(p.variants))
	total := len(slices.DeleteFunc(slices.Concat(p.jobs...), func(j job) bool { return j.scenario == nil }))
	started := 0
	for i, variant := range p.variants {
		for _, j := range p.jobs[i] {
			if j.scenario == nil {
				runs[i] = append(runs[i], j.reused)
				continue
			}
			name := variant.Folder
			if len(p.jobs[i]) > 1 || name == "" {
				name = strings.TrimPrefix(fmt.Sprint(name, "-seed-", j.scenario.Seed), "-")
			}
			folder := draft.Path(name)
			started++
			options.Progress(fmt.Sprintf("run %d of %d, into %s", started, total, folder))
			result, err := options.Run(j.scenario, folder)
			if err != nil {
				return nil, variant.CorrectFlagName(err)
			}
			runs[i] = append(runs[i], Run{Folder: folder, Summary: result})
		}
	}
	return runs, nil
}
