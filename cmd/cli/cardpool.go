package cli

import (
	"context"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/reader/pcsc"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/hardware"
	"github.com/faresim/faresim/workflows"
	"github.com/faresim/faresim/workflows/client"
)

// This file has "faresim card pool", and plays a run's passengers on physical cards.

func newCardPool() *cobra.Command {
	var f readerFlags
	var keys keyFlags
	var name string
	var readers []string
	command := &cobra.Command{
		Use:   "pool",
		Short: "Lease this host's cards to the passengers of distributed runs",
		Long: `Lease the cards on this host's readers to the passengers of distributed runs, until stopped. A scenario
requests physical cards with pool.passengers, and names this pool in pool.host. Each pool needs its own name.

A card is reissued for each passenger, so it must be blank or have the test keys of the scenario's seed.
With --keys it gets those keys instead, and they never leave this host. Any other card is left untouched.` + credentialsHelp,
		Example: "  faresim card pool --name lab --temporal 127.0.0.1:7233 --clickhouse clickhouse://127.0.0.1/faresim",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if !record.IsRunID(name) {
				return flagError("name", "cannot be %q; use %s", name, record.RunIDRule)
			}
			if err := keys.readFile(command); err != nil {
				return err
			}
			log := newLogger(command, slog.LevelInfo)
			cards, err := f.openPool(readers, keys.ifGiven(), func(text string) { log.Warn(text) })
			if err != nil {
				return err
			}
			defer cards.Close()
			cluster, err := connect(command, connectOptions{required: []serviceFlag{temporalFlag, clickHouseFlag},
				log: newLogger(command, slog.LevelWarn)})
			if err != nil {
				return err
			}
			defer cluster.close()
			queue := workflows.PoolQueue(cluster.temporal.Queue, name)
			log.Info("pool started", "task_queue", queue)
			defer log.Info("pool stopped")
			activities := &workflows.Activities{
				ClickHouse: cluster.clickHouse,
				Models:     workflows.NewModelCache(),
				Pool:       cards,
			}
			return cluster.temporal.RunWorker(command.Context(), queue, activities, 0)
		},
	}
	command.Flags().StringVar(&name, "name", "", "the `name` that scenarios give as pool.host")
	command.Flags().StringArrayVar(&readers, "reader", nil,
		"a reader's `name`, or a unique part of the name; may be repeated (default: all)")
	keys.addFileFlag(command, "issue the cards with the keys in this `file`, and not each scenario's test keys")
	f.addTo(command)
	return addServiceFlags(command, temporalFlag, clickHouseFlag)
}

// openPool returns a pool of the cards on the named readers, or on all readers if names is empty.
func (f *readerFlags) openPool(names []string, keys *sam.Keys, note func(string)) (*pool.Pool, error) {
	readers, err := f.open(names)
	if err == nil && len(readers) == 0 {
		err = usererr.Place{File: "pool"}.Errorf("the PC/SC service has no reader; plug one in, or see faresim card serve")
	}
	config := f.poolConfig(note)
	config.Keys = keys
	return pool.New(readers, config), err
}

// playPhysicalCards simulates the passengers who carry physical cards. The work goes through Temporal if client is not
// nil. The cards are those on this host's readers, unless the scenario names a remote pool in pool.host.
func playPhysicalCards(
	ctx context.Context, model *engine.Model, client *client.Client, progress engine.Progress, note func(string),
) (*engine.Pooled, error) {
	s := model.Scenario
	if s.Pool.Host != "" && client == nil {
		return nil, s.Errorf("pool.host", "is reached through Temporal; set --temporal, --kafka and --clickhouse, "+
			"or remove the key to use this host's readers")
	}
	if s.Pool.Host != "" {
		return client.PlayPhysicalCards(ctx, model, nil)
	}
	f := readerFlags{timeout: pcsc.DefaultTimeout, cardTimeout: s.Pool.CardTimeout, wearBudget: s.Pool.WearBudget}
	cards, err := f.openPool(s.Pool.Readers, s.CardKeys, note)
	if err != nil {
		return nil, err
	}
	defer cards.Close()
	if client != nil {
		return client.PlayPhysicalCards(ctx, model, cards)
	}
	return hardware.PlayLocally(ctx, model, cards, progress)
}
