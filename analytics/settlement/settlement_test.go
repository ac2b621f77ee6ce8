package settlement

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

const (
	percent = money.FactorOne / 100

	purse, pass = 0, 2 // indexes in Books.Products
	seniors     = 1    // index in Books.Groups
)

// newAgreement returns an agreement between the operators "metro" and "bus", with one pass and a group of seniors, and
// empty books for it.
func newAgreement(t *testing.T) (*Agreement, *accounting.Books) {
	net := feedtest.Tables{
		"agency":    "agency_id,agency_name,agency_timezone / metro,Metro,UTC / bus,Bus,UTC",
		"stops":     "stop_id / a / b",
		"routes":    "route_id,agency_id,route_type / m,metro,1 / r,bus,3",
		"timetable": "m a@8:00 b@8:10 / r a@9:00 b@9:10",
	}.Network(t)
	policy := charging.Policy{
		Groups:   []charging.Group{charging.StandardGroup, {Name: "seniors", PartySize: 1}},
		Products: []charging.Product{{Name: "week", Kind: charging.Pass}},
	}
	rules := charging.New(net, fares.MustNew(net.Feed), charging.Settings{Policy: policy}, 1)
	return &Agreement{Config: clearing.Config{Rules: rules}}, clearing.NewBooks(rules)
}

func checkEqual(t *testing.T, what string, got, want any) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s: -want +got:\n%s", what, diff)
	}
}

// The expected values are worked out as follows.
//
//	                     metro                  bus
//	purse fares          6000                   2000
//	pass fund of 2000    3/4 = 1500             1/4 = 500
//	commission earned    1% of 10000            1% of 1000
//	                     + 2% of 2000 = 140     = 10
//	commission borne     3/4 of 150 = 112.5     1/4 of 150 = 37.5   (the first operator gets the odd unit)
//	reimbursement        80% of 500 = 400       80% of 250 = 200
//
// The cards end with 5000 + 15000 loaded + 300 billed - 10000 fares - 400 held - 1000 prepaid = 8900.
func TestSettlementOfTwoOperators(t *testing.T) {
	agreement, books := newAgreement(t)
	agreement.TopUpCommission, agreement.SalesCommission = 1*percent, 2*percent
	agreement.Reimbursement = map[string]clearing.Reimbursement{"seniors": {Share: 80 * percent}}
	books.Money = accounting.Money{
		OpeningBalances: 5000, Loads: 15000, Billed: 300, Fares: 10000, Held: 400, Prepaid: 1000, ClosingBalances: 8900,
	}
	books.Retail = []accounting.RetailTotals{{TopUps: 10000, Sales: 3000, SalesEarned: 2000}, {TopUps: 1000}}
	books.Products[purse].Revenue = []money.Amount{6000, 2000}
	books.Products[pass].Fund = 2000
	books.Products[pass].UsageWeights = []money.Amount{30, 10}
	books.Groups[seniors].Shortfall = []money.Amount{500, 250}

	result := Settle(agreement, books)
	checkEqual(t, "statements", result.Statements, []Statement{
		{
			ID: "metro", Name: "Metro", Revenue: 7500, Reimbursement: 400, CommissionEarned: 140, CommissionBorne: 113,
			Income: 7927, Collected: 13000, Due: -5073,
		},
		{
			ID: "bus", Name: "Bus", Revenue: 2500, Reimbursement: 200, CommissionEarned: 10, CommissionBorne: 37,
			Income: 2673, Collected: 1000, Due: 1673,
		},
	})
	checkEqual(t, "payments", result.Payments, []Payment{
		{From: "operator:metro", To: "issuer", Amount: 5073},
		{From: "issuer", To: "operator:bus", Amount: 1673},
		{From: "authority", To: "issuer", Amount: 600},
	})
	// The issuer ends with the cash for what is on the cards, and for what is held or prepaid.
	checkEqual(t, "balances", result.Ledger.Balances, []Balance{
		{ID: "cards", Balance: -8900}, {ID: "issuer", Balance: 10300}, {ID: "suspense", Balance: -1400},
	})
	checkEqual(t, "seniors", result.Groups[seniors], Group{ID: "seniors", FareForgone: 750, Reimbursed: 600})
	checkEqual(t, "total revenue", result.TotalRevenue(), money.Amount(10000))
	checkEqual(t, "balanced", result.Ledger.Balanced, true)
}

func TestSharingAFundOf100(t *testing.T) {
	type amounts = []money.Amount
	for name, c := range map[string]struct {
		fixed, usage, want amounts
		rule               string
	}{
		"the odd unit goes to the larger remainder": {nil, amounts{1, 2}, amounts{33, 67}, "leg-fares"},
		"a tie goes to the first operator":          {nil, amounts{1, 7}, amounts{13, 87}, "leg-fares"},
		"the smallest usage weight still counts":    {nil, amounts{0, 1}, amounts{0, 100}, "leg-fares"},
		"without usage weights, boardings count":    {nil, amounts{0, 0}, amounts{90, 10}, "leg-fares"},
		"fixed shares ignore the rides":             {amounts{60, 40}, amounts{0, 1}, amounts{60, 40}, "fixed"},
	} {
		agreement, books := newAgreement(t)
		agreement.Sharing = []clearing.Sharing{pass: {Fixed: c.fixed}}
		books.Products[pass].Fund = 100
		books.Products[pass].UsageWeights = c.usage
		books.Products[pass].Boardings = amounts{9, 1}
		checkEqual(t, name, Settle(agreement, books).Products[pass], Product{
			ID: "week", Rule: c.rule, Revenue: 100,
			Operators: []OperatorRevenue{{ID: "metro", Revenue: c.want[0]}, {ID: "bus", Revenue: c.want[1]}},
		})
	}
}

// The rates are 1% on top-ups and 2% on sales.
func TestEachCommissionIsRoundedDown(t *testing.T) {
	for retail, want := range map[accounting.RetailTotals]money.Amount{
		{TopUps: 99}:                             0,
		{TopUps: 100}:                            1,
		{Sales: 1000, SalesEarned: 49}:           0,
		{Sales: 1000, SalesEarned: 50}:           1,
		{TopUps: 99, Sales: 49, SalesEarned: 49}: 0,
	} {
		agreement, books := newAgreement(t)
		agreement.TopUpCommission, agreement.SalesCommission = 1*percent, 2*percent
		books.Retail[0] = retail
		if got := Settle(agreement, books).Statements[0].CommissionEarned; got != want {
			t.Errorf("%+v earns %d, want %d", retail, got, want)
		}
	}
}

// The seniors paid 200 for passes, which counts as 100 to each operator. The metro has forgone 104 - 100 = 4, of which
// 80% is 3.2. The bus got 1 more than its full fares, which does not lower the metro's claim.
func TestReimbursementIsPerOperatorAndRoundedDown(t *testing.T) {
	agreement, books := newAgreement(t)
	agreement.Reimbursement = map[string]clearing.Reimbursement{"seniors": {Share: 80 * percent}}
	books.Groups[seniors].Shortfall = []money.Amount{104, 99}
	books.Groups[seniors].Funds[0] = accounting.GroupFund{Earned: 200, LegFares: []money.Amount{1, 1}}
	checkEqual(t, "seniors", Settle(agreement, books).Groups[seniors], Group{ID: "seniors", FareForgone: 4, Reimbursed: 3})
}

func TestTheLedgerDoesNotBalanceIfOneUnitIsMissing(t *testing.T) {
	for _, c := range []struct {
		closing, shared money.Amount
		balanced        bool
	}{{800, 200, true}, {799, 200, false}, {801, 200, false}, {800, 199, false}, {800, 201, false}} {
		agreement, books := newAgreement(t)
		books.Money = accounting.Money{OpeningBalances: 1000, Fares: 200, ClosingBalances: c.closing}
		books.Products[purse].Revenue[0] = c.shared
		if got := Settle(agreement, books).Ledger.Balanced; got != c.balanced {
			t.Errorf("%+v: balanced is %v", c, got)
		}
	}
}

func TestEmptyBooksNeedNoEntriesOrPayments(t *testing.T) {
	agreement, _ := newAgreement(t)
	result := Settle(agreement, &accounting.Books{})
	checkEqual(t, "entries", result.Ledger.Entries, []Entry{})
	checkEqual(t, "payments", result.Payments, []Payment{})
	checkEqual(t, "balanced", result.Ledger.Balanced, true)
}
