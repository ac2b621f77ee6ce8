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
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/workflows"
)

// This file is the two commands that run until they are stopped.

func addListenFlag(command *cobra.Command, usual string) {
	command.Flags().String("listen", usual, "the `address` of /metrics, /healthz and /readyz; if the default is taken, a free port")
}

// serveMetrics returns the address that it listens on.
func serveMetrics(command *cobra.Command, registry *metrics.Registry, ready func(context.Context) error) (address string, stop func(), err error) {
	flag := command.Flags().Lookup("listen")
	listener, err := net.Listen("tcp", cmp.Or(flag.Value.String(), flag.DefValue)) // empty would mean every interface
	if err != nil && !flag.Changed {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return "", nil, usererr.Place{File: "--listen"}.Errorf("cannot be used (%v); give a free host:port, as in 127.0.0.1:0 for any port", err)
	}
	return "http://" + listener.Addr().String(), registry.Serve(listener, ready), nil
}

func newLogger(command *cobra.Command, level slog.Level) *slog.Logger {
	return slog.New(slog.NewTextHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
}

// serve is the frame of both. To be told to stop is their proper end, and so exits with 0.
func serve(command *cobra.Command, needed []setting, work func(*services, *metrics.Registry, *slog.Logger) func() error) error {
	log, registry := newLogger(command, slog.LevelInfo), metrics.NewRegistry()
	cluster, err := connect(command, wants{needed: needed, log: newLogger(command, slog.LevelWarn)})
	if err != nil {
		return err
	}
	defer cluster.close()
	run := work(cluster, registry, log)
	address, stop, err := serveMetrics(command, registry, cluster.check)
	if err != nil {
		return err
	}
	defer stop()
	log.Info(command.Name()+" started", "metrics", address+"/metrics", "kafka", cluster.kafka.Address, "clickhouse", cluster.warehouse.Address)
	defer log.Info(command.Name() + " stopped")
	return run()
}

func newWorker() *cobra.Command {
	command := &cobra.Command{
		Use:   "worker",
		Short: "Do the shards of distributed runs",
		Long: `Do the shards of distributed runs, until stopped. A worker keeps nothing of its own and shares
no disk, so start as many as there are machines, and stop any at any time.` + accessHelp,
		Example: "  faresim worker --temporal 127.0.0.1:7233 --kafka 127.0.0.1:9092 --clickhouse clickhouse://127.0.0.1/faresim",
		Args:    cobra.NoArgs,
	}
	slots := command.Flags().Int("workers", runtime.GOMAXPROCS(0), "shards to work on at once")
	addListenFlag(command, "127.0.0.1:9464")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if err := checkWorkers(*slots); err != nil {
			return err
		}
		return serve(command, []setting{temporalFlag, kafkaFlag, clickHouseFlag}, func(cluster *services, registry *metrics.Registry, _ *slog.Logger) func() error {
			activities := &workflows.Activities{
				Kafka: cluster.kafka, ClickHouse: cluster.warehouse, Metrics: metrics.NewWorker(registry, engine.StageNames()), Models: workflows.NewModelCache(),
			}
			return func() error {
				return cluster.temporal.RunWorker(command.Context(), cluster.temporal.Queue, activities, *slots)
			}
		})
	}
	return addServiceFlags(command, temporalFlag, kafkaFlag, clickHouseFlag)
}

func newIngest() *cobra.Command {
	const longestBatchWait = 10 * time.Second
	command := &cobra.Command{
		Use:   "ingest",
		Short: "Store the records from Kafka in ClickHouse",
		Long: `Store the records from Kafka in ClickHouse, until stopped. Offsets are committed only after storing,
and a repeat counts once. A malformed message is set aside in the table rejected. Several processes
share the partitions among them.` + accessHelp,
		Example: "  faresim ingest --kafka 127.0.0.1:9092 --clickhouse clickhouse://127.0.0.1/faresim",
		Args:    cobra.NoArgs,
	}
	wait := command.Flags().Duration("batch-wait", 500*time.Millisecond, "how long to gather records for one insert")
	addListenFlag(command, "127.0.0.1:9465")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if *wait < time.Millisecond || *wait > longestBatchWait {
			return usererr.Place{File: "--batch-wait"}.Errorf("cannot be %s; give from 1ms to %s", wait, longestBatchWait)
		}
		return serve(command, []setting{kafkaFlag, clickHouseFlag}, func(cluster *services, registry *metrics.Registry, log *slog.Logger) func() error {
			in := &ingest.Ingest{Kafka: cluster.kafka, ClickHouse: cluster.warehouse, BatchWait: *wait, Metrics: metrics.NewIngest(registry), Log: log}
			return func() error { return in.Run(command.Context()) }
		})
	}
	return addServiceFlags(command, kafkaFlag, clickHouseFlag)
}
