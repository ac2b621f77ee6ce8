package client

import (
	"context"
	"sync"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/trace"
	"github.com/faresim/faresim/workflows"
)

// Trace plays a passenger's day as a Journey workflow. It needs Temporal. With ClickHouse the inputs
// reach the cluster's workers; without, this process is the worker, on a task queue of its own.
func (c *Client) Trace(ctx context.Context, w *engine.World, passenger int64, speed float64) (*trace.Day, error) {
	if err := trace.Check(w, passenger); err != nil {
		return nil, err
	}
	id, queue := clickhouse.NewRunID("trace"), c.Temporal.Queue
	who := workflows.Traveller{Inputs: workflows.Inputs{Run: id, Fingerprint: w.Fingerprint()}, Passenger: passenger, Speed: speed}
	lasting := context.WithoutCancel(ctx)
	if c.Warehouse == nil {
		queue = c.Temporal.WorkflowID(id)
		defer c.workFor(lasting, queue, &workflows.Activities{Worlds: workflows.OnlyWorld(w)})()
	} else {
		defer c.Discard(lasting, id)
		if err := c.upload(ctx, w, &who.Inputs); err != nil {
			return nil, err
		}
	}
	day, err := c.travel(ctx, queue, who)
	if err != nil { // nobody could attach to it, so it must not linger
		_ = c.terminate(lasting, id, "its client stopped")
	}
	return day, err
}

// workFor makes this process a task queue's worker, until it is told to stop.
func (c *Client) workFor(ctx context.Context, queue string, a *workflows.Activities) (stop func()) {
	working, cancel := context.WithCancel(ctx)
	var worker sync.WaitGroup
	worker.Go(func() {
		if err := c.Temporal.Work(working, queue, a, 0); err != nil {
			c.Note(err.Error())
		}
	})
	return func() {
		cancel()
		worker.Wait()
	}
}

// upload puts a world's inputs where other processes find them, and fills in their hash.
func (c *Client) upload(ctx context.Context, w *engine.World, inputs *workflows.Inputs) error {
	packed, err := runfolder.Pack(w)
	if err == nil {
		inputs.Hash, err = c.Warehouse.Put(ctx, inputs.Run, packed)
	}
	return err
}

func (c *Client) travel(ctx context.Context, queue string, who workflows.Traveller) (*trace.Day, error) {
	err := c.insist(ctx, func() error {
		_, err := c.start(ctx, queue, who.Run, string(who.Hash), workflows.Journey, who)
		return err
	})
	if err != nil {
		return nil, err
	}
	c.Note("workflow " + c.Temporal.WorkflowID(who.Run))
	var day trace.Day
	if err := c.follow(ctx, who.Run, &day); err != nil {
		return nil, err
	}
	for i := range day.Journeys {
		if err := c.insist(ctx, func() error { return c.query(ctx, who.Run, &day.Journeys[i], workflows.JourneyQuery, i) }); err != nil {
			return nil, err
		}
	}
	return &day, nil
}
