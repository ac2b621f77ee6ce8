package engine

import (
	"context"

	"github.com/faresim/faresim/analytics/audit"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/keysort"
)

// clearStage books the uploaded records of a range of cards, and audits those books against the cards.
type clearStage struct{}

func (clearStage) Name() string                                { return "clear" }
func (clearStage) Unit() string                                { return "cards" }
func (clearStage) Work(_ *Model, earlier *summary.Tally) int64 { return earlier.Passengers }

func (clearStage) Run(ctx context.Context, m *Model, tables store.Store, shard int, advance func(int64)) (*summary.Tally, error) {
	uploads, err := store.Of(tables, record.Transactions).Read(ctx, shard)
	if err != nil {
		return nil, err
	}
	defer store.Recycle(uploads)
	lost, err := store.Of(tables, record.Lost).Read(ctx, shard)
	if err != nil {
		return nil, err
	}
	cloned, err := store.Of(tables, record.Cloned).Read(ctx, shard)
	if err != nil {
		return nil, err
	}
	cards, err := store.Of(tables, record.Cards).Read(ctx, shard)
	if err != nil {
		return nil, err
	}
	defer store.Recycle(cards)
	evidence := audit.Evidence{Cards: cards, Lost: lost, Cloned: cloned, Uploads: uploads}
	tally := &summary.Tally{}
	var spending []record.Spending
	var devices []record.Device
	var bankEvents []record.BankEvent
	for config, own := range evidence.ByMedium(&m.Settlement.Config) {
		cleared := clearing.Run(config, own.Uploads, clearing.IssuedCards(own.Cards))
		own.Rides, err = trueRides(ctx, m, cleared)
		if err != nil {
			return nil, err
		}
		spending = append(spending, audit.Check(config, cleared, own)...)
		devices = append(devices, cleared.Devices...)
		bankEvents = cleared.AppendBankEvents(bankEvents)
		tally.AddBooks(config.Medium, cleared.Books)
	}
	keysort.Stable(spending, func(row *record.Spending) int64 { return row.Card })
	advance(int64(len(cards)))
	if err := store.Of(tables, record.Devices).Write(ctx, shard, devices, summaryPartition); err != nil {
		return nil, err
	}
	if err := writeBankEvents(ctx, m, tables, shard, bankEvents); err != nil {
		return nil, err
	}
	return tally, writeMoney(ctx, m, tables, shard, spending, &tally.Books)
}

// writeMoney writes what a shard's cards spent, and what the operators earned from them.
func writeMoney(
	ctx context.Context, m *Model, tables store.Store, shard int, spending []record.Spending, books *accounting.Books,
) error {
	ownShard := func(*record.Spending) int { return shard }
	if err := store.Of(tables, record.Spendings).Write(ctx, shard, spending, ownShard); err != nil {
		return err
	}
	return store.Of(tables, record.Revenues).Write(ctx, shard, revenueRows(m, books), summaryPartition)
}

// revenueRows has a row for every operator's purse revenue, and for its revenue from any other product if not zero.
func revenueRows(m *Model, books *accounting.Books) (rows []record.Revenue) {
	const purse = 0
	for index, name := range clearing.ProductNames(&m.Rules.Policy) {
		product := &books.Products[index]
		for i, agency := range m.Rules.Net.Agencies {
			if amount := int64(product.Revenue[i]); index == purse || amount != 0 {
				rows = append(rows, record.Revenue{Operator: agency.ID, Name: agency.Name, Amount: amount, Product: name})
			}
		}
		if product.Fund != 0 {
			rows = append(rows, record.Revenue{Amount: int64(product.Fund), Product: name})
		}
	}
	return rows
}
