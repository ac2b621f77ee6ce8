package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/trace"
)

type traceFlags struct {
	settings      []string
	passenger     int64
	speed         amount
	patience      time.Duration
	local, asJSON bool
}

func newTrace() *cobra.Command {
	f := traceFlags{speed: 3600}
	command := &cobra.Command{
		Use:   "trace SCENARIO|FEED",
		Short: "Show one passenger's day, down to the APDUs",
		Long: `Show one passenger's day as a run has it: each ride, each tap, and each command to the card.

With Temporal set, the day is a Journey workflow, with an activity for each tap and a timer for each ride.
The cluster's workers do it if ClickHouse is set too, and otherwise this process does.` + accessHelp,
		Example: "  faresim trace scenario.yaml --passenger 17\n  faresim trace runs/weekday/scenario.yaml --passenger 17 --json",
		Args:    oneArgument,
		RunE:    func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	command.Flags().Int64Var(&f.passenger, "passenger", 1, "the passenger's `number`, which is also their card's")
	command.Flags().Var(&f.speed, "speed", "how many times faster than real time a workflow's rides pass")
	command.Flags().BoolVar(&f.asJSON, "json", false, "print JSON")
	addSetFlag(command, &f.settings)
	addLocalFlag(command, &f.local)
	addPatienceFlag(command, &f.patience)
	return addServiceFlags(command, temporalFlag, kafkaFlag, clickHouseFlag)
}

func (f *traceFlags) run(command *cobra.Command, path string) error {
	if f.speed < 1 {
		return usererr.Place{File: "--speed"}.Errorf("cannot be %s; give 1 for real time, or more", &f.speed)
	}
	s, err := scenario.Load(path, f.settings)
	if err != nil {
		return err
	}
	day, err := f.play(command, s)
	switch {
	case err != nil:
		return err
	case f.asJSON:
		return writeJSON(command, day)
	}
	return write(command, day.Text())
}

func (f *traceFlags) play(command *cobra.Command, s *scenario.Scenario) (*trace.Day, error) {
	distributed, err := wantsCluster(command, f.local, string(temporalFlag))
	if err != nil {
		return nil, err
	}
	var w wants
	if distributed {
		w = wants{needed: []setting{temporalFlag}, optional: []setting{clickHouseFlag}}
	}
	cluster, err := connect(command, w)
	if err != nil {
		return nil, err
	}
	defer cluster.close()
	model, err := engine.Compile(command.Context(), s)
	if err != nil {
		return nil, err
	}
	if !distributed {
		return trace.Local(command.Context(), model, f.passenger)
	}
	client, bar := cluster.client(command, f.patience)
	defer bar.clear()
	return client.Trace(command.Context(), model, f.passenger, float64(f.speed))
}
