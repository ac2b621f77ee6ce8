package runfolder

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scaleout"
)

// TimingsFile has a run's measured times. It differs from run to run, so it is in neither the summary nor the manifest.
const TimingsFile = "timings.json"

// timedStage is a stage that notes how long each of its shards takes.
type timedStage struct {
	engine.Stage
	shardsS []float64
}

func (s timedStage) Run(
	ctx context.Context, m *engine.Model, tables store.Store, shard int, advance func(int64),
) (*summary.Tally, error) {
	started := time.Now()
	tally, err := s.Stage.Run(ctx, m, tables, shard, advance)
	s.shardsS[shard] = time.Since(started).Seconds()
	return tally, err
}

// timedPipeline returns the model's stages. As they run, they fill in the timings.
func timedPipeline(model *engine.Model, timings *scaleout.Timings) (stages []engine.Stage) {
	for _, stage := range model.Pipeline() {
		shardsS := make([]float64, model.Shards)
		stages = append(stages, timedStage{Stage: stage, shardsS: shardsS})
		timings.Stages = append(timings.Stages, scaleout.Stage{Name: stage.Name(), ShardsS: shardsS})
	}
	return stages
}

func (f *Folder) writeTimings(timings *scaleout.Timings) error {
	if timings == nil {
		return nil
	}
	content, err := output.JSON(timings)
	if err != nil {
		return err
	}
	return f.write(TimingsFile, bytes.NewReader(content))
}

// ReadTimings returns the times that a finished run measured.
func ReadTimings(path string) (*scaleout.Timings, error) {
	if _, err := ReadSummary(path); err != nil {
		return nil, err
	}
	at := usererr.Place{File: filepath.Join(path, TimingsFile)}
	content, err := os.ReadFile(at.File)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, at.Errorf("does not exist, as in a folder from faresim settle or an earlier release; run the scenario again")
	}
	if err != nil {
		return nil, at.Errorf("%s", usererr.DescribeReadError(err))
	}
	var timings scaleout.Timings
	if json.Unmarshal(content, &timings) != nil || len(timings.Stages) == 0 {
		return nil, at.Errorf("is damaged; run the scenario again")
	}
	return &timings, nil
}
