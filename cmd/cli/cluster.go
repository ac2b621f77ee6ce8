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

// This file submits a run to a cluster, and waits for it.

// defaultClusterShards is how many shards of a distributed run are processed at once, unless --workers is given.
const defaultClusterShards = 32

// clusterFlags holds the flags that control a distributed run.
type clusterFlags struct {
	id            string
	local, detach bool
	outageTimeout time.Duration
}

func addOutageTimeoutFlag(command *cobra.Command, outageTimeout *time.Duration) {
	*outageTimeout = 5 * time.Minute
	const usage = "the `duration` to wait for an unavailable service, worker or ingest process (default 5m)"
	command.Flags().Func("outage-timeout", usage, func(text string) error {
		timeout, err := time.ParseDuration(text)
		if err != nil || timeout < 0 {
			return errors.New("write a time such as 30s or 10m")
		}
		*outageTimeout = timeout
		return nil
	})
	keepOldFlagName(command, "patience", "outage-timeout")
}

func addLocalFlag(command *cobra.Command, local *bool) {
	command.Flags().BoolVar(local, "local", false, "run in this process, even if the environment names services")
}

func (f *clusterFlags) addTo(command *cobra.Command) {
	addServiceFlags(command, temporalFlag, kafkaFlag, clickHouseFlag)
	addLocalFlag(command, &f.local)
	addOutageTimeoutFlag(command, &f.outageTimeout)
}

// addOneRunFlags adds the flags that apply to a single run, and so not to a study.
func (f *clusterFlags) addOneRunFlags(command *cobra.Command) {
	command.Flags().StringVar(&f.id, "run-id", "",
		"the run's `id` on the cluster; reusing an id with the same inputs attaches to that run (default: a new id)")
	command.Flags().BoolVar(&f.detach, "detach", false,
		"start the run on the cluster, print its id, and exit without waiting")
}

// usesCluster reports whether a command should run on a cluster: either a Temporal address is set, or one of the named
// flags was given. A Kafka or ClickHouse address in the environment is not enough, because it may be meant for another
// command.
func usesCluster(command *cobra.Command, local bool, flags ...string) (bool, error) {
	for _, name := range flags {
		flag := command.Flags().Lookup(name)
		if flag != nil && flag.Changed && flag.Value.String() != "" && flag.Value.String() != "false" {
			if local {
				return false, flagError("local", "cannot be combined with --%s; remove one", name)
			}
			return true, nil
		}
	}
	return !local && temporalFlag.value(command) != "", nil
}

func (f *clusterFlags) isDistributed(command *cobra.Command) (bool, error) {
	if f.id != "" && !record.IsRunID(f.id) {
		return false, flagError("run-id", "cannot be %q; use %s", f.id, record.RunIDRule)
	}
	return usesCluster(command, f.local, string(temporalFlag), string(kafkaFlag), string(clickHouseFlag), "run-id",
		"detach")
}

// client returns a cluster client and its progress bar, which draws on standard error. Clear the bar before printing
// anything else.
func (s *services) client(command *cobra.Command, outageTimeout time.Duration) (*client.Client, *progressBar) {
	bar := newProgressBar(command.ErrOrStderr())
	return &client.Client{
		Temporal:      s.temporal,
		Kafka:         s.kafka,
		ClickHouse:    s.clickHouse,
		Progress:      bar.start,
		OutageTimeout: outageTimeout,
		Notify:        bar.messagePrinter(command),
	}, bar
}

// runOnCluster submits a run and, unless --detach is given, waits for it. Ctrl-C cancels the run, but SIGTERM leaves
// the run going.
func (f *runFlags) runOnCluster(command *cobra.Command, s *scenario.Scenario, onResult resultHandler) error {
	ctx := command.Context()
	if f.cluster.detach && f.out != "" {
		return flagError("out", "cannot be combined with --detach; give it to faresim runs attach")
	}
	cluster, err := connect(command, connectOptions{required: []serviceFlag{temporalFlag, kafkaFlag, clickHouseFlag}})
	if err != nil {
		return err
	}
	defer cluster.close()
	started := time.Now()
	model, err := engine.Compile(ctx, s)
	if err != nil {
		return err
	}
	if !f.cluster.detach {
		// Only check the run folder now. It is created at the end, so that a killed client leaves nothing behind.
		if err := runfolder.CheckFree(f.out, model.Scenario.Name); err != nil {
			return err
		}
	}
	runner, bar := cluster.client(command, f.cluster.outageTimeout)
	if len(model.PoolSample) > 0 {
		poolStarted := time.Now()
		model.Pooled, err = playPhysicalCards(ctx, model, runner, bar.start, runner.Notify)
		bar.clear()
		if err != nil {
			return err
		}
		started = started.Add(time.Since(poolStarted)) // time on physical cards does not count as run time
	}
	id := cmp.Or(f.cluster.id, clickhouse.NewRunID(model.Scenario.Name))
	err = runner.Submit(ctx, client.Submission{
		Model:               model,
		ID:                  id,
		MaxConcurrentShards: cmp.Or(f.workers, defaultClusterShards),
		Started:             started,
	})
	if err == nil {
		if f.cluster.detach {
			return write(command, id+"\n")
		}
		printMessage(command, fmt.Sprintf("run %s is on %s", id, cluster.temporal))
		err = attach(command, runner, bar, id, f.out, onResult)
	}
	if ctx.Err() == nil || err == nil || errors.As(err, new(exitCode)) || errors.Is(context.Cause(ctx), errTerminated) {
		return err
	}
	// The user pressed Ctrl-C.
	wasRunning, cancelErr := runner.Cancel(context.WithoutCancel(ctx), id)
	switch {
	case cancelErr != nil:
		return interruption(fmt.Sprintf("run %s could not be cancelled (%v), so try faresim runs cancel %[1]s",
			id, cancelErr))
	case wasRunning:
		return interruption("run " + id + " is cancelled")
	}
	runner.DiscardInputs(context.WithoutCancel(ctx), id)
	return err
}

// attach waits for a distributed run to finish, and saves the same run folder as a local run would.
func attach(
	command *cobra.Command, runner *client.Client, bar *progressBar, id, out string, onResult resultHandler,
) error {
	ctx := command.Context()
	attachHint := fmt.Sprintf("run %s stays on the cluster, for faresim runs attach %[1]s", id)
	var result *summary.Summary
	runner.OnSummary = func(result *summary.Summary) {
		bar.clear()
		_ = onResult(command, result, "") // the last call returns the same verdict
	}
	run, err := runner.Await(ctx, id)
	if err == nil {
		result, out, err = runner.Fetch(ctx, run, out)
	}
	bar.clear()
	// If only saving the folder failed, the results are still on the cluster.
	saveFailed := run.State == clickhouse.Finished && (usererr.Is(err) || errors.As(err, new(*fs.PathError)))
	switch {
	case err == nil:
		return onResult(command, result, out)
	case ctx.Err() != nil:
		return interruption(attachHint)
	case errors.Is(err, client.ErrGaveUp) || saveFailed:
		return fmt.Errorf("%w; %s", err, attachHint)
	}
	return err
}
