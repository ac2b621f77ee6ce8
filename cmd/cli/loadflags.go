package cli

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/loadtest"
)

type loadFlags struct {
	rate, speed, mostRate amount
	ramp, from, format    string
	duration, drain       time.Duration
	search, asJSON        bool
	thresholds            []string
	http                  loadtest.HTTPOptions
}

const (
	longestLoad     = 7 * 24 * time.Hour
	mostHTTPBatch   = 10_000
	mostHTTPRetries = 10
)

func (f *loadFlags) addTo(command *cobra.Command) {
	flags := command.Flags()
	flags.Var(&f.rate, "rate", "records a second; with --search, where it starts (default 1000)")
	flags.Var(&f.speed, "speed", "keep the run's own spacing, so many times faster than real time")
	flags.StringVar(&f.ramp, "ramp", "", "move the rate evenly, as `FROM:TO` records a second")
	flags.BoolVar(&f.search, "search", false, "find the highest fixed rate that meets the thresholds, to within 5%")
	flags.Var(&f.mostRate, "max-rate", "the most that --search tries")
	flags.DurationVar(&f.duration, "duration", 0, "how long to send, in each trial of a search (default 1m, or with --speed to the end of the run)")
	flags.StringVar(&f.from, "from", "", "start at this `time` of the run's first day, as 07:30")
	flags.StringArrayVar(&f.thresholds, "threshold", nil, "a `comparison` on a number of the JSON, as 'measured_ack_ms.p99 < 500'; may be repeated")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	flags.DurationVar(&f.http.Timeout, "timeout", 10*time.Second, "how long to wait for an HTTP answer, or for Kafka's last")
	flags.DurationVar(&f.drain, "drain", 30*time.Second, "how long to wait for ingest once the sending is done")
	flags.StringVar(&f.http.URL, "http", "", "POST to this `URL`, and not to Kafka")
	flags.StringArrayVar(&f.http.Headers, "header", nil, "an HTTP `header`, as 'Name: value'; may be repeated")
	flags.StringVar(&f.format, "format", "json", "of an HTTP body: json or protobuf")
	flags.IntVar(&f.http.Batch, "batch", 100, "the most records in an HTTP request")
	flags.IntVar(&f.http.Retries, "retries", 0, "how often to send an HTTP request again after a failure that may pass")
}

// check refuses what makes no sense, and any flag that would be ignored.
func (f *loadFlags) check(command *cobra.Command) error {
	given := func(names ...string) []string {
		return slices.DeleteFunc(names, func(name string) bool { return !command.Flags().Changed(name) })
	}
	mistake := func(flag, format string, args ...any) error {
		return usererr.Place{File: "--" + flag}.Errorf(format, args...)
	}
	paces, forHTTP, forKafka := given("speed", "ramp", "rate"), given("header", "format", "batch", "retries"), given("kafka", "clickhouse", "drain")
	if f.search {
		paces = append(given("speed", "ramp"), "search")
	}
	for name, value := range map[string]amount{"rate": f.rate, "speed": f.speed, "max-rate": f.mostRate} {
		if value == 0 && len(given(name)) > 0 {
			return mistake(name, "cannot be 0; give more")
		}
	}
	if len(given("max-rate")) == 0 && f.duration > 0 {
		f.mostRate = min(f.mostRate, amount(math.Floor(loadtest.MaxRecords/f.duration.Seconds())))
	}
	switch {
	case len(paces) == 0:
		return usererr.Place{File: "load"}.Errorf("has no schedule; give --rate, --speed, --ramp or --search")
	case len(paces) > 1:
		return mistake(paces[0], "cannot go with --%s; keep one", paces[1])
	case !f.search && len(given("max-rate")) > 0:
		return mistake("max-rate", "is for --search; drop it")
	case f.search && f.rate > f.mostRate:
		return mistake("rate", "is above --max-rate; lower it")
	case len(given("duration")) > 0 && (f.duration < time.Millisecond || f.duration > longestLoad):
		return mistake("duration", "cannot be %s; give from 1ms to %s", f.duration, longestLoad)
	case f.http.Timeout <= 0 || f.http.Timeout > time.Hour:
		return mistake("timeout", "cannot be %s; give up to an hour", f.http.Timeout)
	case f.drain < time.Second:
		return mistake("drain", "cannot be %s; give 1s or more", f.drain)
	case f.http.URL == "" && len(forHTTP) > 0:
		return mistake(forHTTP[0], "is for --http; give that too, or drop it")
	case f.http.URL == "" && kafkaFlag.of(command) == "":
		return usererr.Place{File: "load"}.Errorf("has no target; give --kafka (or %s), or --http", kafkaFlag.variable())
	case f.http.URL != "" && len(forKafka) > 0:
		return mistake(forKafka[0], "cannot go with --http; keep one")
	case !strings.EqualFold(f.format, "json") && !strings.EqualFold(f.format, "protobuf"):
		return mistake("format", "cannot be %q; give json or protobuf", f.format)
	case f.http.Batch < 1 || f.http.Batch > mostHTTPBatch:
		return mistake("batch", "cannot be %d; give from 1 to %d", f.http.Batch, mostHTTPBatch)
	case f.http.Retries < 0 || f.http.Retries > mostHTTPRetries:
		return mistake("retries", "cannot be %d; give from 0 to %d", f.http.Retries, mostHTTPRetries)
	}
	return nil
}

func (f *loadFlags) length() time.Duration { return cmp.Or(f.duration, time.Minute) }

func (f *loadFlags) firstRate() amount { return cmp.Or(f.rate, min(1000, f.mostRate)) }

var rampMark = regexp.MustCompile(`:|\.\.|-`)

// schedule gives the one to play, or for a search the largest.
func (f *loadFlags) schedule(stream *loadtest.Stream) (s loadtest.Schedule, err error) {
	switch {
	case f.search:
		s = loadtest.AtRate(float64(f.mostRate), f.length())
	case f.speed > 0:
		s = stream.AtSpeed(float64(f.speed), f.duration)
	case f.rate > 0:
		s = loadtest.AtRate(float64(f.rate), f.length())
	default:
		var from, to amount
		if ends := rampMark.Split(f.ramp, 2); len(ends) < 2 || from.Set(ends[0]) != nil || to.Set(ends[1]) != nil || from+to == 0 {
			return s, usererr.Place{File: "--ramp"}.Errorf("cannot be %q; write two rates, as in 1000:50000", f.ramp)
		}
		s = loadtest.OnRamp(float64(from), float64(to), f.length())
	}
	if s.Records == 0 {
		return s, usererr.Place{File: "--from"}.Errorf("the run has no transaction in the %s that follow %s; give a busier time, or a longer --duration", time.Duration(float64(s.Length)*float64(f.speed)), f.from)
	}
	if s.Records > loadtest.MaxRecords || s.Length > longestLoad {
		return s, usererr.Place{File: "--duration"}.Errorf("%s is more than one test can do (%s records, %s); shorten it", s.Name, report.Count(loadtest.MaxRecords), longestLoad)
	}
	return s, nil
}
