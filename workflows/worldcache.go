package workflows

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/expirable"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"
	"golang.org/x/sync/singleflight"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
)

// Worlds keeps the last few that a worker prepared, by the hash of their inputs.
type Worlds struct {
	kept      *expirable.LRU[clickhouse.Hash, *engine.World]
	preparing singleflight.Group
}

// NewWorlds starts with none.
func NewWorlds() *Worlds {
	const most, idle = 4, 10 * time.Minute
	return &Worlds{kept: expirable.NewLRU[clickhouse.Hash, *engine.World](most, nil, idle)}
}

// OnlyWorld serves a process that is its own worker, whose inputs have no hash.
func OnlyWorld(w *engine.World) *Worlds {
	ws := &Worlds{kept: expirable.NewLRU[clickhouse.Hash, *engine.World](1, nil, 0)}
	ws.kept.Add("", w)
	return ws
}

func (ws *Worlds) find(ctx context.Context, files Warehouse, inputs Inputs) (*engine.World, error) {
	w, found := ws.kept.Get(inputs.Hash)
	if !found {
		prepared := ws.preparing.DoChan(inputs.Run+string(inputs.Hash), func() (_ any, err error) {
			defer catchPanic(ctx, &err)
			ctx := context.WithoutCancel(ctx) // other activities may be waiting too
			packed, err := files.Get(ctx, inputs.Run, inputs.Hash)
			if err != nil {
				return nil, err
			}
			w, err := runfolder.PreparePacked(ctx, packed)
			if err == nil {
				ws.kept.Add(inputs.Hash, w)
			}
			return w, err
		})
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case result := <-prepared:
			if result.Err != nil {
				return nil, result.Err
			}
			w = result.Val.(*engine.World)
		}
	}
	if own := w.Fingerprint(); own != inputs.Fingerprint {
		return nil, fatal(fmt.Errorf("a worker makes %s of the inputs, and the client %s; give both one version of faresim and of the time zone database", own, inputs.Fingerprint))
	}
	ws.kept.Add(inputs.Hash, w) // it is in use, so its time starts again
	return w, nil
}

func catchPanic(ctx context.Context, err *error) {
	if cause := recover(); cause != nil {
		activity.GetLogger(ctx).Error("panic", "cause", cause, "stack", string(debug.Stack()))
		*err = fmt.Errorf("a worker panicked, which is a fault in faresim: %v", cause)
	}
}

// inWorld is the frame of an activity. It sends heartbeats, which also bring news of cancellation, and it
// decides which errors are worth more attempts: a service may come back, but a fault of our own will not go.
func inWorld[T any](ctx context.Context, a *Activities, inputs Inputs, work func(*engine.World) (T, error)) (result T, err error) {
	const attemptsAtOwnFault = 3
	beating, stop := context.WithCancel(ctx)
	var heart sync.WaitGroup
	defer heart.Wait()
	defer stop()
	heart.Go(func() {
		for conn.Pause(beating, time.Second) {
			activity.RecordHeartbeat(ctx)
		}
	})
	defer func() {
		switch {
		case err == nil || conn.IsFailure(err) && ctx.Err() == nil:
		case ctx.Err() != nil:
			err = ctx.Err()
		case isFatal(err):
		case usererr.Is(err) || activity.GetInfo(ctx).Attempt >= attemptsAtOwnFault:
			err = fatal(err)
		}
	}()
	defer catchPanic(ctx, &err)
	w, err := a.Worlds.find(ctx, a.Warehouse, inputs)
	if err != nil {
		return result, err
	}
	return work(w)
}

func isFatal(err error) bool {
	cause := new(temporal.ApplicationError)
	return errors.As(err, &cause) && cause.NonRetryable()
}
