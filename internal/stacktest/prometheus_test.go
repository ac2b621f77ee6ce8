package stacktest

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/sim/loadtest"
)

// promQL runs a Prometheus query, and returns the value of each series.
func (s *harness) promQL(query string) (values []string) {
	var answer struct {
		Status, Error string
		Data          struct{ Result []struct{ Value [2]any } }
	}
	_, body := s.get("http://" + s.address(9090) + "/api/v1/query?query=" + url.QueryEscape(query))
	s.must(json.Unmarshal([]byte(body), &answer))
	if answer.Status != "success" {
		s.Fatalf("%s: %s", query, answer.Error)
	}
	for _, series := range answer.Data.Result {
		values = append(values, fmt.Sprint(series.Value[1]))
	}
	return values
}

// This test uses the stack's own worker and ingest, which have been running through the service restarts of other tests.
func TestPrometheusScrapesARunAndALoadTest(t *testing.T) {
	s := newHarness(t)
	s.name = "faresim"
	s = s.withEnv("FARESIM_PREFIX", "", "FARESIM_CLICKHOUSE", s.address(9000))
	total := func(query string) (sum int64) {
		_, _ = fmt.Sscan(strings.Join(s.promQL("sum("+query+")"), ""), &sum)
		return sum
	}
	s.eventually("both are scraped", func() bool { return total(`up{job=~"faresim-worker|faresim-ingest"}`) == 2 })
	counters := []string{
		"faresim_taps_total", "faresim_tears_total",
		"faresim_tap_modelled_seconds_count", "faresim_queue_wait_simulated_seconds_count",
	}
	before := map[string]int64{}
	for _, counter := range counters {
		before[counter] = total(counter)
	}
	folder := s.newFolder()
	s.start(demoArgs(longScenario, "--out", folder)...).expectExit(0)
	summary := s.summary(folder)
	increases := []int64{summary.Taps.Total, summary.Tears.Injected, summary.TapMs.Samples, summary.WaitS.Samples}
	for i, want := range increases {
		s.eventually(fmt.Sprint(counters[i], " rises by ", want), func() bool {
			return total(counters[i])-before[counters[i]] == want
		})
	}

	test := s.start("load", folder, "--rate", "8000", "--duration", "10m", "--listen", s.address(9466), "--json")
	dashboard := s.read(fromRoot("deploy/grafana/dashboard.json"))
	expressions := regexp.MustCompile(`"expr": "(.*)"`).FindAllStringSubmatch(dashboard, -1)
	for _, expression := range expressions {
		query := strings.ReplaceAll(expression[1], "$__rate_interval", "2m")
		s.eventually("a panel has a number from "+query, func() bool {
			values := s.promQL(query)
			return len(values) > 0 && !slices.Contains(values, "NaN")
		})
	}
	s.eventually("the load test has started the records a second time", func() bool {
		return total("faresim_load_due_total") > summary.Records.Received
	})
	test.signal(os.Interrupt)
	var result loadtest.Result
	s.must(json.Unmarshal([]byte(test.expectExit(130)), &result))
	want := fmt.Sprintf("%d\t%[1]d", result.Records.Due)
	s.eventually("ClickHouse has every record that was due, each with ids of its own", func() bool {
		const query = "SELECT count(), uniqExact(site, lane, sequence, upload) FROM transactions WHERE run = '%s'"
		return s.sql(fmt.Sprintf(query, result.Run)) == want
	})
	if len(expressions) == 0 || !result.Interrupted || result.QueryableMs.Samples == 0 {
		t.Errorf("%d queries on the dashboard; the load test says %+v", len(expressions), result)
	}
}
