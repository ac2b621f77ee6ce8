package client

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/faresim/faresim/internal/conn"
)

// ErrGaveUp is wrapped by the error that the client returns when an outage lasts longer than [Client.OutageTimeout].
var ErrGaveUp = errors.New("gave up")

// retry repeats a call every second for as long as it fails because of a service, up to the client's outage timeout.
func (c *Client) retry(ctx context.Context, call func() error) error {
	outage := c.newOutageTracker()
	for {
		err := call()
		if err != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		if !conn.IsFailure(err) {
			return err
		}
		if err := outage.update(ctx, err.Error()); err != nil {
			return err
		}
		conn.Sleep(ctx, time.Second)
	}
}

// outageTracker measures how long the client has been held up, and tells the user of each problem once.
type outageTracker struct {
	client   *Client
	since    time.Time // when the current outage began; zero if there is none
	reported map[string]bool
}

func (c *Client) newOutageTracker() *outageTracker {
	return &outageTracker{client: c, reported: map[string]bool{}}
}

// update records the current problem, or the end of the outage if problem is empty. It returns an error when the
// client should stop waiting.
func (t *outageTracker) update(ctx context.Context, problem string) error {
	const maxReported = 20
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if problem == "" {
		t.since = time.Time{}
		return nil
	}
	if t.since.IsZero() {
		t.since = time.Now()
	}
	if time.Since(t.since) >= t.client.OutageTimeout {
		return fmt.Errorf("%w after %s: %s", ErrGaveUp, t.client.OutageTimeout, problem)
	}
	if !t.reported[problem] && len(t.reported) < maxReported {
		t.reported[problem] = true
		t.client.Notify("waiting: " + problem)
	}
	return nil
}

// withUniqueMessages returns a copy of the client that shows each distinct message only once. Goroutines that share
// the copy do not all report the same outage.
func (c *Client) withUniqueMessages() *Client {
	var shown sync.Map
	unique := *c
	unique.Notify = func(text string) {
		if _, repeated := shown.LoadOrStore(text, true); !repeated {
			c.Notify(text)
		}
	}
	return &unique
}
