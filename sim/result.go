package sim

import (
	"context"
	"iter"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/runfolder"
)

// Result is a finished run.
//
// Its iterators read the run folder one shard at a time, so a run need not fit in memory. They yield rows in no
// promised order. After an error they yield nothing more.
type Result struct {
	// Dir is the run folder.
	Dir string
	// Summary is the folder's summary.json.
	Summary *summary.Summary
}

// Open reads a run folder, made by this release or an earlier one.
func Open(dir string) (*Result, error) {
	summary, err := runfolder.ReadSummary(dir)
	if err != nil {
		return nil, err
	}
	return &Result{Dir: dir, Summary: summary}, nil
}

// Taps yields every presentation of a card, as the passenger made it.
func (r *Result) Taps(ctx context.Context) iter.Seq2[record.Tap, error] {
	return rows(ctx, r, record.Taps)
}

// Transactions yields every record that reached the back office. A record that was uploaded twice is yielded twice,
// the second time with an Upload above 1.
func (r *Result) Transactions(ctx context.Context) iter.Seq2[record.Transaction, error] {
	return rows(ctx, r, record.Transactions)
}

// Cards yields each card's opening balance and closing state.
func (r *Result) Cards(ctx context.Context) iter.Seq2[record.Card, error] {
	return rows(ctx, r, record.Cards)
}

// Spending yields what each card's travel cost.
func (r *Result) Spending(ctx context.Context) iter.Seq2[record.Spending, error] {
	return rows(ctx, r, record.Spendings)
}

func rows[Row any](ctx context.Context, r *Result, table record.TableOf[Row]) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		if r.Summary.PricesOnly && table.Table != record.Spendings.Table {
			var none Row
			yield(none, runfolder.NoTapsError(r.Dir))
			return
		}
		folder := store.NewFolder(r.Dir)
		defer folder.Close()
		for shard := range r.Summary.Shards {
			shardRows, err := store.Of(folder.Store, table).Read(ctx, shard)
			if err != nil {
				yield(*new(Row), err)
				return
			}
			for _, row := range shardRows {
				if !yield(row, nil) {
					return
				}
			}
		}
	}
}
