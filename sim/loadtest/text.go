package loadtest

import (
	"fmt"
	"math"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
)

// This file formats the results of a load test. A trial sends transaction records to the system under test (the target)
// on one schedule, which says when each record is due. Ingest is the service that copies records from Kafka to
// ClickHouse. A record is queryable once a ClickHouse query finds it. A threshold is a pass criterion on a number in
// the results.

func formatRate(perSecond float64) string {
	if perSecond >= 100 {
		perSecond = math.Round(perSecond)
	}
	return number(perSecond)
}

func formatP99(s summary.Distribution) string {
	if s.P99 == nil {
		return "-"
	}
	return report.Count(int64(math.Ceil(*s.P99))) + " ms"
}

// Text formats the result for a terminal. If withSteps is set it adds a row for each tenth of the schedule, which is
// useful when the rate varies.
func (r *Result) Text(withSteps bool) string {
	var b report.Screen
	if r.Interrupted {
		b.Line("STOPPED", "%s: interrupted, so these are the figures until then", r.Schedule)
	} else {
		b.Line(report.PassOrFail(r.Passed), "%s: %s", r.Schedule, report.CountThresholds(r.Thresholds))
	}
	r.writeNotes(&b)
	b.Line("", "")
	r.writeFigures(&b)
	if withSteps {
		b.Line("", "")
		b.Line("From", "%12s %12s %14s %10s", "offered/s", "ack p99", "queryable p99", "lost")
		for _, s := range r.Steps {
			b.Line(number(s.FromS)+" s", "%12s %12s %14s %10s", formatRate(s.Offered), formatP99(s.AckMs),
				formatP99(s.QueryableMs), report.Count(s.Lost))
		}
	}
	return b.String()
}

// writeNotes writes the missed thresholds and their likely causes.
func (r *Result) writeNotes(b *report.Screen) {
	b.MissedThresholds(r.Thresholds)
	if r.FirstFailure != "" {
		b.Line("  note", "the first failure: %s", r.FirstFailure)
	}
	for _, note := range r.Notes {
		b.Line("  note", "%s", note)
	}
	switch late := r.Records.LostBy.Late; {
	case r.Records.LostBy.Unverified > 0:
		b.Line("  note", "ClickHouse could not be asked at the end, so the records may yet be there")
	case late > 0 && r.Records.LostBy.Failed > 0:
		// Kafka itself is failing, so the late records are no evidence about ingest.
	case late > 0 && *r.Records.Stored == 0:
		b.Line("  note", "nothing reached ClickHouse; is faresim ingest running?")
	case late > 0:
		b.Line("  note", "ingest had not caught up; late records may still arrive, and a longer --drain would tell")
	case r.Records.LostBy.Missing > 0 && *r.Records.Stored == 0:
		b.Line("  note", "ingest took the records, and none is in this database; "+
			"does it write to another, or was this test removed?")
	}
}

// writeFigures writes the counts, rates and delays.
func (r *Result) writeFigures(b *report.Screen) {
	records := fmt.Sprintf("%s due, %s acknowledged", report.Count(r.Records.Due), report.Count(r.Records.Acknowledged))
	rates := fmt.Sprintf("%s a second offered, %s achieved", formatRate(r.Rate.Offered), formatRate(r.Rate.Achieved))
	if r.Records.Stored != nil {
		records += ", " + report.Count(*r.Records.Stored) + " stored"
		rates += ", " + formatRate(*r.Rate.Stored) + " stored"
	}
	var reasons []string
	by := r.Records.LostBy
	for i, count := range []int64{by.Unsent, by.Failed, by.Missing, by.Late, by.Unverified} {
		if count > 0 {
			reasons = append(reasons,
				report.Count(count)+" "+[]string{"unsent", "failed", "missing", "late", "unverified"}[i])
		}
	}
	b.Line("Target", "%s", r.Target)
	b.Line("Records", "%s", records)
	b.Line("Lost", "%s", strings.TrimSuffix(report.Count(r.Records.Lost)+": "+strings.Join(reasons, ", "), ": "))
	if r.Records.Repeats != nil {
		b.Line("Repeats", "%s", report.Count(*r.Records.Repeats))
	}
	label := "Statuses"
	for _, line := range r.Responses.Lines() {
		b.Line(label, "%s", line)
		label = "  error"
	}
	b.Line("Rate", "%s", rates)
	if size := r.Requests.BatchSize; size.Samples > 0 {
		b.Line("Requests", "%s, %s a second, %s failed; records in each: mean %s, largest %s, limit %s",
			report.Count(r.Requests.Sent), formatRate(r.Requests.PerSecond), report.Count(r.Requests.Failed),
			number(*size.Mean), number(*size.Max), report.Count(int64(r.Requests.MaxBatchSize)))
	}
	b.Distribution("Answered", r.AckMs, "ms after due (measured)")
	if r.FailedMs.Samples > 0 {
		b.Distribution("Failed", r.FailedMs, "ms after due (measured), until refused or given up")
	}
	switch samples := report.Count(r.QueryableMs.Samples); {
	case r.UnseenSamples > 0:
		b.Distribution("Queryable", r.QueryableMs,
			"ms after due AT LEAST: "+report.Count(r.UnseenSamples)+" of "+samples+" samples had not appeared")
	case r.Records.Stored != nil || r.QueryableMs.Samples > 0:
		b.Distribution("Queryable", r.QueryableMs, "ms after due (measured on "+samples+")")
	default:
		b.Line("Queryable", "not measured, nor are losses behind the target; that takes Kafka and --clickhouse")
	}
	b.Line("Run", "%s", r.Run)
}

// ShortText formats the result as one line, for the progress of a search.
func (r *Result) ShortText() string {
	return fmt.Sprintf("%s %s: %s lost, answered p99 %s, queryable p99 %s", report.PassOrFail(r.Passed), r.Schedule,
		report.Count(r.Records.Lost), formatP99(r.AckMs), formatP99(r.QueryableMs))
}

// Text formats the search for a terminal: the verdict, the figures of the best trial, and why the next higher rate
// failed.
func (s *Search) Text() string {
	best, missed := s.Nearest()
	var b report.Screen
	switch {
	case best == nil && s.Interrupted:
		b.Line("STOPPED", "interrupted before any rate met the thresholds")
		return b.String()
	case best == nil:
		b.Line("FAIL", "no rate tried met the thresholds; the lowest was %s", missed.Schedule)
		best, missed = missed, nil
	case s.Interrupted:
		b.Line("STOPPED", "interrupted; the highest rate that had met the thresholds is %s", best.Schedule)
	case missed == nil:
		b.Line("PASS", "%s met the thresholds, and --max-rate allows no more", best.Schedule)
	default:
		b.Line("PASS", "the highest rate that met the thresholds is %s", best.Schedule)
	}
	for _, note := range s.Notes {
		b.Line("  note", "%s", note)
	}
	best.writeNotes(&b)
	b.Line("", "")
	best.writeFigures(&b)
	if missed != nil {
		b.Line("", "")
		b.Line("Too much", "%s", missed.Schedule)
		missed.writeNotes(&b)
	}
	return b.String()
}
