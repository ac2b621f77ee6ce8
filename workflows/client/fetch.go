package client

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/store/distributed"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/workflows"
)

// Await waits for a run to end, and returns an error unless the run finished successfully. It needs ClickHouse. If the
// run has not ended yet, it also needs Temporal.
func (c *Client) Await(ctx context.Context, id string) (run clickhouse.Run, err error) {
	lookUpRun := func() (err error) {
		run, err = c.ClickHouse.LookupRun(ctx, id)
		return err
	}
	if err := c.retry(ctx, lookUpRun); err != nil {
		return run, err
	}
	place := usererr.Place{File: id}
	if run.Kind == clickhouse.LoadTest {
		return clickhouse.Run{}, place.Errorf("is a load test, which has no run folder; query its records in ClickHouse")
	}
	if !run.State.Ended() {
		if c.Temporal == nil {
			return run, place.Errorf("has not finished; give --temporal too, to wait for it")
		}
		if err := c.follow(ctx, id, nil); err != nil {
			return run, err
		}
		if err := c.retry(ctx, lookUpRun); err != nil {
			return run, err
		}
	}
	switch run.State {
	case clickhouse.Finished:
		return run, nil
	case clickhouse.Failed:
		return run, fmt.Errorf("run %s failed: %s", id, run.Failure)
	case clickhouse.Cancelled, clickhouse.Removed:
		return run, fmt.Errorf("run %s was %s", id, run.State)
	}
	return run, fmt.Errorf("run %s has finished, but its result is not in %s; "+
		"the client and the workers must use one database", id, c.ClickHouse)
}

// Fetch writes the folder of a finished run, with the same contents as a local run would have. It returns the run's
// summary and the folder's path. It needs ClickHouse.
func (c *Client) Fetch(ctx context.Context, run clickhouse.Run, path string) (*summary.Summary, string, error) {
	var result *workflows.Result
	var s *summary.Summary
	err := c.retry(ctx, func() (err error) {
		result, s, err = workflows.GetResult(ctx, c.ClickHouse, run.ID, run.Result)
		return err
	})
	if err != nil {
		return nil, "", err
	}
	fill := func(folder *runfolder.Folder, tables store.Store) (runfolder.Documents, error) {
		err := c.unpack(ctx, run.ID, slices.Insert(result.Archives, 0, run.Inputs), folder)
		if err == nil && len(result.Sent) > 0 {
			err = c.copyReleasedRecords(ctx, run.ID, result, tables)
		}
		return result.Documents, err
	}
	path, err = runfolder.Fill(path, run.Name, fill)
	return s, path, err
}

// unpack fetches archives into a folder. Each is retried separately, so a long copy survives any number of short outages.
func (c *Client) unpack(ctx context.Context, id string, archives []clickhouse.Hash, folder *runfolder.Folder) error {
	const concurrentFetches = 4
	shared := c.withUniqueMessages()
	advance := c.Progress("fetch", "files", int64(len(archives)))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(concurrentFetches)
	var folderLock sync.Mutex
	for _, hash := range archives {
		group.Go(func() error {
			defer advance(1)
			return shared.retry(ctx, func() error {
				archive, err := workflows.GetArchive(ctx, c.ClickHouse, id, hash)
				if err != nil {
					return err
				}
				defer archive.Close()
				folderLock.Lock()
				defer folderLock.Unlock()
				return folder.Unpack(archive)
			})
		})
	}
	return group.Wait()
}

// copyReleasedRecords makes the tables of an earlier release's run from the rows in ClickHouse.
func (c *Client) copyReleasedRecords(ctx context.Context, id string, result *workflows.Result, to store.Store) error {
	const maxRowsInMemory = 2_000_000
	from := &distributed.ReleasedRun{Run: id, ClickHouse: c.ClickHouse, Sent: result.Sent}
	shared := c.withUniqueMessages()
	advance := c.Progress("fetch", "shards", int64(result.Shards))
	group, ctx := errgroup.WithContext(ctx)
	shardsInMemory := 1 + int(maxRowsInMemory/(1+result.Sent.MaxRowsToCopy()))
	group.SetLimit(min(runtime.GOMAXPROCS(0), shardsInMemory))
	for shard := range result.Shards {
		group.Go(func() error {
			defer advance(1)
			return shared.retry(ctx, func() error { return from.CopyShard(ctx, shard, to.Backend()) })
		})
	}
	return group.Wait()
}
