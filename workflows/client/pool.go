package client

import (
	"cmp"
	"context"
	"fmt"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/hardware"
	"github.com/faresim/faresim/workflows"
)

// PlayPhysicalCards runs a Journey workflow for each passenger whom the scenario puts on a physical card. If own is nil, the
// workflows go to the worker that the scenario names in pool.host, which reads the inputs from ClickHouse. Otherwise
// this process is the worker, and uses the cards of own. PlayPool needs Temporal.
func (c *Client) PlayPhysicalCards(ctx context.Context, model *engine.Model, own *pool.Pool) (*engine.Pooled, error) {
	id := clickhouse.NewRunID("pool")
	host := model.Scenario.Pool.Host
	queue := workflows.PoolQueue(c.Temporal.Queue, cmp.Or(host, id))
	inputs := workflows.Inputs{Run: id, Fingerprint: model.Fingerprint()}
	cleanupCtx := context.WithoutCancel(ctx)
	if own != nil {
		activities := &workflows.Activities{Models: workflows.NewSingleModelCache(model), Pool: own}
		stopWorker := c.startWorker(cleanupCtx, queue, activities)
		defer stopWorker()
	} else {
		defer c.DiscardInputs(cleanupCtx, id)
		if err := c.retry(ctx, func() error { return c.uploadInputs(ctx, model, &inputs) }); err != nil {
			return nil, err
		}
	}
	c.Notify(fmt.Sprintf("workflows %s-PASSENGER-TRY are on task queue %s", c.Temporal.WorkflowID(id), queue))
	noWorkerHint := fmt.Sprintf("no pool answers on task queue %s of %s; start faresim card pool --name %s",
		queue, c.Temporal, host)

	// Many workflows are followed at once. They share one progress bar, and do not use Kafka.
	shared := c.withUniqueMessages()
	shared.Kafka = nil
	shared.Progress = engine.NoProgress
	playPassenger := func(ctx context.Context, passenger int64, try int) (*hardware.Outcome, error) {
		journeyID := fmt.Sprintf("%s-%d-%d", id, passenger, try)
		task := workflows.JourneyTask{
			Inputs: inputs, Passenger: passenger, Speed: float64(model.Scenario.Pool.Speed), PhysicalCard: true,
		}
		err := shared.startJourney(ctx, queue, journeyID, task)
		var result workflows.JourneyResult
		if err == nil {
			err = shared.followWithHint(ctx, journeyID, noWorkerHint, &result)
		}
		if err == nil {
			return result.PhysicalCard, nil
		}
		// Try to cancel the workflow first: a cancelled workflow returns its card, but a terminated one cannot.
		if wasRunning, _ := c.Cancel(cleanupCtx, journeyID); wasRunning && !c.WaitForStop(cleanupCtx, journeyID) {
			_ = c.terminate(cleanupCtx, journeyID, "its client stopped")
		}
		return nil, err
	}
	return hardware.PlayAll(ctx, model, c.Progress, playPassenger)
}
