package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/faresim/faresim/internal/conn"
)

// insist repeats a call for as long as a service fails it and patience lasts.
func (c *Client) insist(ctx context.Context, call func() error) error {
	troubles := c.newTroubles()
	for {
		err := call()
		if ctx.Err() != nil && err != nil {
			return ctx.Err()
		} else if !conn.IsFailure(err) {
			return err
		}
		if err := troubles.report(ctx, err.Error()); err != nil {
			return err
		}
		conn.Pause(ctx, time.Second)
	}
}

// troubles tells the user of each once, and counts how long there have been any.
type troubles struct {
	*Client
	since time.Time
	told  map[string]bool
}

func (c *Client) newTroubles() *troubles { return &troubles{Client: c, told: map[string]bool{}} }

// ErrGaveUp marks the end of the client's patience.
var ErrGaveUp = errors.New("gave up")

// report takes the present trouble, or "" when there is none.
func (t *troubles) report(ctx context.Context, trouble string) error {
	const mostTold = 20
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case trouble == "":
		t.since = time.Time{}
		return nil
	case t.since.IsZero():
		t.since = time.Now()
	}
	if time.Since(t.since) >= t.Patience {
		return fmt.Errorf("%w after %s: %s", ErrGaveUp, t.Patience, trouble)
	}
	if !t.told[trouble] && len(t.told) < mostTold {
		t.told[trouble] = true
		t.Note("waiting: " + trouble)
	}
	return nil
}
