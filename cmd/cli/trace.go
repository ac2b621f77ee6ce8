package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/trace"
)

// This file has "faresim trace".

type traceFlags struct {
	settings      []string
	passenger     int64
	speed         numberFlag
	outageTimeout time.Duration
	local, asJSON bool
}

func newTrace() *cobra.Command {
	f := traceFlags{speed: 3600}
	command := &cobra.Command{
		Use:   "trace SCENARIO|FEED",
		Short: "Show one passenger's day, down to the APDUs",
		Long: `Show one passenger's day exactly as a run simulates it: each ride, each tap, and each command to the card.

With Temporal set, the day is a Journey workflow, with an activity for each tap and a timer for each ride.
The cluster's workers run the workflow if ClickHouse is set too, and otherwise this process does.` + credentialsHelp,
		Example: "  faresim trace scenario.yaml --passenger 17\n  faresim trace runs/weekday/scenario.yaml --passenger 17 --json",
		Args:    oneArgument,
		RunE:    func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	command.Flags().Int64Var(&f.passenger, "passenger", 1,
		"the passenger's `number`, which is also the number of their card")
	command.Flags().Var(&f.speed, "speed", "how many times faster than real time a workflow's rides pass")
	command.Flags().BoolVar(&f.asJSON, "json", false, "print JSON")
	addSetFlag(command, &f.settings)
	addLocalFlag(command, &f.local)
	addOutageTimeoutFlag(command, &f.outageTimeout)
	return addServiceFlags(command, temporalFlag, kafkaFlag, clickHouseFlag)
}

func (f *traceFlags) run(command *cobra.Command, path string) error {
	if f.speed < 1 {
		return flagError("speed", "cannot be %s; give 1 for real time, or more", &f.speed)
	}
	s, err := scenario.Load(path, f.settings)
	if err != nil {
		return err
	}
	day, err := f.simulateDay(command, s)
	if err != nil {
		return err
	}
	return writeResult(command, f.asJSON, day, day.Text())
}

// simulateDay simulates the passenger's day, as a Temporal workflow if Temporal is set and otherwise directly.
func (f *traceFlags) simulateDay(command *cobra.Command, s *scenario.Scenario) (*trace.Day, error) {
	distributed, err := usesCluster(command, f.local, string(temporalFlag))
	if err != nil {
		return nil, err
	}
	var options connectOptions
	if distributed {
		options = connectOptions{required: []serviceFlag{temporalFlag}, optional: []serviceFlag{clickHouseFlag}}
	}
	cluster, err := connect(command, options)
	if err != nil {
		return nil, err
	}
	defer cluster.close()
	model, err := engine.Compile(command.Context(), s)
	if err != nil {
		return nil, err
	}
	if !distributed {
		return trace.PlayLocal(command.Context(), model, f.passenger)
	}
	client, bar := cluster.client(command, f.outageTimeout)
	defer bar.clear()
	return client.Trace(command.Context(), model, f.passenger, float64(f.speed))
}
