package runfolder

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
)

// Settle clears a finished run again under other settlement settings, into a new folder that stands on its own. Nobody rides again.
func Settle(ctx context.Context, from string, settings []string, options Options) (result *summary.Summary, path string, err error) {
	for _, setting := range settings {
		if key, _, _ := strings.Cut(strings.TrimSpace(setting), "="); !strings.HasPrefix(key+".", "settlement.") {
			return nil, "", usererr.Place{File: "--set " + setting}.Errorf("is no key under settlement, and could change the rides; use faresim run for it")
		}
	}
	if result, err = ReadSummary(from); err != nil {
		return nil, "", err
	}
	world, err := PrepareKept(ctx, from, settings)
	if err != nil {
		return nil, "", err
	}
	world.Shards = result.Shards
	path, err = Fill(options.Path, result.Name+"-settled", func(folder *Folder, tables store.Store) (none Documents, err error) {
		if err := errors.Join(keepInputs(world, folder.write), folder.copyRides(from)); err != nil {
			return none, err
		}
		before, tally := result.Money, summary.Tally{CardTally: summary.CardTally{Passengers: result.Passengers}}
		clearing, _ := engine.FindStage("clear")
		if err := engine.RunLocal(ctx, world, tables, []engine.Stage{clearing}, options.Workers, options.Progress, &tally); err != nil {
			return none, err
		} else if err := world.Resettle(ctx, tables, &tally, result); err != nil {
			return none, err
		} else if result.Money != before {
			return none, usererr.Place{File: from}.Errorf("no longer clears to the money in its summary, so it was changed, or made by another version; run its scenario again")
		}
		return Document(ctx, world, result)
	})
	return result, path, err
}

// copyRides takes over the tables of the stages before clearing.
func (f *Folder) copyRides(from string) error {
	for _, table := range record.Tables {
		if table == record.Devices.Table || table == record.Revenues.Table || table == record.Spendings.Table {
			continue
		}
		files, err := os.ReadDir(filepath.Join(from, table.Name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for _, file := range files {
			if name := filepath.Join(table.Name, file.Name()); filepath.Ext(name) == ".parquet" {
				if err := keepFile(name, filepath.Join(from, name), f.write); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
