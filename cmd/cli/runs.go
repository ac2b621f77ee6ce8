package cli

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/workflows/client"
)

func newRuns() *cobra.Command {
	runs := newList("runs")
	runs.Short, runs.Long = "List, attach to, cancel and remove the runs on a cluster", "List the runs on a cluster, or act on one."+accessHelp
	runs.Example = "  faresim runs\n  faresim runs attach demo-city-20270310-081500-k3x7q --out runs/demo\n  faresim runs remove demo-city-20270310-081500-k3x7q"
	for _, command := range []*cobra.Command{newList("list"), newAttach(), newCancel(), newRemove()} {
		runs.AddCommand(addServiceFlags(command, temporalFlag, kafkaFlag, clickHouseFlag)) // all three, so that one set of flags serves every command
	}
	return addServiceFlags(runs, temporalFlag, kafkaFlag, clickHouseFlag)
}

// onRun lends a client that has the services named, under the run's own prefix.
func onRun(command *cobra.Command, run clickhouse.Run, w wants, patience time.Duration, do func(*client.Client, *progressBar) error) error {
	w.prefix, w.onlyReads = run.Prefix, true
	cluster, err := connect(command, w)
	if err != nil {
		return err
	}
	defer cluster.close()
	return do(cluster.client(command, patience))
}

// fromClickHouse asks it alone, which is all that a run needs once it has ended.
func fromClickHouse(command *cobra.Command, ask func(*clickhouse.DB) error) error {
	cluster, err := connect(command, wants{needed: []setting{clickHouseFlag}, onlyReads: true})
	if err != nil {
		return err
	}
	defer cluster.close()
	return ask(cluster.warehouse)
}

func findRuns(command *cobra.Command, ids ...string) (runs []clickhouse.Run, err error) {
	err = fromClickHouse(command, func(db *clickhouse.DB) (err error) {
		runs, err = db.FindRuns(command.Context(), ids)
		return err
	})
	return runs, err
}

func newList(name string) *cobra.Command {
	command := &cobra.Command{Use: name, Short: "List the runs, oldest first", Example: "  faresim runs list --json", Args: cobra.NoArgs}
	asJSON := command.Flags().Bool("json", false, "print JSON")
	command.RunE = func(command *cobra.Command, _ []string) error {
		return fromClickHouse(command, func(db *clickhouse.DB) error {
			switch runs, err := db.ListRuns(command.Context()); {
			case err != nil:
				return err
			case *asJSON:
				return writeJSON(command, append([]clickhouse.Run{}, runs...))
			default:
				return write(command, runsTable(runs))
			}
		})
	}
	return command
}

func runsTable(runs []clickhouse.Run) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "ID\tKIND\tSTATE\tSTARTED (UTC)\tMB\tDIGEST OR FAILURE")
	for _, run := range runs {
		started := "-"
		if !run.Started.IsZero() {
			started = run.Started.Format(time.DateTime)
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%.1f\t%s\n",
			usererr.OneLine(run.ID), cmp.Or(run.Kind, "-"), run.State, started, float64(run.Bytes)/1e6, usererr.OneLine(cmp.Or(run.Digest, run.Failure, "-")))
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
			runs, err := findRuns(command, args[0])
			if err != nil {
				return err
			}
			run, w := runs[0], wants{needed: []setting{clickHouseFlag}}
			if err := runfolder.CheckFree(out, run.Name); err != nil {
				return err
			}
			if !run.State.Ended() {
				w.optional = []setting{temporalFlag, kafkaFlag}
			}
			return onRun(command, run, w, patience, func(client *client.Client, bar *progressBar) error {
				return attach(command, client, bar, run.ID, out, conclude)
			})
		},
	}
	addOutFlag(command, &out)
	addPatienceFlag(command, &patience)
	return command
}

func newCancel() *cobra.Command {
	command := &cobra.Command{Use: "cancel ID", Short: "Stop a run", Example: "  faresim runs cancel demo-city-20270310-081500-k3x7q", Args: oneArgument}
	command.RunE = func(command *cobra.Command, args []string) error {
		ctx, run := command.Context(), clickhouse.Run{ID: args[0]}
		if runs, err := findRuns(command, run.ID); err == nil { // only for its prefix: a run must be stoppable without ClickHouse
			run = runs[0]
		}
		return onRun(command, run, wants{needed: []setting{temporalFlag}}, 0, func(client *client.Client, _ *progressBar) error {
			switch going, err := client.Cancel(ctx, run.ID); {
			case err != nil:
				return err
			case !going:
				return usererr.Place{File: run.ID}.Errorf("is not running on %s under the prefix %s; see faresim runs", client.Temporal, client.Temporal.Queue)
			case client.WaitForStop(ctx, run.ID):
				return write(command, "Cancelled "+run.ID+"\n")
			}
			return write(command, "Asked "+run.ID+" to stop, which it will when a worker answers. It can be removed now.\n")
		})
	}
	return command
}

func newRemove() *cobra.Command {
	command := &cobra.Command{
		Use: "remove ID...", Aliases: []string{"rm"}, Short: "Delete runs from ClickHouse; their folders stay",
		Example: "  faresim runs remove demo-city-20270310-081500-k3x7q", Args: cobra.MinimumNArgs(1),
	}
	command.RunE = func(command *cobra.Command, ids []string) error {
		runs, err := findRuns(command, ids...) // one bad id, and none is removed
		for i := 0; i < len(runs) && err == nil; i++ {
			run, w := runs[i], wants{needed: []setting{clickHouseFlag}}
			if run.MayBeRunning() {
				w.optional = []setting{temporalFlag}
			}
			if err = onRun(command, run, w, 0, func(client *client.Client, _ *progressBar) error { return client.Remove(command.Context(), run) }); err == nil {
				err = write(command, "Removed "+usererr.OneLine(run.ID)+"\n")
			}
		}
		return err
	}
	return command
}
