package loadtest

import (
	"fmt"
	"math"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
)

func rate(perSecond float64) string {
	if perSecond >= 100 {
		perSecond = math.Round(perSecond)
	}
	return number(perSecond)
}

func p99(s summary.Spread) string {
	if s.P99 == nil {
		return "-"
	}
	return report.Count(int64(math.Ceil(*s.P99))) + " ms"
}

func verdict(passed bool) string {
	if passed {
		return "PASS"
	}
	return "FAIL"
}

// Text is a trial for a terminal. Steps are worth showing where the rate was not fixed.
func (r *Result) Text(withSteps bool) string {
	var b report.Screen
	switch missed := len(threshold.Missed(r.Thresholds)); {
	case r.Interrupted:
		b.Line("STOPPED", "%s: interrupted, so these are the figures until then", r.Schedule)
	case missed > 0:
		b.Line(verdict(false), "%s: %d of %s missed", r.Schedule, missed, report.Plural(len(r.Thresholds), "threshold"))
	default:
		b.Line(verdict(true), "%s: %s met", r.Schedule, report.Plural(len(r.Thresholds), "threshold"))
	}
	r.explain(&b)
	b.Line("", "")
	r.figures(&b)
	if withSteps {
		b.Line("", "")
		b.Line("From", "%12s %12s %14s %10s", "offered/s", "ack p99", "queryable p99", "lost")
		for _, s := range r.Steps {
			b.Line(number(s.FromS)+" s", "%12s %12s %14s %10s", rate(s.Offered), p99(s.AckMs), p99(s.QueryableMs), report.Count(s.Lost))
		}
	}
	return b.String()
}

func (r *Result) explain(b *report.Screen) {
	const senderBehindMs = 250
	b.Missed(r.Thresholds)
	if r.FirstFailure != "" {
		b.Line("  note", "the first failure: %s", r.FirstFailure)
	}
	switch late := r.Records.LostBy.Late; {
	case r.Records.LostBy.Unverified > 0:
		b.Line("  note", "ClickHouse could not be asked at the end, so the records may yet be there")
	case late > 0 && r.Records.LostBy.Failed > 0: // Kafka itself is in trouble, and says nothing of ingest
	case late > 0 && *r.Records.Stored == 0:
		b.Line("  note", "nothing reached ClickHouse; is faresim ingest running?")
	case late > 0:
		b.Line("  note", "ingest had not caught up; late records may still arrive, and a longer --drain would tell")
	case r.Records.LostBy.Missing > 0 && *r.Records.Stored == 0:
		b.Line("  note", "ingest took the records, and none is in this database; does it write to another, or was this test removed?")
	}
	if lag := r.SendLagMs.P99; lag != nil && *lag > senderBehindMs {
		b.Line("  note", "the sender itself fell behind (p99 %s), so this machine may be the limit and not the target", p99(r.SendLagMs))
	}
}

func (r *Result) figures(b *report.Screen) {
	records := fmt.Sprintf("%s due, %s acknowledged", report.Count(r.Records.Due), report.Count(r.Records.Acknowledged))
	rates := fmt.Sprintf("%s a second offered, %s achieved", rate(r.Rate.Offered), rate(r.Rate.Achieved))
	if r.Records.Stored != nil {
		records, rates = records+", "+report.Count(*r.Records.Stored)+" stored", rates+", "+rate(*r.Rate.Stored)+" stored"
	}
	var reasons []string
	by := r.Records.LostBy
	for i, count := range []int64{by.Unsent, by.Failed, by.Missing, by.Late, by.Unverified} {
		if count > 0 {
			reasons = append(reasons, report.Count(count)+" "+[]string{"unsent", "failed", "missing", "late", "unverified"}[i])
		}
	}
	b.Line("Target", "%s", r.Target)
	b.Line("Records", "%s", records)
	b.Line("Lost", "%s", strings.TrimSuffix(report.Count(r.Records.Lost)+": "+strings.Join(reasons, ", "), ": "))
	if r.Records.Repeats != nil {
		b.Line("Repeats", "%s", report.Count(*r.Records.Repeats))
	}
	b.Line("Rate", "%s", rates)
	b.Spread("Answered", r.AckMs, "ms after due (measured)")
	switch samples := report.Count(r.QueryableMs.Samples); {
	case r.UnseenSamples > 0:
		b.Spread("Queryable", r.QueryableMs, "ms after due AT LEAST: "+report.Count(r.UnseenSamples)+" of "+samples+" samples had not shown")
	case r.Records.Stored != nil || r.QueryableMs.Samples > 0:
		b.Spread("Queryable", r.QueryableMs, "ms after due (measured on "+samples+")")
	default:
		b.Line("Queryable", "not measured, nor are losses behind the target; that takes Kafka and --clickhouse")
	}
	b.Line("Run", "%s", r.Run)
}

// Line is a trial of a search, in brief.
func (r *Result) Line() string {
	return fmt.Sprintf("%s %s: %s lost, answered p99 %s, queryable p99 %s", verdict(r.Passed), r.Schedule, report.Count(r.Records.Lost), p99(r.AckMs), p99(r.QueryableMs))
}

// Text is a search for a terminal: its verdict, the best trial's figures, and why the next rate up missed.
func (s *Search) Text() string {
	var best, missed *Result
	for _, trial := range s.Trials { // each is nearer the answer than those of its kind before it
		if trial.Passed {
			best = trial
		} else {
			missed = trial
		}
	}
	var b report.Screen
	switch {
	case best == nil && s.Interrupted:
		b.Line("STOPPED", "interrupted before any rate met the thresholds")
		return b.String()
	case best == nil:
		b.Line(verdict(false), "no rate tried met the thresholds; the lowest was %s", missed.Schedule)
		best, missed = missed, nil
	case s.Interrupted:
		b.Line("STOPPED", "interrupted; the highest rate that had met the thresholds is %s", best.Schedule)
	case missed == nil:
		b.Line(verdict(true), "%s met the thresholds, and --max-rate allows no more", best.Schedule)
	default:
		b.Line(verdict(true), "the highest rate that met the thresholds is %s", best.Schedule)
	}
	best.explain(&b)
	b.Line("", "")
	if best.figures(&b); missed != nil {
		b.Line("", "")
		b.Line("Too much", "%s", missed.Schedule)
		missed.explain(&b)
	}
	return b.String()
}
