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

// Trace plays one passenger's day as a Journey workflow, speed times faster than real time. It needs Temporal. With
// ClickHouse, it stores the inputs there, and the cluster's workers run the workflow. Without ClickHouse, this process
// is the worker, on a task queue of its own.
func (c *Client) Trace(ctx context.Context, model *engine.Model, passenger int64, speed float64) (*trace.Day, error) {
	if err := trace.CheckPassenger(model, passenger); err != nil {
		return nil, err
	}
	id, queue := clickhouse.NewRunID("trace"), c.Temporal.Queue
	task := workflows.JourneyTask{
		Inputs:    workflows.Inputs{Run: id, Fingerprint: model.Fingerprint()},
		Passenger: passenger,
		Speed:     speed,
	}
	cleanupCtx := context.WithoutCancel(ctx)
	if c.ClickHouse == nil {
		queue = c.Temporal.WorkflowID(id)
		stopWorker := c.startWorker(cleanupCtx, queue, &workflows.Activities{Models: workflows.NewSingleModelCache(model)})
		defer stopWorker()
	} else {
		defer c.DiscardInputs(cleanupCtx, id)
		if err := c.uploadInputs(ctx, model, &task.Inputs); err != nil {
			return nil, err
		}
	}
	day, err := c.runJourney(ctx, queue, task)
	if err != nil { // no other client can attach to a trace, so its workflow must not keep running
		_ = c.terminate(cleanupCtx, id, "its client stopped")
	}
	return day, err
}

// startWorker serves a task queue in this process, until stop is called.
func (c *Client) startWorker(ctx context.Context, queue string, a *workflows.Activities) (stop func()) {
	workerCtx, cancel := context.WithCancel(ctx)
	var worker sync.WaitGroup
	worker.Go(func() {
		if err := c.Temporal.RunWorker(workerCtx, queue, a, 0); err != nil {
			c.Notify(err.Error())
		}
	})
	return func() {
		cancel()
		worker.Wait()
	}
}

// uploadInputs stores a model's inputs in ClickHouse for the workers, and sets inputs.Hash.
func (c *Client) uploadInputs(ctx context.Context, model *engine.Model, inputs *workflows.Inputs) error {
	packed, err := runfolder.Pack(model)
	if err != nil {
		return err
	}
	defer packed.Close()
	inputs.Hash, err = c.ClickHouse.PutFile(ctx, inputs.Run, packed.Content())
	return err
}

func (c *Client) startJourney(ctx context.Context, queue, id string, task workflows.JourneyTask) error {
	return c.retry(ctx, func() error {
		_, err := c.startWorkflow(ctx, queue, id, string(task.Hash), workflows.Journey, task)
		return err
	})
}

// runJourney starts a Journey workflow, waits for its result, and then queries it for the details of each journey.
func (c *Client) runJourney(ctx context.Context, queue string, task workflows.JourneyTask) (*trace.Day, error) {
	if err := c.startJourney(ctx, queue, task.Run, task); err != nil {
		return nil, err
	}
	c.Notify("workflow " + c.Temporal.WorkflowID(task.Run))
	var day trace.Day
	if err := c.follow(ctx, task.Run, &day); err != nil {
		return nil, err
	}
	for i := range day.Journeys {
		err := c.retry(ctx, func() error { return c.query(ctx, task.Run, &day.Journeys[i], workflows.JourneyQuery, i) })
		if err != nil {
			return nil, err
		}
	}
	return &day, nil
}
