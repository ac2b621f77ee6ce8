package stacktest

import (
	"flag"
	"log/slog"
	"os"
	"strings"
	"testing"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/history/v1"
	"go.temporal.io/api/temporalproto"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/faresim/faresim/workflows"
)

var saveHistories = flag.String("save-histories", "",
	"also write the histories into this `folder`, for the replay test of package workflows")

var discardLogger = log.NewStructuredLogger(slog.New(slog.DiscardHandler))

func (s *harness) history(workflowID, runID string) *history.History {
	c, err := client.Dial(client.Options{HostPort: s.address(7233), Logger: discardLogger})
	s.must(err)
	defer c.Close()
	whole := &history.History{}
	events := c.GetWorkflowHistory(s.Context(), workflowID, runID, false, enums.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT)
	for events.HasNext() {
		event, err := events.Next()
		s.must(err)
		whole.Events = append(whole.Events, event)
	}
	return whole
}

// histories returns the history of each stage of a run.
func (s *harness) histories(run string) map[string]*history.History {
	id := s.name + "/" + run
	all, runID := map[string]*history.History{}, ""
	for _, stage := range []string{"clear", "queue", "ride"} {
		all["run-"+stage] = s.history(id, runID)
		runID = all["run-"+stage].Events[0].GetWorkflowExecutionStartedEventAttributes().GetContinuedExecutionRunId()
	}
	if runID != "" {
		s.Error("the run did not continue as new for each stage")
	}
	return all
}

func TestFreshHistoriesReplay(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.serve("worker")
	s.serve("ingest")
	s.start(demoArgs(shortScenario, "--run-id", "saved", "--workers", "3")...).expectExit(0)
	all := s.histories("saved")
	trace := s.start("trace", fromRoot("examples/democity/scenario.yaml"), "--passenger", "17")
	trace.expectExit(0)
	all["journey"] = s.history(trace.waitForStderr(`workflow (\S+)`), "")
	s.replay(all)
}

func (s *harness) replay(all map[string]*history.History) {
	replayer := worker.NewWorkflowReplayer()
	workflows.Register(replayer)
	host, _ := os.Hostname()
	for name, h := range all {
		// The replay needs the original workflow id, because the ids of child workflows are derived from it.
		id := h.Events[0].GetWorkflowExecutionStartedEventAttributes().GetWorkflowId()
		options := worker.ReplayWorkflowHistoryOptions{OriginalExecution: workflow.Execution{ID: id}}
		s.must(replayer.ReplayWorkflowHistoryWithOptions(discardLogger, h, options))
		if *saveHistories != "" {
			encoded, err := temporalproto.CustomJSONMarshalOptions{}.Marshal(h)
			s.must(err)
			anonymous := strings.NewReplacer("@"+host, "@host", `"`+host+":", `"host:`).Replace(string(encoded))
			s.must(os.WriteFile(*saveHistories+"/"+name+".json", []byte(anonymous+"\n"), 0o666))
		}
	}
}
