package client

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/hardware"
	"github.com/faresim/faresim/workflows"
)

// PlayPool plays a world's sample as Journey workflows. They go to the task queue of the scenario's pool.host,
// which gets the inputs from ClickHouse; or, given a pool of its own, this process serves them.
func (c *Client) PlayPool(ctx context.Context, w *engine.World, own *pool.Pool) (*engine.Pooled, error) {
	id, host, lasting := clickhouse.NewRunID("pool"), w.Scenario.Pool.Host, context.WithoutCancel(ctx)
	inputs, queue := workflows.Inputs{Run: id, Fingerprint: w.Fingerprint()}, workflows.PoolQueue(c.Temporal.Queue, cmp.Or(host, id))
	if own != nil {
		defer c.workFor(lasting, queue, &workflows.Activities{Worlds: workflows.OnlyWorld(w), Pool: own})()
	} else {
		defer c.Discard(lasting, id)
		if err := c.insist(ctx, func() error { return c.upload(ctx, w, &inputs) }); err != nil {
			return nil, err
		}
	}
	c.Note(fmt.Sprintf("workflows %s-PASSENGER-TRY are on task queue %s", c.Temporal.WorkflowID(id), queue))
	unserved := fmt.Sprintf("no pool answers on task queue %s of %s; start faresim card pool --name %s", queue, c.Temporal, host)

	// Many days are followed at once. They share one bar and each note, and have no use for Kafka.
	var told sync.Map
	each := *c
	each.Kafka, each.Progress = nil, engine.Unwatched
	each.Note = func(text string) {
		if _, again := told.LoadOrStore(text, true); !again {
			c.Note(text)
		}
	}
	return hardware.PlayAll(ctx, w, c.Progress, func(ctx context.Context, passenger int64, try int) (*hardware.Outcome, error) {
		journey := fmt.Sprintf("%s-%d-%d", id, passenger, try)
		who := workflows.Traveller{Inputs: inputs, Passenger: passenger, Speed: float64(w.Scenario.Pool.Speed), Pooled: true}
		err := each.insist(ctx, func() error {
			_, err := each.start(ctx, queue, journey, string(inputs.Hash), workflows.Journey, who)
			return err
		})
		var travelled workflows.Travelled
		if err == nil {
			err = each.followOn(ctx, journey, unserved, &travelled)
		}
		if err == nil {
			return travelled.Pooled, nil
		}
		// A cancelled journey returns its card, which one that is terminated cannot.
		if going, _ := c.Cancel(lasting, journey); going && !c.Stops(lasting, journey) {
			_ = c.terminate(lasting, journey, "its client stopped")
		}
		return nil, err
	})
}
