package cli

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/ingest"
	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/workflows"
)

// This file has "faresim worker" and "faresim ingest".

func addListenFlag(command *cobra.Command, defaultAddress string) {
	command.Flags().String("listen", defaultAddress,
		"the `address` of /metrics, /healthz and /readyz; if the default is in use, a free port is chosen")
}

// serveMetrics starts the HTTP server for metrics and health checks. It returns the server's URL and a function that
// stops the server.
func serveMetrics(
	command *cobra.Command, registry *metrics.Registry, ready func(context.Context) error,
) (address string, stop func(), err error) {
	flag := command.Flags().Lookup("listen")
	// An empty address would listen on every interface, so the default replaces it.
	listener, err := net.Listen("tcp", cmp.Or(flag.Value.String(), flag.DefValue))
	if err != nil && !flag.Changed {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return "", nil, flagError("listen",
			"cannot be used (%v); give a free host:port, as in 127.0.0.1:0 for any port", err)
	}
	return "http://" + listener.Addr().String(), registry.Serve(listener, ready), nil
}

func newLogger(command *cobra.Command, level slog.Level) *slog.Logger {
	return slog.New(slog.NewTextHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
}

// serverSetup registers a server's metrics, and returns the function that runs the server until it is stopped.
type serverSetup func(*services, *metrics.Registry, *slog.Logger) (run func() error)

// serve runs the worker or ingest server: it connects to the required services, serves metrics, and runs until a
// signal arrives. A signal is the normal way to stop a server, so the exit code is then 0.
func serve(command *cobra.Command, required []serviceFlag, setUp serverSetup) error {
	log := newLogger(command, slog.LevelInfo)
	registry := metrics.NewRegistry()
	cluster, err := connect(command, connectOptions{required: required, log: newLogger(command, slog.LevelWarn)})
	if err != nil {
		return err
	}
	defer cluster.close()
	run := setUp(cluster, registry, log)
	address, stop, err := serveMetrics(command, registry, cluster.check)
	if err != nil {
		return err
	}
	defer stop()
	log.Info(command.Name()+" started", "metrics", address+"/metrics", "kafka", cluster.kafka.Address, "clickhouse",
		cluster.clickHouse.Address)
	defer log.Info(command.Name() + " stopped")
	return run()
}

func newWorker() *cobra.Command {
	command := &cobra.Command{
		Use:   "worker",
		Short: "Process the shards of distributed runs",
		Long: `Process the shards of distributed runs, until stopped. A worker is stateless and needs no
shared disk, so you can start one on each machine, and stop any of them at any time.` + credentialsHelp,
		Example: "  faresim worker --temporal 127.0.0.1:7233 --kafka 127.0.0.1:9092 --clickhouse clickhouse://127.0.0.1/faresim",
		Args:    cobra.NoArgs,
	}
	slots := command.Flags().Int("workers", runtime.GOMAXPROCS(0), "how many shards to process at once")
	addListenFlag(command, "127.0.0.1:9464")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if err := checkWorkers(*slots); err != nil {
			return err
		}
		setUp := func(cluster *services, registry *metrics.Registry, _ *slog.Logger) func() error {
			activities := &workflows.Activities{
				Kafka:      cluster.kafka,
				ClickHouse: cluster.clickHouse,
				Metrics:    metrics.NewWorker(registry, engine.StageNames()),
				Models:     workflows.NewModelCache(),
			}
			return func() error {
				return cluster.temporal.RunWorker(command.Context(), cluster.temporal.Queue, activities, *slots)
			}
		}
		return serve(command, []serviceFlag{temporalFlag, kafkaFlag, clickHouseFlag}, setUp)
	}
	return addServiceFlags(command, temporalFlag, kafkaFlag, clickHouseFlag)
}

func newIngest() *cobra.Command {
	const maxBatchWait = 10 * time.Second
	command := &cobra.Command{
		Use:   "ingest",
		Short: "Store the records from Kafka in ClickHouse",
		Long: `Store the records from Kafka in ClickHouse, until stopped. Offsets are committed only after storing,
and duplicates are counted once. A malformed message is stored in the table "rejected". Several ingest
processes share the partitions among them.` + credentialsHelp,
		Example: "  faresim ingest --kafka 127.0.0.1:9092 --clickhouse clickhouse://127.0.0.1/faresim",
		Args:    cobra.NoArgs,
	}
	wait := command.Flags().Duration("batch-wait", 500*time.Millisecond, "how long to gather records for one insert")
	addListenFlag(command, "127.0.0.1:9465")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if *wait < time.Millisecond || *wait > maxBatchWait {
			return flagError("batch-wait", "cannot be %s; give from 1ms to %s", wait, maxBatchWait)
		}
		setUp := func(cluster *services, registry *metrics.Registry, log *slog.Logger) func() error {
			in := &ingest.Ingest{
				Kafka:      cluster.kafka,
				ClickHouse: cluster.clickHouse,
				BatchWait:  *wait,
				Metrics:    metrics.NewIngest(registry),
				Log:        log,
			}
			cluster.alsoReady = in.Ready
			return func() error { return in.Run(command.Context()) }
		}
		return serve(command, []serviceFlag{kafkaFlag, clickHouseFlag}, setUp)
	}
	return addServiceFlags(command, kafkaFlag, clickHouseFlag)
}
