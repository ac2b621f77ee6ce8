package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/workflows/client"
)

// This file is the distributed half of the run command.

const usualWindow = 32

type clusterFlags struct {
	id            string
	local, detach bool
	patience      time.Duration
}

func addPatienceFlag(command *cobra.Command, patience *time.Duration) {
	*patience = 5 * time.Minute
	command.Flags().Func("patience", "the `duration` for which to wait out a service, worker or ingest that has gone (default 5m)", func(text string) (err error) {
		if *patience, err = time.ParseDuration(text); err != nil || *patience < 0 {
			return errors.New("write a time such as 30s or 10m")
		}
		return nil
	})
}

func addLocalFlag(command *cobra.Command, local *bool) {
	command.Flags().BoolVar(local, "local", false, "work in this process, whatever services the environment names")
}

func (f *clusterFlags) addTo(command *cobra.Command) {
	addServiceFlags(command, temporalFlag, kafkaFlag, clickHouseFlag)
	addLocalFlag(command, &f.local)
	addPatienceFlag(command, &f.patience)
}

func (f *clusterFlags) addOneRunFlags(command *cobra.Command) {
	command.Flags().StringVar(&f.id, "run-id", "", "the run's `id` on the cluster; given again with the same inputs, it attaches (default: a new one)")
	command.Flags().BoolVar(&f.detach, "detach", false, "start the run on the cluster, print its id, and leave it going")
}

// wantsCluster is true if Temporal is set, or if one of the flags is given that make sense only with it.
// Kafka or ClickHouse in the environment alone may be there for another command.
func wantsCluster(command *cobra.Command, local bool, flags ...string) (bool, error) {
	for _, name := range flags {
		if flag := command.Flags().Lookup(name); flag != nil && flag.Changed && flag.Value.String() != "" && flag.Value.String() != "false" {
			if local {
				return false, usererr.Place{File: "--local"}.Errorf("cannot go with --%s; drop one", name)
			}
			return true, nil
		}
	}
	return !local && temporalFlag.of(command) != "", nil
}

func (f *clusterFlags) wanted(command *cobra.Command) (bool, error) {
	if f.id != "" && !record.IsRunID(f.id) {
		return false, usererr.Place{File: "--run-id"}.Errorf("cannot be %q; use %s", f.id, record.RunIDRule)
	}
	return wantsCluster(command, f.local, string(temporalFlag), string(kafkaFlag), string(clickHouseFlag), "run-id", "detach")
}

// client reports to standard error. Clear its bar before anything else is printed.
func (s *services) client(command *cobra.Command, patience time.Duration) (*client.Client, *progressBar) {
	bar := newProgressBar(command.ErrOrStderr())
	return &client.Client{
		Temporal: s.temporal, Kafka: s.kafka, ClickHouse: s.warehouse, Progress: bar.start, OutageTimeout: patience, Notify: bar.noteFor(command),
	}, bar
}

func (f *runFlags) runOnCluster(command *cobra.Command, s *scenario.Scenario, then afterRun) error {
	ctx := command.Context()
	if f.cluster.detach && f.out != "" {
		return usererr.Place{File: "--out"}.Errorf("has no use with --detach; give it to faresim runs attach")
	}
	cluster, err := connect(command, wants{needed: []setting{temporalFlag, kafkaFlag, clickHouseFlag}})
	if err != nil {
		return err
	}
	defer cluster.close()
	started := time.Now()
	model, err := engine.Compile(ctx, s)
	if err != nil {
		return err
	}
	if !f.cluster.detach { // it is claimed only at the end, so that a client that is killed leaves it free
		if err := runfolder.CheckFree(f.out, model.Scenario.Name); err != nil {
			return err
		}
	}
	runner, bar := cluster.client(command, f.cluster.patience)
	if began := time.Now(); len(model.PoolSample) > 0 {
		model.Pooled, err = playPool(ctx, model, runner, bar.start, runner.Notify)
		if bar.clear(); err != nil {
			return err
		}
		started = started.Add(time.Since(began))
	}
	id := cmp.Or(f.cluster.id, clickhouse.NewRunID(model.Scenario.Name))
	if err = runner.Submit(ctx, client.Submission{Model: model, ID: id, MaxConcurrentShards: cmp.Or(f.workers, usualWindow), Started: started}); err == nil {
		if f.cluster.detach {
			return write(command, id+"\n")
		}
		tell(command, fmt.Sprintf("run %s is on %s", id, cluster.temporal))
		err = attach(command, runner, bar, id, f.out, then)
	}
	if ctx.Err() == nil || err == nil || errors.As(err, new(exitCode)) || errors.Is(context.Cause(ctx), errTerminated) {
		return err
	}
	switch going, failure := runner.Cancel(context.WithoutCancel(ctx), id); {
	case failure != nil:
		return interruption(fmt.Sprintf("run %s could not be cancelled (%v), so try faresim runs cancel %[1]s", id, failure))
	case going:
		return interruption("run " + id + " is cancelled")
	}
	runner.DiscardInputs(context.WithoutCancel(ctx), id)
	return err
}

// attach waits for a run, and saves it as a local one is.
func attach(command *cobra.Command, runner *client.Client, bar *progressBar, id, out string, then afterRun) error {
	ctx, later := command.Context(), fmt.Sprintf("run %s stays on the cluster, for faresim runs attach %[1]s", id)
	var result *summary.Summary
	run, err := runner.Await(ctx, id)
	if err == nil {
		result, out, err = runner.Fetch(ctx, run, out)
	}
	switch bar.clear(); {
	case err == nil:
		return then(command, result, out)
	case ctx.Err() != nil:
		return interruption(later)
	case errors.Is(err, client.ErrGaveUp) || run.State == clickhouse.Finished && (usererr.Is(err) || errors.As(err, new(*fs.PathError))):
		return fmt.Errorf("%w; %s", err, later)
	}
	return err
}
