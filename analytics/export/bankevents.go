package export

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/output"
)

// writeBankEvents writes the steps of each bank card's account, in order of card, token and time.
func writeBankEvents(ctx context.Context, run Run, to Destination) (File, error) {
	const timeLayout = "2006-01-02T15:04:05.000Z07:00"
	zone, currency := run.Terms.Rules.Net.Sources[0].TimeZone, run.Summary.Currency()
	file := File{Name: "bank_events.csv"}
	var charges int64
	err := to.Stream(file.Name, func(w io.Writer) error {
		out := output.NewCSV(w, "time", "card", "token", "kind", "result", "currency", "amount", "debt")
		for shard := range run.Summary.Shards {
			events, err := store.Of(run.Tables, record.BankEvents).Read(ctx, shard)
			if err != nil {
				return err
			}
			slices.SortFunc(events, func(a, b record.BankEvent) int {
				return cmp.Or(cmp.Compare(a.Card, b.Card), cmp.Compare(a.Token, b.Token), cmp.Compare(a.Sequence, b.Sequence))
			})
			for _, e := range events {
				if e.Kind == record.BankCharge {
					charges++
				}
				out.Row(time.UnixMilli(e.TimeMs).In(zone).Format(timeLayout), strconv.FormatInt(e.Card, 10),
					strconv.FormatInt(e.Token, 10), string(e.Kind), e.Result, currency.Code,
					currency.Format(money.Amount(e.Amount)), currency.Format(money.Amount(e.Debt)))
			}
			file.Rows += len(events)
		}
		return out.Flush()
	})
	if err == nil && charges != run.Summary.BankCards.Charges {
		err = ErrRecordsMismatch
	}
	return file, err
}
