package runfolder

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// Settle clears a finished run again under other settlement settings, into a complete new run folder.
// The taps are reused, not simulated again.
func Settle(
	ctx context.Context,
	from string,
	settings []string,
	options Options,
) (result *summary.Summary, path string, err error) {
	for _, setting := range settings {
		key, _, _ := strings.Cut(strings.TrimSpace(setting), "=")
		section, _, _ := strings.Cut(key, ".")
		if section != "settlement" && section != "collection_costs" && !scenario.SettlesBankCards(key) {
			return nil, "", usererr.Place{
				File: "--set " + setting,
			}.Errorf(
				"is no key under settlement or collection_costs and no fee of bank_cards, and could change the rides; use faresim run for it",
			)
		}
	}
	result, err = ReadFullRun(from)
	if err != nil {
		return nil, "", err
	}
	model, err := CompileSaved(ctx, from, settings)
	if err != nil {
		return nil, "", err
	}
	if err := checkSameDenials(from, model); err != nil {
		return nil, "", err
	}
	model.Shards = result.Shards
	path, err = Fill(
		options.Path,
		result.Name+"-settled",
		func(folder *Folder, tables store.Store) (none Documents, err error) {
			if err := errors.Join(copyInputs(model, folder.write), folder.copyTablesBeforeClearing(from)); err != nil {
				return none, err
			}
			moneyBefore := result.Money
			var tally summary.Tally
			tally.Passengers = result.Passengers
			if err := options.runStages(ctx, model, tables, []engine.Stage{engine.Clear}, &tally); err != nil {
				return none, err
			}
			if err := engine.UpdateBooks(ctx, model, tables, &tally, result); err != nil {
				return none, err
			}
			if result.Money != moneyBefore {
				return none, usererr.Place{File: from}.Errorf(
					"no longer clears to the money in its summary, so it was changed, or made by another version; run its scenario again",
				)
			}
			return Document(ctx, model, result)
		},
	)
	return result, path, err
}

// checkSameDenials refuses to move the daily charges of bank cards that may be declined, since the deny list, and so
// the rides, would change.
func checkSameDenials(from string, model *engine.Model) error {
	if bank := model.Settlement.Bank; bank == nil || !bank.Issuers.MayDecline() {
		return nil
	}
	saved, err := scenario.Load(filepath.Join(from, ScenarioFile), nil)
	if err != nil || saved.Settlement.CloseAfter == model.Scenario.Settlement.CloseAfter {
		return err
	}
	return usererr.Place{File: "settlement.close_after"}.Errorf(
		"decides when declined bank cards are refused, and so could change the rides; use faresim run for it")
}

// copyTablesBeforeClearing copies another run's tables, except for those that the clear stage writes.
func (f *Folder) copyTablesBeforeClearing(from string) error {
	cleared := []*record.Table{record.Devices.Table, record.Revenues.Table, record.Spendings.Table, record.BankEvents.Table}
	for _, table := range record.Tables {
		if slices.Contains(cleared, table) {
			continue
		}
		files, err := os.ReadDir(filepath.Join(from, table.Name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for _, file := range files {
			if name := filepath.Join(table.Name, file.Name()); filepath.Ext(name) == ".parquet" {
				if err := copyFile(name, filepath.Join(from, name), f.write); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
