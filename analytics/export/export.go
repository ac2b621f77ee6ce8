// Package export writes a finished run as CSV files for other tools: its fare transactions in the TIDES format
// (Transit ITS Data Exchange Specification), its settlement, and its vehicles' dwells and loads. Amounts are in
// main units, such as euros.
//
// The exported transactions are those that clearing booked. Repeated uploads, rejected records and writes that
// rolled back are left out, so the amounts add up to the summary's. One shard is in memory at a time.
//
// This package is not part of the supported API.
package export

import (
	"context"
	"errors"
	"io"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/output"
)

// Run holds what an export needs of a finished run.
type Run struct {
	Summary *summary.Summary
	Tables  store.Store      // the cards, transactions, trips and calls tables are read
	Terms   *clearing.Config // the fare rules and keys with which the run was cleared
}

// Destination receives the exported files.
type Destination interface {
	// Stream creates the named file, and calls content to write it.
	Stream(name string, content func(io.Writer) error) error
}

// File describes an exported file.
type File struct {
	Name string
	Rows int // without the header
}

// ErrRecordsMismatch means that a run's tables are incomplete or were changed after the run.
var ErrRecordsMismatch = errors.New("the records do not add up to the summary")

const transactionsFile = "fare_transactions.csv"

// Write exports a run, and lists the files that it wrote. After an error, the caller should discard the files.
func Write(ctx context.Context, run Run, to Destination) ([]File, error) {
	var rows int
	err := to.Stream(transactionsFile, func(w io.Writer) (err error) {
		rows, err = writeTransactions(ctx, w, run)
		return err
	})
	if err != nil {
		return nil, err
	}
	files := []File{{Name: transactionsFile, Rows: rows}}
	for _, t := range settlementTables(run.Summary) {
		file, err := t.write(to)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	if run.Summary.BankCards != nil {
		file, err := writeBankEvents(ctx, run, to)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	if run.Summary.Vehicles == nil { // a run of an earlier release
		return files, nil
	}
	tripFiles, err := writeTripFiles(ctx, run, to)
	return append(files, tripFiles...), err
}

func (t table) write(to Destination) (File, error) {
	return File{Name: t.name, Rows: len(t.rows)}, to.Stream(t.name, func(w io.Writer) error {
		_, err := w.Write(output.CSV(t.header, t.rows))
		return err
	})
}
