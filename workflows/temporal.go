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

// Temporal is a connection to one namespace.
type Temporal struct {
	conn.Endpoint
	Client  client.Client // nil until it is open
	Queue   string
	options client.Options
}

// NewTemporal checks the settings, and connects to nothing. The prefix names the task queues and workflows.
func NewTemporal(address, prefix string, logger *slog.Logger) (_ *Temporal, err error) {
	const usualPort = 7233
	t := &Temporal{Endpoint: conn.Endpoint{Name: "Temporal"}, Queue: prefix}
	if t.Address, err = t.HostPort(address, usualPort); err != nil {
		return nil, err
	}
	t.options = client.Options{HostPort: t.Address, Namespace: cmp.Or(t.Setting("NAMESPACE"), client.DefaultNamespace), Logger: log.NewStructuredLogger(logger)}
	if t.options.ConnectionOptions.TLS, err = t.ReadTLS(); err != nil {
		return nil, err
	}
	key, err := t.ReadSecret("API_KEY")
	if key != "" {
		t.options.Credentials = client.NewAPIKeyStaticCredentials(string(key)) // which turns TLS on
	}
	return t, err
}

// Open reaches the server and the namespace.
func (t *Temporal) Open(ctx context.Context) error {
	opened := make(chan client.Client, 1)
	err := t.Connect(ctx, func(ctx context.Context) error {
		c, err := client.DialContext(ctx, t.options)
		if err != nil {
			return err
		}
		if err := t.ask(ctx, c); err != nil {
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

func (t *Temporal) ask(ctx context.Context, c client.Client) error {
	_, err := c.DescribeTaskQueue(ctx, t.Queue, enums.TASK_QUEUE_TYPE_WORKFLOW)
	return err
}

// Check reports whether the server answers now.
func (t *Temporal) Check(ctx context.Context) error {
	return t.Connect(ctx, func(ctx context.Context) error { return t.ask(ctx, t.Client) })
}

// Close drops the connection.
func (t *Temporal) Close() {
	if t.Client != nil {
		t.Client.Close()
	}
}

// WorkflowID is that of a run or a trace.
func (t *Temporal) WorkflowID(run string) string { return t.Queue + "/" + run }

// Register gives a worker, or a replayer, every workflow.
func Register(r worker.WorkflowRegistry) {
	r.RegisterWorkflow(Run)
	r.RegisterWorkflow(Cohort)
	r.RegisterWorkflow(Journey)
}

// Work serves a task queue until the context ends, with at most so many shards in hand. It then gives
// those a while to finish.
func (t *Temporal) Work(ctx context.Context, queue string, a *Activities, shardSlots int) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	options := worker.Options{
		MaxHeartbeatThrottleInterval: 2 * time.Second, WorkerStopTimeout: 10 * time.Second,
		OnFatalError: func(err error) { fail(t.Fail(err)) },
	}
	general := worker.New(t.Client, queue, options)
	Register(general)
	workers := []worker.Worker{general}
	if shardSlots > 0 {
		options.MaxConcurrentActivityExecutionSize, options.DisableWorkflowWorker = shardSlots, true
		workers = append(workers, worker.New(t.Client, shardQueue(queue), options))
	}
	for _, w := range workers {
		w.RegisterActivity(a)
		if err := w.Start(); err != nil {
			return t.Fail(err)
		}
		defer w.Stop()
	}
	if <-ctx.Done(); conn.IsFailure(context.Cause(ctx)) {
		return context.Cause(ctx)
	}
	return nil
}
