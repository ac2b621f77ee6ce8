package cli

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/faresim/faresim/examples/backoffice/office"
	"github.com/faresim/faresim/sim/reconcile"
)

func TestReconcileNamesTheMockBackOfficesFaults(t *testing.T) {
	faresim := func(wantCode int, args ...string) []byte {
		t.Helper()
		command := exec.CommandContext(t.Context(), "faresim", args...)
		out, err := command.Output()
		if command.ProcessState.ExitCode() != wantCode {
			t.Fatalf("%v: %v, want exit code %d\n%s", args, err, wantCode, out)
		}
		return out
	}
	run, totals := filepath.Join(t.TempDir(), "run"), filepath.Join(t.TempDir(), "totals.csv")
	faresim(0, "run", "../../examples/democity/week-capped.yaml", "--local", "--out", run,
		"--set", "network.days=1", "--set", "demand.passengers=200", "--set", "faults.repeated_upload_rate=10%",
		"--set", "faults.outage_rate=20%", "--set", "faults.outage_length=3h")
	for cause, config := range map[string]office.Config{
		"":            {},
		"repeat":      {CountRepeats: true},
		"late_upload": {DropLate: time.Hour},
	} {
		mock := office.New(config)
		server := httptest.NewServer(mock)
		t.Cleanup(server.Close)
		faresim(0, "load", run, "--original", "--rate", "10000", "--timeout", "5m", "--http", server.URL+"/v2/validations",
			"--body", "../../examples/backoffice/upload.json.tmpl")
		report := httptest.NewRecorder()
		mock.ServeHTTP(report, httptest.NewRequest(http.MethodGet, "/reports/cards.csv", nil))
		if err := os.WriteFile(totals, report.Body.Bytes(), 0o600); err != nil {
			t.Fatal(err)
		}
		if cause == "" {
			faresim(0, "reconcile", run, totals)
			continue
		}
		var result reconcile.Result
		err := json.Unmarshal(faresim(3, "reconcile", run, totals, "--json"), &result)
		if err != nil || len(result.Causes) != 1 || result.Causes[0].Cause != cause {
			t.Errorf("want only %s, got %v\n%s", cause, err, result.Text())
		}
	}
}
