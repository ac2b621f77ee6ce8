package accounting

import (
	"reflect"
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/money"
)

func TestMergeAddsTotalsAndKeepsTheFiveLowestFailedCards(t *testing.T) {
	books := Books{FirstCardsOutOfBalance: []int64{2, 8, 30}}
	books.Money.Fares = 700
	books.Products = []ProductTotals{{Sold: 1, Revenue: []money.Amount{500, 200}}}
	other := Books{FirstCardsOutOfBalance: []int64{1, 9, 12}}
	other.Money.Fares = 50
	other.Detection.BadSeals.Found = 3
	other.Products = []ProductTotals{{Sold: 2, Revenue: []money.Amount{10, 40}}}

	books.Merge(&other)
	if books.Money.Fares != 750 || books.Detection.BadSeals.Found != 3 {
		t.Errorf("got fares of %d and %d bad seals, want 750 and 3", books.Money.Fares, books.Detection.BadSeals.Found)
	}
	if got := books.Products[0]; got.Sold != 3 || !slices.Equal(got.Revenue, []money.Amount{510, 240}) {
		t.Errorf("got the product %+v, want 3 sold and revenue of 510 and 240", got)
	}
	if want := []int64{1, 2, 8, 9, 12}; !slices.Equal(books.FirstCardsOutOfBalance, want) {
		t.Errorf("got the cards %v, want %v", books.FirstCardsOutOfBalance, want)
	}
}

func TestOnlyUnexplainedMoneyAndWrongCardsFailTheAudit(t *testing.T) {
	for name, c := range map[string]struct {
		totals   Totals
		balanced bool
	}{
		"empty books":            {Totals{}, true},
		"explained losses":       {Totals{Money: Money{InDoubt: 5}, Audit: Audit{FaresMissed: 9}}, true},
		"unexplained money":      {Totals{Money: Money{Unexplained: -1}}, false},
		"errors that cancel out": {Totals{Audit: Audit{CardsOutOfBalance: 2}}, false},
		"a mispriced tap":        {Totals{Audit: Audit{MispricedTaps: 1}}, false},
	} {
		books := Books{Totals: c.totals}
		if got := books.Balanced(); got != c.balanced {
			t.Errorf("%s: Balanced is %t, want %t", name, got, c.balanced)
		}
	}
}

// Each field of Money gets its own bit, so the sum of the remainders shows which fields they include.
func TestRemaindersHoldEveryOtherTermOfTheAuditEquationOnce(t *testing.T) {
	var m Money
	fields := reflect.ValueOf(&m).Elem()
	for i := range fields.NumField() {
		fields.Field(i).SetInt(1 << i)
	}
	sum := m.OpeningBalances + m.Loads + m.Billed + m.ClosingBalances + m.Fares + m.Unexplained
	for _, remainder := range m.Remainders() {
		sum += remainder.Amount
	}
	if want := money.Amount(1)<<fields.NumField() - 1; sum != want {
		t.Errorf("the terms add up to %b, want %b", sum, want)
	}
}

func TestOverchargesAndUnderchargesDoNotCancelOut(t *testing.T) {
	var got Difference
	for _, overcharge := range []money.Amount{30, -50, 0, 20} {
		got.AddCard(overcharge)
	}
	if want := (Difference{CardsOver: 2, Over: 50, CardsUnder: 1, Under: 50}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestScoreSeparatesFoundFaultsFromFalseAlarms(t *testing.T) {
	for _, c := range []struct {
		injected, detected bool
		want               Score
	}{
		{true, true, Score{Injected: 1, Found: 1}},
		{true, false, Score{Injected: 1}},
		{false, true, Score{FalseAlarms: 1}},
		{false, false, Score{}},
	} {
		var got Score
		got.Add(c.injected, c.detected)
		if got != c.want {
			t.Errorf("injected %t, detected %t: got %+v, want %+v", c.injected, c.detected, got, c.want)
		}
	}
}

func TestFareForgoneDeductsProductRevenueAndIsNeverNegative(t *testing.T) {
	// The product's 400 is shared 3 to 1. The first agency forgoes 1000 - 300, and the second gains 100 - 60.
	group := GroupTotals{
		Shortfall: []money.Amount{1000, 60},
		Funds:     []GroupFund{{Earned: 400, LegFares: []money.Amount{600, 200}}},
	}
	if got, want := group.FareForgone(), []money.Amount{700, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if !slices.Equal(group.Shortfall, []money.Amount{1000, 60}) {
		t.Errorf("FareForgone changed Shortfall to %v", group.Shortfall)
	}
}
