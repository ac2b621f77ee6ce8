package client

import (
	"context"
	"encoding/json"
	"fmt"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/store/distributed"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/workflows"
)

// Await returns a run once it has finished. It needs ClickHouse, and Temporal too unless the run has ended.
func (c *Client) Await(ctx context.Context, id string) (run clickhouse.Run, err error) {
	look := func() (err error) {
		run, err = c.Warehouse.Run(ctx, id)
		return err
	}
	if err := c.insist(ctx, look); err != nil {
		return run, err
	}
	switch at := (usererr.Place{File: id}); {
	case run.Kind == clickhouse.LoadTest:
		return clickhouse.Run{}, at.Errorf("is a load test, which has no run folder; query its records in ClickHouse")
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
	case clickhouse.Finished:
		return run, nil
	case clickhouse.Failed:
		return run, fmt.Errorf("run %s failed: %s", id, run.Failure)
	case clickhouse.Cancelled, clickhouse.Removed:
		return run, fmt.Errorf("run %s was %s", id, run.State)
	}
	return run, fmt.Errorf("run %s has finished, but its result is not in %s; the client and the workers must use one database", id, c.Warehouse)
}

// Fetch makes the folder of a finished run, just as the local runner would have, and returns its path.
// It needs ClickHouse.
func (c *Client) Fetch(ctx context.Context, run clickhouse.Run, path string) (_ *summary.Summary, _ string, err error) {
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
	path, err = runfolder.Fill(path, run.Name, func(folder *runfolder.Folder, tables store.Store) (runfolder.Documents, error) {
		err := folder.Unpack(packed)
		if err == nil {
			err = c.copyRecords(ctx, run.ID, &result, tables)
		}
		return result.Documents, err
	})
	return &s, path, err
}

// copyRecords is patient with each shard, so a long copy outlasts any number of short outages.
func (c *Client) copyRecords(ctx context.Context, id string, result *workflows.Result, to store.Store) error {
	const mostRowsInMemory = 2_000_000
	from, told := &distributed.Relay{Run: id, Warehouse: c.Warehouse, Earlier: result.Sent}, sync.Map{}
	quiet := *c
	quiet.Note = func(text string) {
		if _, before := told.LoadOrStore(text, true); !before {
			c.Note(text)
		}
	}
	advance := c.Progress(engine.Stage{Name: "fetch", Unit: "shards"}, int64(result.Shards))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(min(runtime.GOMAXPROCS(0), 1+int(mostRowsInMemory/(1+result.Sent.Widest()))))
	for shard := range result.Shards {
		group.Go(func() error {
			defer advance(1)
			return quiet.insist(ctx, func() error { return from.CopyShard(ctx, shard, to) })
		})
	}
	return group.Wait()
}
