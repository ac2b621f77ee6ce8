package cli

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/sim/loadreport"
	"github.com/faresim/faresim/sim/loadtest"
)

// This file has "faresim load".

func newLoad() *cobra.Command {
	f := loadFlags{maxRate: 1_000_000}
	command := &cobra.Command{
		Use:   "load RUN_FOLDER",
		Short: "Replay a run's transactions into Kafka, an HTTP endpoint or a file, on a schedule",
		Long: `Replay a run's transactions into Kafka, an HTTP endpoint or a file, in order of upload.
Every test has fresh cards and devices, unless you give --original, and repeats the run if necessary.

Give one of --rate, --speed, --ramp and --search. The schedule is kept however slow the target is, and
each record is timed from when it was due. With --clickhouse, a record sent to Kafka counts only once a
query finds it. Any loss fails the test, unless a threshold on records.lost allows it.` + credentialsHelp + `
For an endpoint, SERVICE is HTTP, with FARESIM_HTTP_TOKEN, or _USER and _PASSWORD, or for
--oauth-url _CLIENT_ID and _CLIENT_SECRET. docs/operations/load-targets.md describes templates.`,
		Example: "  faresim load runs/weekday --rate 50000 --duration 1m --threshold 'measured_queryable_ms.p99 < 2000'\n" +
			"  faresim load runs/weekday --speed 60 --from 07:00 --duration 3m --http http://127.0.0.1:8080/transactions\n" +
			"  faresim load runs/weekday --search --duration 30s",
		Args: oneArgument,
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	f.addTo(command)
	f.output.addTo(command)
	command.AddCommand(newLoadCompare())
	addListenFlag(command, "127.0.0.1:9466")
	return addServiceFlags(command, kafkaFlag, clickHouseFlag)
}

func (f *loadFlags) run(command *cobra.Command, path string) error {
	ctx := command.Context()
	if err := f.check(command); err != nil {
		return err
	}
	toHTTP := f.http.URL != ""
	toClickHouse := f.toOwnTopic() && clickHouseFlag.value(command) != ""
	measurements := loadtest.Measurements{Stored: toClickHouse, Repeats: toClickHouse || toHTTP, Responses: toHTTP}
	thresholds, err := loadtest.ParseThresholds(f.thresholds, measurements, f.search)
	if err != nil {
		return err
	}
	if err := checkOutputs(f.output.page, f.output.junit); err != nil {
		return err
	}
	registry := metrics.NewRegistry()
	bar := newProgressBar(command.ErrOrStderr())
	defer bar.clear()
	test := &loadtest.Test{
		Thresholds: thresholds,
		Metrics:    metrics.NewLoad(registry),
		Progress:   func(s loadtest.Schedule) func(int64) { return bar.start("load", "records", s.Records) },
	}
	test.Stream, err = loadtest.ReadStream(ctx, path)
	if err != nil {
		return err
	}
	defer test.Stream.Close()
	if err := f.configureSender(command, test); err != nil {
		return err
	}
	schedule, err := f.schedule(test.Stream)
	if err != nil {
		return err
	}
	cluster, err := f.connectTarget(command, test)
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
	entry := clickhouse.Run{ID: test.Run, Kind: clickhouse.LoadTest, Name: test.Stream.Name, Started: time.Now()}
	err = trackRun(ctx, cluster.clickHouse, entry, func() error {
		if f.search {
			return f.runSearch(command, test, bar)
		}
		result := test.RunTrial(ctx, schedule)
		bar.clear()
		result.Settings = loadSettings(command, test)
		return f.output.write(command, f.asJSON, result, result.Text(f.rate == 0), loadreport.OfTrial(result))
	})
	if err != nil && ctx.Err() != nil {
		return interruption("what was sent stays with the target, under run " + test.Run)
	}
	return err
}

// trackRun calls do, and records its state in ClickHouse's list of runs, so that the load test's records can be found
// and removed later. If db is nil, trackRun only calls do.
func trackRun(ctx context.Context, db *clickhouse.DB, run clickhouse.Run, do func() error) error {
	if db == nil {
		return do()
	}
	run.State = clickhouse.Running
	if err := db.SaveRun(ctx, run); err != nil {
		return err
	}
	err := do()
	switch {
	case ctx.Err() != nil:
		run.State = clickhouse.Cancelled
	case err != nil && !errors.As(err, new(exitCode)):
		run.State = clickhouse.Failed
		run.Failure = err.Error()
	default:
		run.State = clickhouse.Finished
	}
	// An error in saving the final state is ignored, so that it cannot hide the test's outcome.
	_ = conn.CallWithTimeout(context.WithoutCancel(ctx), conn.ConnectTimeout, func(ctx context.Context) error {
		return db.SaveRun(ctx, run)
	})
	return err
}

func (f *loadFlags) runSearch(command *cobra.Command, test *loadtest.Test, bar *progressBar) error {
	printTrial := func(trial *loadtest.Result) {
		bar.clear()
		printMessage(command, trial.ShortText())
	}
	found, err := test.Search(command.Context(), float64(f.firstRate()), float64(f.maxRate), f.trialDuration(),
		printTrial)
	bar.clear()
	if err != nil {
		return err
	}
	found.Settings = loadSettings(command, test)
	return f.output.write(command, f.asJSON, found, found.Text(), loadreport.OfSearch(found))
}
