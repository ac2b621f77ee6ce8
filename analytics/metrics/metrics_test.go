package metrics

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/prometheus/common/expfmt"

	"github.com/faresim/faresim/analytics/summary"
)

// scrape returns the text that Prometheus would read from a registry.
func scrape(t *testing.T, r *Registry) string {
	families, err := r.Gather()
	var text strings.Builder
	for _, family := range families {
		_, _ = expfmt.MetricFamilyToText(&text, family)
	}
	if problems, _ := testutil.GatherAndLint(r); err != nil || len(problems) > 0 {
		t.Fatal(err, problems)
	}
	return text.String()
}

func TestDashboardAlertsAndDocsMatchTheMetrics(t *testing.T) {
	r := NewRegistry()
	NewWorker(r, []string{"ride"})
	NewIngest(r).Lag.WithLabelValues("topic")
	NewLoad(r)
	all, name := scrape(t, r), regexp.MustCompile(`faresim_[a-z_]+`)
	read := func(path string) string {
		content, err := os.ReadFile("../../" + path)
		if err != nil || !name.Match(content) {
			t.Fatalf("%s names no metric (%v)", path, err)
		}
		return string(content)
	}
	for _, path := range []string{"deploy/grafana/dashboard.json", "deploy/prometheus/alerts.yml"} {
		for _, metric := range name.FindAllString(read(path), -1) {
			if !strings.Contains(all, "\n"+metric+" ") && !strings.Contains(all, "\n"+metric+"{") {
				t.Errorf("%s names %s, which nothing serves", path, metric)
			}
		}
	}
	for _, match := range regexp.MustCompile(`# TYPE (faresim_\w+)`).FindAllStringSubmatch(all, -1) {
		if !strings.Contains(read("docs/operations/deployment.md"), "`"+match[1]+"`") {
			t.Errorf("the manual lacks %s", match[1])
		}
	}
}

func TestShardTimesAreConvertedToSeconds(t *testing.T) {
	var tally summary.Tally
	tally.TapMicros.Add(146_200)
	tally.TapMicros.Add(146_200)
	tally.GateWaitMs.Add(0)
	tally.GateWaitMs.Add(14_000)
	r := NewRegistry()
	NewWorker(r, nil).AddShard(&tally)
	for _, want := range []string{
		`faresim_tap_modelled_seconds_bucket{le="0.125"} 0`,
		`faresim_tap_modelled_seconds_bucket{le="0.15"} 2`,
		`faresim_queue_wait_simulated_seconds_bucket{at="gate",le="10"} 1`,
		`faresim_queue_wait_simulated_seconds_sum{at="gate"} 14`,
	} {
		if !strings.Contains(scrape(t, r), want+"\n") {
			t.Errorf("no %s", want)
		}
	}
}
