package workflows

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/worker"

	"github.com/faresim/faresim/internal/conn"
)

// Temporal is a client of one Temporal namespace.
type Temporal struct {
	conn.Endpoint
	Client  client.Client // nil until Open succeeds
	Queue   string        // the main task queue; also the prefix of the other task queues and of workflow ids
	options client.Options
}

// NewTemporal validates the settings, but does not connect. The names of task queues and workflows start with prefix.
func NewTemporal(address, prefix string, logger *slog.Logger) (_ *Temporal, err error) {
	const defaultPort = 7233
	t := &Temporal{Endpoint: conn.Endpoint{Name: "Temporal"}, Queue: prefix}
	t.Address, err = t.HostPort(address, defaultPort)
	if err != nil {
		return nil, err
	}
	t.options = client.Options{
		HostPort:  t.Address,
		Namespace: cmp.Or(t.Setting("NAMESPACE"), client.DefaultNamespace),
		Logger:    log.NewStructuredLogger(logger),
	}
	if err := t.ReadConnectTimeout(); err != nil {
		return nil, err
	}
	t.options.ConnectionOptions.GetSystemInfoTimeout = t.Timeout // zero keeps the SDK's default
	t.options.ConnectionOptions.TLS, err = t.ReadTLS()
	if err != nil {
		return nil, err
	}
	key, err := t.ReadSecret("API_KEY")
	if key != "" {
		t.options.Credentials = client.NewAPIKeyStaticCredentials(string(key)) // an API key also turns on TLS
	}
	return t, err
}

// Open connects to the server, and checks that the namespace exists.
func (t *Temporal) Open(ctx context.Context) error {
	opened := make(chan client.Client, 1)
	err := t.Connect(ctx, func(ctx context.Context) error {
		c, err := client.DialContext(ctx, t.options)
		if err != nil {
			return err
		}
		if err := t.ping(ctx, c); err != nil {
			c.Close()
			return err
		}
		opened <- c
		return nil
	})
	if err == nil {
		t.Client = <-opened
	}
	return err
}

// ping makes a cheap request that needs both the server and the namespace.
func (t *Temporal) ping(ctx context.Context, c client.Client) error {
	_, err := c.DescribeTaskQueue(ctx, t.Queue, enums.TASK_QUEUE_TYPE_WORKFLOW)
	return err
}

// Check returns an error if the server does not answer.
func (t *Temporal) Check(ctx context.Context) error {
	return t.Connect(ctx, func(ctx context.Context) error { return t.ping(ctx, t.Client) })
}

// Close closes the connection.
func (t *Temporal) Close() {
	if t.Client != nil {
		t.Client.Close()
	}
}

// WorkflowID returns the workflow id of the run or trace with the given id.
func (t *Temporal) WorkflowID(run string) string { return t.Queue + "/" + run }

// shardQueue returns the task queue of the RunShard activity. A shard occupies a whole core, so shards have a queue of
// their own, where they do not delay other activities.
func shardQueue(queue string) string { return queue + ".shards" }

// RunWorker serves a task queue until ctx ends, and then gives running activities ten seconds to finish. It runs at most
// shardSlots shards at a time. With zero slots it serves only workflows and the other activities.
func (t *Temporal) RunWorker(ctx context.Context, queue string, a *Activities, shardSlots int) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	options := worker.Options{
		MaxHeartbeatThrottleInterval: 2 * time.Second,
		WorkerStopTimeout:            10 * time.Second,
		OnFatalError:                 func(err error) { fail(t.WrapError(err)) },
	}
	general := worker.New(t.Client, queue, options)
	Register(general)
	workers := []worker.Worker{general}
	if shardSlots > 0 {
		options.MaxConcurrentActivityExecutionSize = shardSlots
		options.DisableWorkflowWorker = true
		workers = append(workers, worker.New(t.Client, shardQueue(queue), options))
	}
	for _, w := range workers {
		a.register(w)
		if err := w.Start(); err != nil {
			return t.WrapError(err)
		}
		defer w.Stop()
	}
	<-ctx.Done()
	if conn.IsFailure(context.Cause(ctx)) {
		return context.Cause(ctx)
	}
	return nil
}
