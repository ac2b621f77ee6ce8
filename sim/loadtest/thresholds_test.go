package loadtest

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/faresim/faresim/analytics/record"
)

func TestErrorRateCountsBatchesWithoutAResponse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		test := requestTest(t, false, func(ctx context.Context, entries []record.Entry) Outcome {
			switch entries[0].Ordinal {
			case 0:
				return outcomeOf(entries, errors.New("the template failed"))
			case 1:
				<-ctx.Done()
			}
			return Outcome{Responses: []Response{{Status: "200"}}}
		})
		var err error
		test.Thresholds, err = ParseThresholds([]string{"error_rate < 0.01"}, Measurements{Responses: true}, false)
		if err != nil {
			t.Fatal(err)
		}
		r := test.RunTrial(t.Context(), AtRate(10, time.Second))
		if r.Passed || r.Records.Lost != 2 || *r.ErrorRate != 0.2 {
			t.Errorf("error rate %v\n%s", *r.ErrorRate, r.Text(true))
		}
	})
}

func TestThresholdsOnErrors(t *testing.T) {
	r := &Result{Responses: Responses{Total: 10, Failed: 3, ByStatus: map[string]int64{"200": 7, "500": 1, "503": 2}}}
	r.ErrorRate = r.errorRate()
	r.Records.Lost = 3
	texts := []string{
		"error_rate == 0.3", "responses.by_status.503 == 2", "responses.by_status.5xx == 3", "responses.by_status.429 == 0",
		"responses.by_status.timeout == 0", "measured_failed_ms.p99 < 1",
	}
	thresholds, err := ParseThresholds(texts, Measurements{Responses: true}, false)
	if err != nil {
		t.Fatal(err)
	}
	for _, result := range r.check(thresholds) {
		if !result.Met {
			t.Errorf("missed %s", result.Threshold)
		}
	}
	for text, isHTTP := range map[string]bool{
		"error_rate < 5": true, "responses.by_status.50 == 0": true, "responses.by_status.503 == 0": false,
	} {
		if _, err := ParseThresholds([]string{text}, Measurements{Responses: isHTTP}, false); err == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}
