package cli

import (
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/loadtest"
)

// targetFlags are the flags of "faresim load" that describe the system under test.
type targetFlags struct {
	http                        loadtest.HTTPOptions
	format, body, topic, ndjson string
	drain                       time.Duration
}

const (
	maxHTTPBatch   = 10_000
	maxHTTPRetries = 10
)

func (f *targetFlags) addTo(command *cobra.Command) {
	flags := command.Flags()
	flags.DurationVar(&f.http.Timeout, "timeout", 10*time.Second,
		"how long to wait for an HTTP answer, or for Kafka's last acknowledgement")
	flags.DurationVar(&f.drain, "drain", 30*time.Second,
		"how long to wait for records to reach ClickHouse once the sending is done")
	flags.StringVar(&f.http.URL, "http", "", "send to this `URL`, and not to Kafka; its path and query may be a template")
	flags.StringVar(&f.topic, "topic", "", "send to this existing Kafka `topic`, and not to faresim's own")
	flags.StringVar(&f.ndjson, "ndjson", "", "write one line of JSON for each record to this new `file`")
	flags.StringVar(&f.format, "format", "json", "json or protobuf; with --topic, the default is protobuf")
	flags.StringVar(&f.body, "body", "", "shape each request, message or line by the Go text/template in this `file`")
	flags.StringVar(&f.http.Method, "method", "POST", "the HTTP method")
	flags.StringArrayVar(&f.http.Headers, "header", nil,
		"an HTTP `header`, as 'Name: value', where the value may be a template; may be repeated")
	flags.IntVar(&f.http.Batch, "batch", 100, "the maximum number of records in an HTTP request")
	flags.IntSliceVar(&f.http.Checks.Statuses, "expect-status", nil,
		"the HTTP `statuses` that acknowledge a request, as 200,202 (default any 2xx but 207)")
	flags.StringArrayVar(&f.http.Checks.Fields, "expect", nil,
		"a `field=value` that every response must have, as result.status=OK; may be repeated")
	flags.StringSliceVar(&f.http.Checks.Counts, "expect-count", nil,
		"the `fields` of a response that add up to the number of records accepted, as result.accepted")
	flags.IntVar(&f.http.Retries, "retries", 0, "how many times to retry an HTTP request after a temporary failure")
	flags.DurationVar(&f.http.Backoff, "backoff", 250*time.Millisecond,
		"the pause before the first retry; it doubles each time, and Retry-After can lengthen it")
	flags.IntVar(&f.http.Connections, "connections", 0, "the maximum number of HTTP connections (default no limit)")
	flags.StringVar(&f.http.OAuthURL, "oauth-url", "", "get tokens from this `URL` with OAuth client credentials")
	flags.StringArrayVar(&f.http.OAuthParams, "oauth-param", nil,
		"a `name=value` for the token request, as scope=taps.write; may be repeated")
}

// toOwnTopic reports whether the target is faresim's own transactions topic, which ingest reads.
func (f *targetFlags) toOwnTopic() bool { return f.http.URL == "" && f.topic == "" && f.ndjson == "" }

// checkTarget rejects invalid values, and flags that the chosen target would ignore.
func (f *targetFlags) checkTarget(command *cobra.Command) error {
	forHTTP := givenFlags(command, "header", "batch", "retries", "method", "expect-status", "expect", "expect-count",
		"backoff", "connections", "oauth-url", "oauth-param")
	encodings := givenFlags(command, "format", "body")
	var target string
	var conflicts []string
	switch {
	case f.http.URL != "":
		target, conflicts = "http", givenFlags(command, "kafka", "clickhouse", "drain", "topic", "ndjson")
	case f.ndjson != "":
		target = "ndjson"
		conflicts = givenFlags(command, "kafka", "clickhouse", "drain", "prefix", "topic", "format", "search")
	case f.topic != "":
		target, conflicts = "topic", givenFlags(command, "clickhouse", "drain", "prefix")
	}
	switch {
	case f.http.Timeout <= 0 || f.http.Timeout > time.Hour:
		return flagError("timeout", "cannot be %s; give up to an hour", f.http.Timeout)
	case f.drain < time.Second:
		return flagError("drain", "cannot be %s; give 1s or more", f.drain)
	case f.http.URL == "" && len(forHTTP) > 0:
		return flagError(forHTTP[0], "is for --http; give that too, or drop it")
	case f.toOwnTopic() && len(encodings) > 0:
		return flagError(encodings[0], "is for --http, --topic or --ndjson; give one of them too, or drop it")
	case f.http.URL == "" && f.ndjson == "" && kafkaFlag.value(command) == "":
		return usererr.Place{File: "load"}.Errorf("has no target; give --kafka (or %s), --http or --ndjson",
			kafkaFlag.envName())
	case len(conflicts) > 0:
		return flagError(conflicts[0], "cannot be combined with --%s; keep one", target)
	case len(encodings) > 1:
		return flagError("format", "cannot be combined with --body; keep one")
	case f.format != "" && slices.Contains([]string{"GET", "HEAD"}, strings.ToUpper(f.http.Method)):
		return flagError("format", "is for a body, and --method %s has none; drop it", f.http.Method)
	case f.body == "" && slices.Contains(encodings, "body"):
		return flagError("body", "is empty; give the path of a template")
	case !slices.Contains([]string{"", "json", "protobuf"}, strings.ToLower(f.format)):
		return flagError("format", "cannot be %q; give json or protobuf", f.format)
	case f.http.Batch < 1 || f.http.Batch > maxHTTPBatch:
		return flagError("batch", "cannot be %d; give from 1 to %d", f.http.Batch, maxHTTPBatch)
	case f.http.Retries < 0 || f.http.Retries > maxHTTPRetries:
		return flagError("retries", "cannot be %d; give from 0 to %d", f.http.Retries, maxHTTPRetries)
	case f.http.Retries == 0 && slices.Contains(forHTTP, "backoff"):
		return flagError("backoff", "is for --retries; give that too, or drop it")
	case f.http.Backoff < 0 || f.http.Backoff > loadtest.MaxRetryPause:
		return flagError("backoff", "cannot be %s; give up to %s", f.http.Backoff, loadtest.MaxRetryPause)
	case f.http.Connections < 0:
		return flagError("connections", "cannot be %d; give a positive number", f.http.Connections)
	}
	return nil
}

// connectTarget opens the target that the flags describe, and sets it as the test's target.
func (f *targetFlags) connectTarget(command *cobra.Command, test *loadtest.Test) (*services, error) {
	encoding := loadtest.Encoding{
		Protobuf: strings.EqualFold(f.format, "protobuf") || !command.Flags().Changed("format") && f.topic != "",
		BodyFile: f.body,
		Stream:   test.Stream,
	}
	switch {
	case f.http.URL != "":
		f.http.Encoding = encoding
		endpoint, err := loadtest.NewHTTP(f.http)
		if err != nil {
			return nil, err
		}
		for _, warning := range endpoint.Warnings {
			command.PrintErrln("Warning:", warning)
		}
		test.Target = endpoint.Target()
		test.BatchIsRequest = true
		return &services{}, endpoint.Open(command.Context())
	case f.ndjson != "":
		file, err := loadtest.CreateFile(f.ndjson, encoding)
		if err != nil {
			return nil, err
		}
		test.Target = file.Target(f.http.Timeout)
		return &services{all: []connection{file}}, nil
	case f.topic != "":
		topic, err := kafka.NewTopic(kafkaFlag.value(command), f.topic)
		if err != nil {
			return nil, err
		}
		test.Target, err = loadtest.TopicTarget(topic, encoding, f.http.Timeout)
		if err != nil {
			return nil, err
		}
		return &services{all: []connection{topic}}, topic.Open(command.Context())
	}
	cluster, err := connect(command,
		connectOptions{required: []serviceFlag{kafkaFlag}, optional: []serviceFlag{clickHouseFlag}})
	if err != nil {
		return nil, err
	}
	test.Target = loadtest.KafkaTarget(cluster.kafka, f.http.Timeout)
	if cluster.clickHouse != nil {
		test.Backend = &loadtest.Backend{Kafka: cluster.kafka, ClickHouse: cluster.clickHouse, DrainTimeout: f.drain}
	}
	return cluster, nil
}
