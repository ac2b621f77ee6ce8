package workflows

import (
	"context"
	"fmt"
	"time"

	"github.com/hashicorp/golang-lru/v2/expirable"
	"golang.org/x/sync/singleflight"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
)

// WorldCache keeps the worlds that a worker used most recently, keyed by the hash of their inputs. A world is the model
// compiled from a scenario and its input files. Building one is slow, and every activity of a run needs the same one.
type WorldCache struct {
	worlds   *expirable.LRU[clickhouse.Hash, *engine.Model]
	building singleflight.Group
}

// NewWorlds returns an empty cache.
func NewWorlds() *WorldCache {
	const (
		maxWorlds   = 4
		maxIdleTime = 10 * time.Minute
	)
	return &WorldCache{worlds: expirable.NewLRU[clickhouse.Hash, *engine.Model](maxWorlds, nil, maxIdleTime)}
}

// NewSingleWorldCache returns a cache that holds w for ever, under the empty hash. It is for a client that is its own
// worker, and so does not store its inputs in ClickHouse.
func NewSingleWorldCache(w *engine.Model) *WorldCache {
	c := &WorldCache{worlds: expirable.NewLRU[clickhouse.Hash, *engine.Model](1, nil, 0)}
	c.worlds.Add("", w)
	return c
}

// load returns the world of the inputs, and builds it if necessary. It fails if the world differs from the client's.
func (c *WorldCache) load(ctx context.Context, db Database, inputs Inputs) (w *engine.Model, err error) {
	w, cached := c.worlds.Get(inputs.Hash)
	if !cached {
		w, err = c.build(ctx, db, inputs)
		if err != nil {
			return nil, err
		}
	}
	if fingerprint := w.Fingerprint(); fingerprint != inputs.Fingerprint {
		return nil, nonRetryable(fmt.Errorf("a worker builds %s from the inputs, but the client built %s; "+
			"give both the same version of faresim and of the time zone database", fingerprint, inputs.Fingerprint))
	}
	c.worlds.Add(inputs.Hash, w) // restarts the idle timer
	return w, nil
}

// build fetches the inputs from ClickHouse and builds their world. Concurrent calls for one run share the work.
func (c *WorldCache) build(ctx context.Context, db Database, inputs Inputs) (*engine.Model, error) {
	built := c.building.DoChan(inputs.Run+string(inputs.Hash), func() (_ any, err error) {
		defer recoverPanic(ctx, &err)
		ctx := context.WithoutCancel(ctx) // other activities may be waiting for the same world
		packed, err := db.GetFile(ctx, inputs.Run, inputs.Hash)
		if err != nil {
			return nil, err
		}
		w, err := runfolder.CompilePacked(ctx, packed)
		if err == nil {
			c.worlds.Add(inputs.Hash, w)
		}
		return w, err
	})
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case result := <-built:
		if result.Err != nil {
			return nil, result.Err
		}
		return result.Val.(*engine.Model), nil
	}
}
