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

// This file has "faresim runs".

func newRuns() *cobra.Command {
	runs := newList("runs")
	runs.Short = "List, attach to, cancel and remove the runs on a cluster"
	runs.Long = "List the runs on a cluster, or act on one." + credentialsHelp
	runs.Example = "  faresim runs\n  faresim runs attach demo-city-20270310-081500-k3x7q --out runs/demo\n" +
		"  faresim runs remove demo-city-20270310-081500-k3x7q"
	for _, command := range []*cobra.Command{newList("list"), newAttach(), newCancel(), newRemove()} {
		// Every subcommand accepts all the service flags, so that a script can pass the same flags to each.
		runs.AddCommand(addServiceFlags(command, temporalFlag, kafkaFlag, clickHouseFlag))
	}
	return addServiceFlags(runs, temporalFlag, kafkaFlag, clickHouseFlag)
}

// withRunClient connects to the services in options, using the prefix that the run was started with, and calls do with
// a client. It closes the connections afterwards.
func withRunClient(
	command *cobra.Command, run clickhouse.Run, options connectOptions, outageTimeout time.Duration, do func(*client.Client, *progressBar) error,
) error {
	options.prefix = run.Prefix
	options.readOnly = true
	cluster, err := connect(command, options)
	if err != nil {
		return err
	}
	defer cluster.close()
	return do(cluster.client(command, outageTimeout))
}

// withClickHouse connects to ClickHouse alone and calls query. A run that has ended needs no other service.
func withClickHouse(command *cobra.Command, query func(*clickhouse.DB) error) error {
	cluster, err := connect(command, connectOptions{required: []serviceFlag{clickHouseFlag}, readOnly: true})
	if err != nil {
		return err
	}
	defer cluster.close()
	return query(cluster.clickHouse)
}

func findRuns(command *cobra.Command, ids ...string) (runs []clickhouse.Run, err error) {
	err = withClickHouse(command, func(db *clickhouse.DB) (err error) {
		runs, err = db.FindRuns(command.Context(), ids)
		return err
	})
	return runs, err
}

func newList(name string) *cobra.Command {
	command := &cobra.Command{Use: name, Short: "List the runs, oldest first", Example: "  faresim runs list --json",
		Args: cobra.NoArgs}
	asJSON := command.Flags().Bool("json", false, "print JSON")
	command.RunE = func(command *cobra.Command, _ []string) error {
		return withClickHouse(command, func(db *clickhouse.DB) error {
			runs, err := db.ListRuns(command.Context())
			if len(runs) > 0 && runs[0].SizeUnknown {
				printMessage(command, "sizes are not shown; they need GRANT SELECT ON system.parts")
			}
			switch {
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
		megabytes := "-"
		if !run.SizeUnknown {
			megabytes = fmt.Sprintf("%.1f", float64(run.Bytes)/1e6)
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n",
			usererr.OneLine(run.ID), cmp.Or(run.Kind, "-"), run.State, started, megabytes,
			usererr.OneLine(cmp.Or(run.Digest, run.Failure, "-")))
	}
	_ = table.Flush() // writing to a strings.Builder cannot fail
	return text.String()
}

func newAttach() *cobra.Command {
	var out string
	var outageTimeout time.Duration
	command := &cobra.Command{
		Use:     "attach ID",
		Short:   "Wait for a run, and save its folder; Ctrl-C does not cancel the run",
		Example: "  faresim runs attach \"$(faresim run scenario.yaml --detach)\" --out runs/weekday",
		Args:    oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			runs, err := findRuns(command, args[0])
			if err != nil {
				return err
			}
			run := runs[0]
			options := connectOptions{required: []serviceFlag{clickHouseFlag}}
			if err := runfolder.CheckFree(out, run.Name); err != nil {
				return err
			}
			if !run.State.Ended() {
				options.optional = []serviceFlag{temporalFlag, kafkaFlag}
			}
			return withRunClient(command, run, options, outageTimeout,
				func(client *client.Client, bar *progressBar) error {
					return attach(command, client, bar, run.ID, out, newVerdictPrinter())
				})
		},
	}
	addOutFlag(command, &out)
	addOutageTimeoutFlag(command, &outageTimeout)
	return command
}

func newCancel() *cobra.Command {
	command := &cobra.Command{
		Use:     "cancel ID",
		Short:   "Stop a run",
		Example: "  faresim runs cancel demo-city-20270310-081500-k3x7q",
		Args:    oneArgument,
	}
	command.RunE = func(command *cobra.Command, args []string) error {
		ctx, run := command.Context(), clickhouse.Run{ID: args[0]}
		// The lookup only supplies the run's prefix. Its failure is ignored, so a run can be cancelled without ClickHouse.
		if runs, err := findRuns(command, run.ID); err == nil {
			run = runs[0]
		}
		options := connectOptions{required: []serviceFlag{temporalFlag}}
		return withRunClient(command, run, options, 0, func(client *client.Client, _ *progressBar) error {
			switch wasRunning, err := client.Cancel(ctx, run.ID); {
			case err != nil:
				return err
			case !wasRunning:
				return usererr.Place{File: run.ID}.Errorf("is not running on %s under the prefix %s; see faresim runs",
					client.Temporal, client.Temporal.Queue)
			case client.WaitForStop(ctx, run.ID):
				return write(command, "Cancelled "+run.ID+"\n")
			}
			return write(command,
				"Asked "+run.ID+" to stop, which it will when a worker answers. It can be removed now.\n")
		})
	}
	return command
}

func newRemove() *cobra.Command {
	command := &cobra.Command{
		Use:     "remove ID...",
		Aliases: []string{"rm"},
		Short:   "Delete runs from ClickHouse; their folders stay",
		Example: "  faresim runs remove demo-city-20270310-081500-k3x7q",
		Args:    cobra.MinimumNArgs(1),
	}
	command.RunE = func(command *cobra.Command, ids []string) error {
		runs, err := findRuns(command, ids...) // look up every id first, so that nothing is removed if one is unknown
		if err != nil {
			return err
		}
		for _, run := range runs {
			options := connectOptions{required: []serviceFlag{clickHouseFlag}}
			if run.MayBeRunning() {
				options.optional = []serviceFlag{temporalFlag}
			}
			err := withRunClient(command, run, options, 0, func(client *client.Client, _ *progressBar) error {
				return client.Remove(command.Context(), run)
			})
			if err != nil {
				return err
			}
			if err := write(command, "Removed "+usererr.OneLine(run.ID)+"\n"); err != nil {
				return err
			}
		}
		return nil
	}
	return command
}
