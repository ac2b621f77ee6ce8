package engine

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/scenario"
)

// This file reads collection_costs, and makes a summary's results by medium.

// collectionCost is what it costs to collect one medium's fares.
type collectionCost struct {
	share      money.Factor // of the fares
	perPayment money.Factor // in minor units, which need not be whole
}

// of returns the cost of some fares and payments. Each of its two parts is rounded once, to the nearest minor unit.
func (c collectionCost) of(fares money.Amount, payments int64) money.Amount {
	return money.Multiply(max(0, fares), c.share).Round(money.Nearest, 1) +
		money.Multiply(money.Amount(payments), c.perPayment).Round(money.Nearest, 1)
}

// compileCollectionCosts returns the costs that the scenario gives, by the medium's name.
func compileCollectionCosts(
	s *scenario.Scenario, currency money.Currency, notices *usererr.Notices,
) (map[string]collectionCost, error) {
	const (
		factorDecimals = 9
		maxPerPayment  = 1_000_000 // minor units
	)
	costs := map[string]collectionCost{}
	for _, given := range s.CollectionCosts {
		medium := cards.Lookup(given.Name)
		if medium == nil {
			return nil, s.Errorf(given.Key, "%v", scenario.UnknownMedium(given.Name))
		}
		if given.Share == nil && given.PerPayment == "" {
			return nil, s.Errorf(given.Key, "has no cost; give share, per_payment or both, or share: 0 if it costs nothing")
		}
		perPayment, _, ok := tabular.ParseDecimal(cmp.Or(string(given.PerPayment), "0"), currency.Decimals+factorDecimals)
		if !ok || money.Factor(perPayment) > maxPerPayment*money.FactorOne {
			return nil, s.Errorf(given.Key+".per_payment", "is too large; write an amount up to %s", currency.Format(maxPerPayment))
		}
		if !slices.Contains(s.Media(), medium) {
			notices.Add(usererr.Place{File: given.Key}, "is not used, since nobody pays with "+medium.Name)
		}
		costs[medium.Name] = collectionCost{share: *cmp.Or(given.Share, new(money.Factor)), perPayment: money.Factor(perPayment)}
	}
	return costs, nil
}

var formNames = map[cards.Form]string{
	cards.StoredValue: summary.StoredValueForm,
	cards.BankCard:    summary.BankCardForm,
	cards.Barcode:     summary.BarcodeForm,
	cards.Cash:        summary.CashForm,
}

// describeMedia sets a summary's results by medium.
func describeMedia(m *Model, tally *summary.Tally, s *summary.Summary) {
	for _, kind := range m.Scenario.Media() {
		counted := cmp.Or(tally.ByScheme[kind.Name], &summary.CardTally{})
		s.ByMedium = append(s.ByMedium, summary.NewMedium(kind.Name, formNames[kind.Form], counted))
	}
	setMediaMoney(m, tally, s)
}

// setMediaMoney replaces all that the results by medium take from the books.
func setMediaMoney(m *Model, tally *summary.Tally, s *summary.Summary) {
	for i := range s.ByMedium {
		medium := &s.ByMedium[i]
		books := cmp.Or(tally.BooksByMedium[medium.ID], &accounting.Books{})
		var riders, rides int64
		for _, group := range books.Groups {
			riders += group.Cards
			rides += group.Rides
		}
		if s.PricesOnly {
			medium.Riders = riders
		}
		medium.Rides = rides
		medium.Payments = countPayments(medium, books)
		medium.Fares = books.Money.Fares
		medium.Lost = books.Bank.WrittenOff
		medium.Owed = books.Bank.Debt
		medium.FaresMissed = books.Audit.FaresMissed
		setCollectionCost(m, medium, books.Bank.Fees())
	}
	if s.ByMedium != nil { // a run of an earlier release has none
		summary.TotalMedia(s)
	}
}

func countPayments(medium *summary.Medium, books *accounting.Books) int64 {
	switch medium.Form {
	case summary.BankCardForm:
		return books.Bank.SettledCharges
	case summary.CashForm:
		return books.Cash.Total().Payments
	}
	return medium.Loads + books.Accounts.DailyCharges
}

// setCollectionCost sets what is known of a medium's cost, and says why any of it is missing.
func setCollectionCost(m *Model, medium *summary.Medium, acquirerFees money.Amount) {
	cost, given := m.collectionCosts[medium.ID]
	hasPurse := medium.Form == summary.StoredValueForm && m.Rules.Policy.PricedBy != charging.BackOffice
	isBankCard := medium.Form == summary.BankCardForm
	hasFees := isBankCard && m.Scenario.BankCards.HasFees()
	needsFullRun := hasFees || cost.perPayment > 0 && (hasPurse || isBankCard)
	medium.KnownCost = cost.of(medium.Fares, medium.Payments) + acquirerFees
	switch {
	case !given && !hasFees:
		medium.CostMissing = summary.CostNotGiven
	case m.Scenario.PricesOnly && needsFullRun:
		medium.CostMissing = summary.CostNotSimulated
	default:
		medium.CostMissing = ""
	}
}
