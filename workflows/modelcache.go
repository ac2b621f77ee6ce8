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

// ModelCache keeps the models that a worker used most recently, keyed by the hash of their inputs. A model is the model
// compiled from a scenario and its input files. Building one is slow, and every activity of a run needs the same one.
type ModelCache struct {
	models   *expirable.LRU[clickhouse.Hash, *engine.Model]
	building singleflight.Group
}

// NewModelCache returns an empty cache.
func NewModelCache() *ModelCache {
	const (
		maxModels   = 4
		maxIdleTime = 10 * time.Minute
	)
	return &ModelCache{models: expirable.NewLRU[clickhouse.Hash, *engine.Model](maxModels, nil, maxIdleTime)}
}

// NewSingleModelCache returns a cache that holds model for ever, under the empty hash. It is for a client that is its own
// worker, and so does not store its inputs in ClickHouse.
func NewSingleModelCache(model *engine.Model) *ModelCache {
	c := &ModelCache{models: expirable.NewLRU[clickhouse.Hash, *engine.Model](1, nil, 0)}
	c.models.Add("", model)
	return c
}

// load returns the model of the inputs, and builds it if necessary. It fails if the model differs from the client's.
func (c *ModelCache) load(ctx context.Context, db Database, inputs Inputs) (model *engine.Model, err error) {
	model, cached := c.models.Get(inputs.Hash)
	if !cached {
		model, err = c.build(ctx, db, inputs)
		if err != nil {
			return nil, err
		}
	}
	if fingerprint := model.Fingerprint(); fingerprint != inputs.Fingerprint {
		return nil, nonRetryable(fmt.Errorf("a worker builds %s from the inputs, but the client built %s; "+
			"give both the same version of faresim and of the time zone database", fingerprint, inputs.Fingerprint))
	}
	c.models.Add(inputs.Hash, model) // restarts the idle timer
	return model, nil
}

// build fetches the inputs from ClickHouse and builds their model. Concurrent calls for one run share the work.
func (c *ModelCache) build(ctx context.Context, db Database, inputs Inputs) (*engine.Model, error) {
	built := c.building.DoChan(inputs.Run+string(inputs.Hash), func() (_ any, err error) {
		defer recoverPanic(ctx, &err)
		ctx := context.WithoutCancel(ctx) // other activities may be waiting for the same model
		packed, err := GetArchive(ctx, db, inputs.Run, inputs.Hash)
		if err != nil {
			return nil, err
		}
		defer packed.Close()
		model, err := runfolder.CompilePacked(ctx, packed)
		if err == nil {
			c.models.Add(inputs.Hash, model)
		}
		return model, err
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
