package export

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
)

// tidesColumns is every column of the schema, in its order, since validators match them by position.
var tidesColumns = []string{
	"transaction_id", "service_date", "event_timestamp", "location_ping_id", "amount", "currency_type", "fare_action",
	"trip_id_performed", "trip_id_scheduled", "pattern_id", "trip_stop_sequence", "scheduled_stop_sequence", "vehicle_id",
	"device_id", "fare_id", "stop_id", "num_riders", "fare_media_id", "rider_category", "fare_product", "fare_period", "fare_capped", "token_id", "balance",
}

// tides writes fare_transactions.csv, and counts what it must have in common with the summary.
type tides struct {
	out      *output.CSVWriter
	terms    *clearing.Terms
	accounts map[string]bool // the groups that are billed
	rows     int

	received, cards int64
	loads, billed   money.Amount
}

func writeTransactions(ctx context.Context, to io.Writer, run string, s *summary.Summary, terms *clearing.Terms) (rows int, err error) {
	tables := store.NewFolder(run)
	defer tables.Close()
	t := &tides{out: output.NewCSV(to, tidesColumns...), terms: terms, accounts: map[string]bool{}}
	for _, group := range terms.Rules.Policy.Groups {
		t.accounts[group.Name] = group.Account
	}
	for shard := range s.Shards {
		if err := t.writeShard(ctx, tables.Store, shard); err != nil {
			return 0, err
		}
	}
	if t.received != s.Records.Received || t.cards != s.Audit.Cards || t.loads != s.Money.Loads || t.billed != s.Money.Billed {
		return 0, usererr.Place{File: run}.Errorf("its records do not add up to its summary, so files are missing or were changed; run its scenario again")
	}
	return t.rows, nil
}

func (t *tides) writeShard(ctx context.Context, tables store.Store, shard int) error {
	cards, err := tables.Cards.Read(ctx, shard)
	if err != nil {
		return err
	}
	uploads, err := tables.Transactions.Read(ctx, shard)
	if err != nil {
		return err
	}
	t.received, t.cards = t.received+int64(len(uploads)), t.cards+int64(len(cards))
	groups := make(map[int64]string, len(cards))
	for _, card := range cards {
		groups[card.Card] = card.Group
	}
	var ofOneCard []write
	var actions []action
	writeCard := func() {
		actions, ofOneCard = appendActions(actions[:0], ofOneCard), ofOneCard[:0]
		for _, a := range actions {
			t.writeRow(a, groups[a.Card])
		}
	}
	err = clearing.Writes(t.terms, uploads, groups, func(w *record.Transaction, freeTransfer bool) error {
		if len(ofOneCard) > 0 && ofOneCard[0].Card != w.Card {
			writeCard()
		}
		ofOneCard, t.loads, t.billed = append(ofOneCard, write{w, freeTransfer}), t.loads+money.Amount(w.Load), t.billed+money.Amount(w.Billed)
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	writeCard()
	return t.out.Flush()
}

func (t *tides) writeRow(a action, group string) {
	rules, net := t.terms.Rules, t.terms.Rules.Net
	device := fmt.Sprintf("%s#%d", a.Site, a.Lane)
	id, day := fmt.Sprintf("%s#%d", device, a.Sequence), rules.FareDay(net.Since(a.TimeMs))
	var performed, scheduled, riders, currency string
	number, _ := rules.Sites.Find(a.Site) // clearing rejects a record from anywhere else
	if site := rules.Sites.List[number]; site.Kind == charging.Vehicle {
		run := &net.Runs[site.Index]
		day, scheduled = net.Date.Add(int(run.Day)), net.Trips[run.Trip].ID
		performed = scheduled + "@" + run.Start.String()
	}
	product := cmp.Or(a.Product, clearing.Purse)
	if a.Product == "" && t.accounts[group] {
		product = clearing.Account
	}
	switch a.name {
	case add:
		id, product = id+"#add", clearing.Purse
	case purchase:
		id += "#purchase"
	case other:
		product = ""
	default:
		riders = strconv.Itoa(int(a.Riders))
	}
	if net.Currency.Code != money.None.Code {
		currency = net.Currency.Code
	}
	t.rows++
	t.out.Row(
		id, day.String(), time.UnixMilli(a.TimeMs).UTC().Format(time.RFC3339), "", net.Currency.Format(money.Amount(a.amount)), currency, a.name,
		performed, scheduled, "", "", "", "",
		device, "", a.Stop, riders, "Smart card or ticket", group, product, "", strconv.FormatBool(a.capped),
		strconv.FormatInt(a.Card, 10), net.Currency.Format(money.Amount(a.balance)),
	)
}
