// Package export writes a finished run as CSV, for other people's tools: its fare transactions in the TIDES format,
// and its settlement. Amounts are main units.
//
// The transactions are those that the back office booked, so repeats, rejected records and writes that rolled back are
// left out, and the amounts add up to the summary's. One shard is in memory at a time.
package export

import (
	"context"
	"io"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/sim/runfolder"
)

// Export is what was written.
type Export struct {
	Run    *summary.Summary
	Folder string
	Files  []File
}

// File is one table.
type File struct {
	Name string
	Rows int
}

const transactionsFile = "fare_transactions.csv"

// Write exports a run into a new folder; see [runfolder.Create].
func Write(ctx context.Context, run, out string) (*Export, error) {
	result, err := runfolder.ReadSummary(run)
	if err != nil {
		return nil, err
	}
	world, err := runfolder.PrepareKept(ctx, run, nil)
	if err != nil {
		return nil, err
	}
	e := &Export{Run: result}
	e.Folder, err = runfolder.Derive(out, result.Name+"-export", func(draft *runfolder.Draft) error {
		err := draft.Stream(transactionsFile, func(to io.Writer) error {
			rows, err := writeTransactions(ctx, to, run, result, &world.Terms.Terms)
			e.Files = append(e.Files, File{transactionsFile, rows})
			return err
		})
		if err != nil {
			return err
		}
		for _, t := range settlementTables(result) {
			if err := draft.Write(t.name, output.CSV(t.header, t.rows)); err != nil {
				return err
			}
			e.Files = append(e.Files, File{t.name, len(t.rows)})
		}
		return nil
	})
	return e, err
}
