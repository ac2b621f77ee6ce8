package remote

import (
	"context"
	"encoding/json"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/analytics/relay"
	"github.com/faresim/faresim/internal/analytics/store"
	"github.com/faresim/faresim/internal/analytics/summary"
	"github.com/faresim/faresim/internal/analytics/warehouse"
	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/sim"
	"github.com/faresim/faresim/internal/sim/runfolder"
	"github.com/faresim/faresim/internal/workflows"
)

// Await returns a run once it has finished. It needs ClickHouse, and Temporal too unless the run has ended.
func (c *Client) Await(ctx context.Context, id string) (run warehouse.Run, err error) {
	look := func() (err error) {
		run, err = c.Warehouse.Run(ctx, id)
		return err
	}
	if err := c.insist(ctx, look); err != nil {
		return run, err
	}
	switch at := (input.Place{File: id}); {
	case run.Kind == warehouse.LoadTest:
		return run, at.Errorf("is a load test, which has no run folder; query its records in ClickHouse")
	case run.State.Ended():
	case c.Temporal == nil:
		return run, at.Errorf("has not finished; give --temporal too, to wait for it")
	default:
		if err := c.follow(ctx, id, nil); err != nil {
			return run, err
		}
		if err := c.insist(ctx, look); err != nil {
			return run, err
		}
	}
	switch run.State {
	case warehouse.Finished:
		return run, nil
	case warehouse.Failed:
		return run, fmt.Errorf("run %s failed: %s", id, run.Failure)
	case warehouse.Cancelled, warehouse.Removed:
		return run, fmt.Errorf("run %s was %s", id, run.State)
	}
	return run, fmt.Errorf("run %s has finished, but its result is not in %s; the client and the workers must use one database", id, c.Warehouse)
}

// Fetch makes the folder of a finished run, just as the local runner would have, and returns its path.
// It needs ClickHouse.
func (c *Client) Fetch(ctx context.Context, run warehouse.Run, path string) (_ *summary.Summary, _ string, err error) {
	var packed, encoded []byte
	err = c.insist(ctx, func() (err error) {
		if packed, err = c.Warehouse.Get(ctx, run.ID, run.Inputs); err == nil {
			encoded, err = c.Warehouse.Get(ctx, run.ID, run.Result)
		}
		return err
	})
	if err != nil {
		return nil, "", err
	}
	var result workflows.Result
	var s summary.Summary
	if err := json.Unmarshal(encoded, &result); err != nil {
		return nil, "", err
	}
	if err := json.Unmarshal(result.Summary, &s); err != nil || s.FormatVersion > record.FormatVersion {
		return nil, "", fmt.Errorf("run %s was made by a later faresim; upgrade this one", run.ID)
	}
	folder, err := runfolder.Create(path, run.Name)
	if err != nil {
		return nil, "", err
	}
	tables := store.NewFolder(folder.Path)
	defer func() {
		if tables.Close(); err != nil {
			folder.Abandon()
		}
	}()
	if err := folder.Unpack(packed); err != nil {
		return nil, "", err
	}
	if err := c.copyRecords(ctx, run.ID, &result, tables.Store); err != nil {
		return nil, "", err
	}
	return &s, folder.Path, folder.Finish(result.Documents)
}

func (c *Client) copyRecords(ctx context.Context, id string, result *workflows.Result, to store.Store) error {
	const mostAtOnce = 8
	from := &relay.Relay{Run: id, Warehouse: c.Warehouse, Earlier: result.Sent}
	advance, copied := c.Progress(sim.Stage{Name: "fetch", Unit: "shards"}, int64(result.Shards)), make([]bool, result.Shards)
	return c.insist(ctx, func() error {
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(min(runtime.GOMAXPROCS(0), mostAtOnce))
		for shard := range copied {
			group.Go(func() error {
				if copied[shard] || ctx.Err() != nil {
					return ctx.Err()
				}
				err := from.CopyShard(ctx, shard, to)
				if copied[shard] = err == nil; copied[shard] {
					advance(1)
				}
				return err
			})
		}
		return group.Wait()
	})
}
