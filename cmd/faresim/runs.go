package main

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/analytics/warehouse"
	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/sim/runfolder"
	"github.com/faresim/faresim/internal/workflows/remote"
)

func newRuns() *cobra.Command {
	runs := newList("runs")
	runs.Short, runs.Long = "List, attach to, cancel and remove the runs on a cluster", "List the runs on a cluster, or act on one."+accessHelp
	runs.Example = "  faresim runs\n  faresim runs attach demo-city-20270310-081500-k3x7q --out runs/demo\n  faresim runs remove demo-city-20270310-081500-k3x7q"
	runs.AddCommand(newList("list"), newAttach(), newCancel(), newRemove())
	return runs
}

// withCluster makes a command that takes all three services' flags, so that one set of them serves every command.
func withCluster(command *cobra.Command, w wants, do func(*cobra.Command, *remote.Client, []string) error) *cobra.Command {
	command.RunE = func(command *cobra.Command, args []string) error {
		cluster, err := connect(command, w)
		if err != nil {
			return err
		}
		defer cluster.close()
		client, _ := cluster.client(command, 0)
		return do(command, client, args)
	}
	return addServiceFlags(command, temporal, kafka, clickHouse)
}

func newList(name string) *cobra.Command {
	command := &cobra.Command{Use: name, Short: "List the runs, oldest first", Example: "  faresim runs list --json", Args: cobra.NoArgs}
	asJSON := command.Flags().Bool("json", false, "print JSON")
	return withCluster(command, wants{needed: []setting{clickHouse}}, func(command *cobra.Command, client *remote.Client, _ []string) error {
		runs, err := client.Warehouse.Runs(command.Context())
		if err != nil {
			return err
		}
		if *asJSON {
			return writeJSON(command, append([]warehouse.Run{}, runs...))
		}
		return write(command, runsTable(runs))
	})
}

func runsTable(runs []warehouse.Run) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "ID\tKIND\tSTATE\tSTARTED (UTC)\tMB\tDIGEST OR FAILURE")
	for _, run := range runs {
		started := "-"
		if !run.Started.IsZero() {
			started = run.Started.Format(time.DateTime)
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%.1f\t%s\n",
			input.OneLine(run.ID), cmp.Or(run.Kind, "-"), run.State, started, float64(run.Bytes)/1e6, input.OneLine(cmp.Or(run.Digest, run.Failure, "-")))
	}
	_ = table.Flush() // a builder takes anything
	return text.String()
}

func newAttach() *cobra.Command {
	var out string
	var patience time.Duration
	command := &cobra.Command{
		Use:     "attach ID",
		Short:   "Wait for a run, and save its folder; Ctrl-C leaves it going",
		Example: "  faresim runs attach \"$(faresim run scenario.yaml --detach)\" --out runs/weekday",
		Args:    oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			run, err := findRun(command, args[0])
			if err != nil {
				return err
			}
			if err := runfolder.CheckFree(out, run.Name); err != nil {
				return err
			}
			w := wants{needed: []setting{clickHouse}}
			if !run.State.Ended() {
				w.optional = []setting{temporal, kafka}
			}
			cluster, err := connect(command, w)
			if err != nil {
				return err
			}
			defer cluster.close()
			client, bar := cluster.client(command, patience)
			return attach(command, client, bar, run.ID, out)
		},
	}
	addOutFlag(command, &out)
	addPatienceFlag(command, &patience)
	return addServiceFlags(command, temporal, kafka, clickHouse)
}

// findRun asks ClickHouse alone, which is all that a run needs once it has ended.
func findRun(command *cobra.Command, id string) (warehouse.Run, error) {
	cluster, err := connect(command, wants{needed: []setting{clickHouse}})
	if err != nil {
		return warehouse.Run{}, err
	}
	defer cluster.close()
	return cluster.warehouse.Find(command.Context(), id)
}

func newCancel() *cobra.Command {
	command := &cobra.Command{Use: "cancel ID", Short: "Stop a run", Example: "  faresim runs cancel demo-city-20270310-081500-k3x7q", Args: oneArgument}
	return withCluster(command, wants{needed: []setting{temporal}}, func(command *cobra.Command, client *remote.Client, args []string) error {
		going, err := client.Cancel(command.Context(), args[0])
		if err == nil && !going {
			return input.Place{File: args[0]}.Errorf("is not running on %s; see faresim runs", client.Temporal)
		} else if err != nil {
			return err
		}
		return write(command, "Cancelled "+args[0]+"\n")
	})
}

func newRemove() *cobra.Command {
	command := &cobra.Command{
		Use: "remove ID...", Aliases: []string{"rm"}, Short: "Delete runs from ClickHouse; their folders stay",
		Example: "  faresim runs remove demo-city-20270310-081500-k3x7q", Args: cobra.MinimumNArgs(1),
	}
	command.RunE = func(command *cobra.Command, ids []string) error {
		w, runs := wants{needed: []setting{clickHouse}}, make([]warehouse.Run, len(ids))
		for i, id := range ids { // one bad id, and none is removed
			var err error
			if runs[i], err = findRun(command, id); err != nil {
				return err
			}
			if runs[i].MayBeGoing() {
				w.optional = []setting{temporal}
			}
		}
		cluster, err := connect(command, w)
		if err != nil {
			return err
		}
		defer cluster.close()
		client, _ := cluster.client(command, 0)
		for _, run := range runs {
			if err := client.Remove(command.Context(), run); err != nil {
				return err
			}
			if err := write(command, "Removed "+input.OneLine(run.ID)+"\n"); err != nil {
				return err
			}
		}
		return nil
	}
	return addServiceFlags(command, temporal, kafka, clickHouse)
}
