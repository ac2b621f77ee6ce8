package client

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/workflow/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/converter"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/workflows"
)

// fakeTemporal has one workflow, which makes progress between any two queries.
type fakeTemporal struct {
	client.Client
	status       enums.WorkflowExecutionStatus
	workersUntil time.Time // when the workers stop answering
	queries      int64
}

func (f *fakeTemporal) DescribeWorkflow(context.Context, string, string) (*client.WorkflowExecutionDescription, error) {
	info := &workflow.WorkflowExecutionInfo{Status: f.status}
	return &client.WorkflowExecutionDescription{RawResponse: &description{WorkflowExecutionInfo: info}}, nil
}

func (f *fakeTemporal) QueryWorkflow(ctx context.Context, _, _, _ string, _ ...any) (converter.EncodedValue, error) {
	f.queries++
	if time.Now().After(f.workersUntil) {
		<-ctx.Done()
		return nil, ctx.Err()
	}
	payloads, err := converter.GetDefaultDataConverter().ToPayloads(workflows.Progress{Stage: "ride", Done: f.queries})
	return client.NewValue(payloads), err
}

func newClient(temporal *fakeTemporal) *Client {
	return &Client{
		Temporal: &workflows.Temporal{Client: temporal},
		Progress: func(string, string, int64) func(int64) { return func(int64) {} },
	}
}

// The client has no outage timeout here, so it gives up as soon as it suspects the workers.
func TestAnHourTakesFewQueriesAndDeadWorkersAreStillNoticed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		temporal := &fakeTemporal{status: enums.WORKFLOW_EXECUTION_STATUS_RUNNING, workersUntil: time.Now().Add(time.Hour)}
		err := newClient(temporal).follow(t.Context(), "long", nil)
		if !errors.Is(err, ErrGaveUp) || !strings.Contains(err.Error(), "no worker answers") {
			t.Errorf("got error %v", err)
		}
		if late := time.Since(temporal.workersUntil); late < 0 || late > 30*time.Second {
			t.Errorf("it gave up %s after the workers stopped", late)
		}
		if temporal.queries > 300 {
			t.Errorf("it made %d queries", temporal.queries)
		}
	})
}

func TestTheIDOfARunWithoutAResultIsRefusedWithAdvice(t *testing.T) {
	for _, c := range []struct {
		listed clickhouse.State
		status enums.WorkflowExecutionStatus
		want   string
	}{
		{listed: clickhouse.Finished},
		{listed: clickhouse.Running, status: enums.WORKFLOW_EXECUTION_STATUS_RUNNING},
		{listed: clickhouse.Running, status: enums.WORKFLOW_EXECUTION_STATUS_COMPLETED},
		{listed: clickhouse.Running, status: enums.WORKFLOW_EXECUTION_STATUS_TERMINATED, want: "was stopped"},
		{listed: clickhouse.Failed, want: "failed (no space)"},
		{listed: clickhouse.Cancelled, want: "was cancelled"},
	} {
		run := clickhouse.Run{ID: "old", State: c.listed, Failure: "no space"}
		err := newClient(&fakeTemporal{status: c.status}).checkAttachable(t.Context(), run)
		refused := usererr.Is(err) && strings.Contains(err.Error(), c.want+"; an id is used only once")
		if c.want == "" && err != nil || c.want != "" && !refused {
			t.Errorf("%+v: got error %v", c, err)
		}
	}
}
