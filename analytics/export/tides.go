package export

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/faresim/faresim/analytics/audit"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
)

// tidesColumns lists every column of the TIDES schema in the schema's order, because schema checkers match columns
// by position.
var tidesColumns = []string{
	"transaction_id", "service_date", "event_timestamp", "location_ping_id", "amount", "currency_type", "fare_action",
	"trip_id_performed", "trip_id_scheduled", "pattern_id", "trip_stop_sequence", "scheduled_stop_sequence", "vehicle_id",
	"device_id", "fare_id", "stop_id", "num_riders", "fare_media_id", "rider_category", "fare_product", "fare_period",
	"fare_capped", "token_id", "balance",
}

// tidesMedia has the value of the column fare_media_id for each form of medium.
var tidesMedia = map[cards.Form]string{
	cards.StoredValue: "Smart card or ticket",
	cards.BankCard:    "Bank card",
	cards.Barcode:     "Optical scan",
	cards.Cash:        "Cash or coins",
}

// tidesWriter writes fare_transactions.csv.
type tidesWriter struct {
	out          *output.CSVWriter
	terms        *clearing.Config // for the medium that is being written
	billedGroups map[string]bool  // its rider groups that pay by account
	rows         int

	// These totals must equal the summary's.
	received, cards int64
	loads, billed   money.Amount
}

// writeTransactions writes the TIDES table of a run, and returns its number of rows.
func writeTransactions(ctx context.Context, to io.Writer, run Run) (rows int, err error) {
	t := &tidesWriter{out: output.NewCSV(to, tidesColumns...), billedGroups: map[string]bool{}}
	s := run.Summary
	if s.Cash != nil {
		t.loads = s.Cash.Unrecorded.Taken // it has no record to export
	}
	for shard := range s.Shards {
		if err := t.writeShard(ctx, run, shard); err != nil {
			return 0, err
		}
	}
	if t.received != s.Records.Received || t.cards != s.Audit.Cards || t.loads != s.Money.Loads ||
		t.billed != s.Money.Billed {
		return 0, ErrRecordsMismatch
	}
	return t.rows, nil
}

func (t *tidesWriter) writeShard(ctx context.Context, run Run, shard int) error {
	cards, err := store.Of(run.Tables, record.Cards).Read(ctx, shard)
	if err != nil {
		return err
	}
	uploads, err := store.Of(run.Tables, record.Transactions).Read(ctx, shard)
	if err != nil {
		return err
	}
	t.received += int64(len(uploads))
	t.cards += int64(len(cards))
	for terms, own := range (audit.Evidence{Cards: cards, Uploads: uploads}).ByMedium(run.Terms) {
		t.terms = terms
		if err := t.writeMedium(ctx, own.Cards, own.Uploads); err != nil {
			return err
		}
	}
	return nil
}

func (t *tidesWriter) writeMedium(ctx context.Context, cards []record.Card, uploads []record.Transaction) error {
	for _, group := range t.terms.Rules.Policy.Groups {
		t.billedGroups[group.Name] = group.HasAccount
	}
	issued := make(map[int64]clearing.IssuedCard, len(cards))
	for _, card := range clearing.IssuedCards(cards) {
		issued[card.Number] = card
	}
	var pending []cardWrite // the writes of the current card
	var actions []action
	flushCard := func() {
		if t.paysCash() {
			chargeAtEntries(pending)
		} else if t.terms.Rules.Policy.PricedBy == charging.BackOffice {
			billAtExits(pending)
		}
		actions = slices.DeleteFunc(appendActions(actions[:0], pending), isUnseenExit)
		pending = pending[:0]
		for _, a := range actions {
			t.writeRow(a, issued[a.Card].Group)
		}
	}
	err := clearing.VisitWrites(t.terms, uploads, issued, func(w *record.Transaction, freeTransfer bool) error {
		if len(pending) > 0 && (pending[0].Card != w.Card || pending[0].Token != w.Token) {
			flushCard()
		}
		pending = append(pending, cardWrite{Transaction: w, freeTransfer: freeTransfer})
		t.loads += money.Amount(w.Load)
		if t.paysCash() {
			t.loads += money.Amount(w.Billed)
		} else {
			t.billed += money.Amount(w.Billed)
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	flushCard()
	return t.out.Flush()
}

func (t *tidesWriter) paysCash() bool { return t.terms.Form == cards.Cash }

// writeRow writes one action of a card in the given rider group.
func (t *tidesWriter) writeRow(a action, group string) {
	rules := t.terms.Rules
	net := rules.Net
	device := fmt.Sprintf("%s#%d", record.DeviceSite(a.Site, a.Lane), a.Lane)
	id := fmt.Sprintf("%s#%d", device, a.Sequence)
	if a.Reason == clearing.Inferred { // it has the ID of its ride's other tap, and no device made it
		id += "#inferred"
		device = ""
	}
	serviceDate := rules.FareDay(net.FromUnixMs(a.TimeMs))
	var performedTrip, scheduledTrip, vehicle, riders, currency string
	siteIndex, _ := rules.Sites.Find(a.Site) // clearing has rejected any record from an unknown site
	if site := rules.Sites.List[siteIndex]; site.Kind == sites.Vehicle {
		run := &net.Runs[site.Index]
		serviceDate = net.Date.Add(int(run.Day))
		scheduledTrip = net.Trips[run.Trip].ID
		performedTrip = scheduledTrip + "@" + run.Start.String()
		vehicle = cmp.Or(blockID(net, run.Trip), performedTrip)
	}
	product := cmp.Or(a.Product, clearing.Purse)
	if a.Product == "" && t.billedGroups[group] {
		product = clearing.Account
	}
	token := strconv.FormatInt(cmp.Or(a.Token, a.Card), 10)
	if t.paysCash() {
		product = cmp.Or(a.Product, clearing.Cash)
		token = ""
	}
	// One transaction can give several actions, so a suffix keeps their IDs unique.
	switch a.name {
	case actionAdd:
		id += "#add"
		product = clearing.Purse
	case actionPurchase:
		id += "#purchase"
	case actionOther:
		product = ""
	default:
		riders = strconv.Itoa(int(a.Riders))
	}
	if net.Currency.Code != money.NoCurrency.Code {
		currency = net.Currency.Code
	}
	var balance string
	if rules.Policy.PricedBy != charging.BackOffice {
		balance = net.Currency.Format(money.Amount(a.balance))
	}
	timestamp := time.UnixMilli(a.TimeMs).UTC().Format(time.RFC3339)
	t.rows++
	t.out.Row( // in the order of tidesColumns
		id, serviceDate.String(), timestamp, "", net.Currency.Format(money.Amount(a.amount)), currency, a.name,
		performedTrip, scheduledTrip, "", "", "", vehicle,
		device, "", a.Stop, riders, tidesMedia[t.terms.Form], group, product, "", strconv.FormatBool(a.capped),
		token, balance,
	)
}

// blockID names the vehicle that makes a trip by the trip's block. It returns "" if the feed does not say which trips
// share a vehicle.
func blockID(net *network.Network, tripIndex int32) string {
	trip := &net.Trips[tripIndex]
	if trip.Block == "" || trip.Starts != nil { // a trip in frequencies.txt is made by many vehicles
		return ""
	}
	if len(net.Sources) > 1 { // a block_id is unique only within its feed
		return "block:" + net.Sources[net.SourceOf(trip.Route)].Name + ":" + trip.Block
	}
	return "block:" + trip.Block
}
