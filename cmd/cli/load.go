package cli

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/loadtest"
)

func newLoad() *cobra.Command {
	f := loadFlags{mostRate: 1_000_000}
	command := &cobra.Command{
		Use:   "load RUN_FOLDER",
		Short: "Replay a run's transactions into Kafka or an HTTP endpoint, on a schedule",
		Long: `Replay a run's transactions into Kafka or an HTTP endpoint, looping with fresh ids if it needs more.

Give one of --rate, --speed, --ramp and --search. The schedule is kept however slow the target is, and
each record is timed from when it was due. With --clickhouse, a record sent to Kafka counts only once a
query finds it. Any loss fails the test, unless a threshold on records.lost allows it.` + accessHelp + `
For an endpoint, SERVICE is HTTP, with FARESIM_HTTP_TOKEN, or _USER and _PASSWORD.`,
		Example: "  faresim load runs/weekday --rate 50000 --duration 1m --threshold 'measured_queryable_ms.p99 < 2000'\n" +
			"  faresim load runs/weekday --speed 60 --from 07:00 --duration 3m --http http://127.0.0.1:8080/transactions\n" +
			"  faresim load runs/weekday --search --duration 30s",
		Args: oneArgument,
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	f.addTo(command)
	addListenFlag(command, "127.0.0.1:9466")
	return addServiceFlags(command, kafkaFlag, clickHouseFlag)
}

func (f *loadFlags) run(command *cobra.Command, path string) error {
	ctx := command.Context()
	if err := f.check(command); err != nil {
		return err
	}
	toHTTP := f.http.URL != ""
	stored := !toHTTP && clickHouseFlag.of(command) != ""
	thresholds, err := loadtest.ParseThresholds(f.thresholds, loadtest.Measurements{Stored: stored, Repeats: stored || toHTTP}, f.search)
	if err != nil {
		return err
	}
	registry, bar := metrics.NewRegistry(), newProgressBar(command.ErrOrStderr())
	defer bar.clear()
	test := &loadtest.Test{Thresholds: thresholds, Metrics: metrics.NewLoad(registry), Progress: func(s loadtest.Schedule) func(int64) {
		return bar.start("load", "records", s.Records)
	}}
	if test.Stream, err = f.readStream(ctx, path); err != nil {
		return err
	}
	schedule, err := f.schedule(test.Stream)
	if err != nil {
		return err
	}
	cluster, err := f.aim(command, test)
	if err != nil {
		return err
	}
	defer cluster.close()
	_, stop, err := serveMetrics(command, registry, cluster.check)
	if err != nil {
		return err
	}
	defer stop()
	test.Run = clickhouse.NewRunID("load-" + test.Stream.Name)
	err = listed(ctx, cluster.warehouse, clickhouse.Run{ID: test.Run, Kind: clickhouse.LoadTest, Name: test.Stream.Name, Started: time.Now()}, func() error {
		if f.search {
			return f.runSearch(command, test, bar)
		}
		result := test.RunTrial(ctx, schedule)
		bar.clear()
		return f.report(command, result, result.Text(f.rate == 0), result.Passed)
	})
	if err != nil && ctx.Err() != nil {
		return interruption("what was sent stays with the target, under run " + test.Run)
	}
	return err
}

func (f *loadFlags) readStream(ctx context.Context, path string) (*loadtest.Stream, error) {
	at := usererr.Place{File: "--from"}
	from, ok := clock.ParseTime(f.from)
	if f.from != "" && !ok {
		return nil, at.Errorf("%q is not a time of day; write one such as 07:30", f.from)
	}
	stream, err := loadtest.ReadStream(ctx, path)
	if err != nil || f.from == "" {
		return stream, err
	}
	if found, err := stream.SkipTo(from); err != nil || found {
		return stream, err
	}
	return nil, at.Errorf("the run has no transaction from %s on; give an earlier time", f.from)
}

// aim reaches the target, and gives it to the test.
func (f *loadFlags) aim(command *cobra.Command, test *loadtest.Test) (*services, error) {
	if f.http.URL != "" {
		f.http.Protobuf = strings.EqualFold(f.format, "protobuf")
		endpoint, err := loadtest.NewHTTP(f.http)
		if err != nil {
			return nil, err
		}
		test.Target = endpoint.Target()
		return &services{}, endpoint.Open(command.Context())
	}
	cluster, err := connect(command, wants{needed: []setting{kafkaFlag}, optional: []setting{clickHouseFlag}})
	if err != nil {
		return nil, err
	}
	if test.Target = loadtest.KafkaTarget(cluster.kafka, f.http.Timeout); cluster.warehouse != nil {
		test.Backend = &loadtest.Backend{Kafka: cluster.kafka, ClickHouse: cluster.warehouse, DrainTimeout: f.drain}
	}
	return cluster, nil
}

// listed keeps a load test in the list of runs, if there is one, so that its records can be found and removed.
func listed(ctx context.Context, db *clickhouse.DB, run clickhouse.Run, do func() error) error {
	if db == nil {
		return do()
	}
	run.State = clickhouse.Running
	if err := db.SaveRun(ctx, run); err != nil {
		return err
	}
	err := do()
	switch run.State = clickhouse.Finished; {
	case ctx.Err() != nil:
		run.State = clickhouse.Cancelled
	case err != nil && !errors.As(err, new(exitCode)):
		run.State, run.Failure = clickhouse.Failed, err.Error()
	}
	// The test's own outcome matters more than its entry in the list.
	_ = conn.CallWithTimeout(context.WithoutCancel(ctx), conn.ConnectTimeout, func(ctx context.Context) error { return db.SaveRun(ctx, run) })
	return err
}

func (f *loadFlags) runSearch(command *cobra.Command, test *loadtest.Test, bar *progressBar) error {
	found, err := test.Search(command.Context(), float64(f.firstRate()), float64(f.mostRate), f.length(), func(trial *loadtest.Result) {
		bar.clear()
		tell(command, trial.ShortText())
	})
	if bar.clear(); err != nil {
		return err
	}
	return f.report(command, found, found.Text(), found.HighestRate != nil && !found.Interrupted)
}

func (f *loadFlags) report(command *cobra.Command, document any, text string, passed bool) (err error) {
	if f.asJSON {
		err = writeJSON(command, document)
	} else {
		err = write(command, text)
	}
	if !passed {
		return cmp.Or(err, error(exitThresholdMissed))
	}
	return err
}
