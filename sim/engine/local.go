package engine

import (
	"context"
	"fmt"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/fares"
)

// Progress is called as each part of a run starts, with its name and the units of work in it. It returns a function
// to call, from any goroutine, with the units done since the previous call.
type Progress func(name, unit string, work int64) (advance func(int64))

// NoProgress is the [Progress] of a run that nobody watches.
func NoProgress(string, string, int64) func(int64) { return func(int64) {} }

// RunLocal runs some stages in turn, each on a number of goroutines, and adds their counts to a tally.
func RunLocal(
	ctx context.Context, m *Model, tables store.Store, stages []Stage, workers int, progress Progress, tally *summary.Tally,
) error {
	for _, stage := range stages {
		advance := progress(stage.Name(), stage.Unit(), stage.Work(m, tally))
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(workers)
		var tallyLock sync.Mutex
		for shard := range m.Shards {
			group.Go(func() (err error) {
				defer fares.RecoverBrokenRule(&err)
				if err := ctx.Err(); err != nil {
					return err
				}
				shardTally, err := stage.Run(ctx, m, tables, shard, advance)
				if err != nil {
					return fmt.Errorf("%s, shard %d: %w", stage.Name(), shard, err)
				}
				tallyLock.Lock()
				defer tallyLock.Unlock()
				tally.Merge(shardTally)
				return nil
			})
		}
		if err := group.Wait(); err != nil {
			return err
		}
	}
	return nil
}
