package engine

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
)

// Progress is told of each stage as it starts. It returns what to call, from any goroutine, with the units done.
type Progress func(stage Stage, work int64) (advance func(int64))

// Unwatched is the [Progress] of a run that nobody follows.
func Unwatched(Stage, int64) func(int64) { return func(int64) {} }

// RunLocal takes some stages in turn, each on a number of goroutines, and adds their counts to a tally.
func RunLocal(ctx context.Context, w *World, tables store.Store, stages []Stage, workers int, progress Progress, tally *summary.Tally) error {
	for _, stage := range stages {
		advance := progress(stage, stage.Work(w, tally))
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(workers)
		var merging sync.Mutex
		for shard := range w.Shards {
			group.Go(func() error {
				if err := ctx.Err(); err != nil {
					return err
				}
				counted, err := stage.Run(w, ctx, tables, shard, advance)
				if err != nil {
					return fmt.Errorf("%s, shard %d: %w", stage.Name, shard, err)
				}
				merging.Lock()
				defer merging.Unlock()
				tally.Merge(counted)
				return nil
			})
		}
		if err := group.Wait(); err != nil {
			return err
		}
	}
	return nil
}

// Summarise builds and judges the summary of a run whose stages took some time by the clock.
func (w *World) Summarise(ctx context.Context, tables store.Store, tally *summary.Tally, wall time.Duration) (*summary.Summary, error) {
	sites, err := tables.Sites.Read(ctx, 0)
	if err != nil {
		return nil, err
	}
	devices, err := tables.Devices.Read(ctx, 0)
	if err != nil {
		return nil, err
	}
	// The audit covers only the cards that it was shown.
	if audited := tally.Books.Audit.Cards; audited < w.Demand.Passengers() {
		return nil, fmt.Errorf("only %d of %d cards reached the audit, so stored records have gone missing", audited, w.Demand.Passengers())
	}
	s := summary.Build(w.Terms, w.describeSchemes(), tally, sites, devices)
	s.Name, s.Seed, s.Synthetic, s.Shards = w.Scenario.Name, w.Scenario.Seed, w.Scenario.Demand.OD == "", w.Shards
	s.Notices, s.Pool, s.WaitPercentile, s.ModelVersion = w.ShortNotices(), w.describePool(), w.Scenario.Validators.WaitPercentile, ModelVersion
	wall = max(wall, time.Millisecond)
	s.WallS, s.WallTapsPerS = float64(wall.Milliseconds())/1000, math.Round(float64(s.Taps.Total)/wall.Seconds())
	s.Judge(w.thresholds)
	return s, nil
}

// Resettle puts the books of another clearing of a run's records into its summary, and judges that again.
func (w *World) Resettle(ctx context.Context, tables store.Store, tally *summary.Tally, s *summary.Summary) error {
	devices, err := tables.Devices.Read(ctx, 0)
	s.SetBooks(w.Terms, &tally.Books, devices)
	s.Notices = w.ShortNotices()
	s.Judge(w.thresholds)
	return err
}

// ShortNotices names each input without the folder that it happened to be in.
func (w *World) ShortNotices() usererr.Notices {
	notices := usererr.Notices{}
	for _, notice := range w.Notices {
		notice.File = w.shortName(notice.File)
		notices = append(notices, notice)
	}
	return notices
}

func (w *World) shortName(path string) string {
	for _, source := range w.Rules.Net.Sources {
		if path == source.Path {
			return source.Name
		}
		if filepath.Dir(path) == filepath.Clean(source.Path) {
			return source.Name + "/" + filepath.Base(path)
		}
	}
	return filepath.Base(path)
}
