// Package settlement works out who pays whom at the end of a run.
//
// There are three kinds of party. The card issuer holds the money in riders' purses, and collects automatic top-ups,
// remote top-ups and the fares billed to accounts. Each operator earns fares, and keeps the cash that its
// machines and drivers take. The transport authority reimburses operators for concessions and transfer discounts.
//
// [Settle] shares the revenue of prepaid products, works out commission and reimbursement, records everything in a
// double-entry [Ledger], and nets each party's position into one payment to or from the issuer. Its [Result] is part of
// summary.json. All amounts are in minor currency units.
//
// The fields of [Result] and of the types that it contains are supported API, because a run's summary contains them.
// Their methods and all other names are not.
package settlement

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/internal/money"
)

// Agreement is what the parties have agreed: how fares are shared and concessions reimbursed, which clearing also needs
// to know, and the rates of commission.
type Agreement struct {
	clearing.Config
	// An operator earns TopUpCommission on the top-ups at its machines. It earns SalesCommission on the passes and
	// carnets sold there, as far as the run used them up. All operators pay for this in proportion to their revenue.
	TopUpCommission, SalesCommission money.Factor
}

// Result is the settlement of a run.
type Result struct {
	Products   []Product   `json:"products"`
	Groups     []Group     `json:"groups"`
	Statements []Statement `json:"statements"` // one for each operator
	Payments   []Payment   `json:"payments"`
	Ledger     Ledger      `json:"ledger"`
}

// Product is the revenue from one way of paying: the purse, the account, or a prepaid product.
type Product struct {
	ID        string            `json:"id"`
	Rule      string            `json:"rule"` // how the revenue is shared, such as "leg-fares" or [FixedShares]
	Sold      int64             `json:"sold"`
	Rides     int64             `json:"rides"`
	Revenue   money.Amount      `json:"revenue"`
	Operators []OperatorRevenue `json:"operators"`
}

// FixedShares is the [Product.Rule] of revenue that is shared in agreed proportions, regardless of the rides made.
const FixedShares = "fixed"

// OperatorRevenue is one operator's part of the revenue from a way of paying.
type OperatorRevenue struct {
	ID      string       `json:"id"` // the operator's GTFS agency id
	Revenue money.Amount `json:"revenue"`
}

// Group is the travel and spending of one rider group, such as seniors.
type Group struct {
	ID    string       `json:"id"`
	Cards int64        `json:"cards"`
	Rides int64        `json:"rides"`
	Paid  money.Amount `json:"paid"`
	// CappedCards counts the cards that paid less because of a cap, and WaivedByCaps is how much less they paid.
	CappedCards  int64        `json:"capped_cards"`
	WaivedByCaps money.Amount `json:"waived_by_caps"`
	// FareForgone is how much less the group paid than its shadow fare, which by default is what full-fare riders would
	// have paid. Reimbursed is what the authority pays to the operators: a part of that, plus any added cost per ride.
	FareForgone money.Amount `json:"fare_forgone"`
	Reimbursed  money.Amount `json:"reimbursed"`
}

// Statement is what one operator has earned and is owed.
type Statement struct {
	ID               string       `json:"id"` // the operator's GTFS agency id
	Name             string       `json:"name"`
	Revenue          money.Amount `json:"revenue"`           // its share of the fares
	Reimbursement    money.Amount `json:"reimbursement"`     // from the authority, for concessions and transfers
	CommissionEarned money.Amount `json:"commission_earned"` // on what its machines took
	CommissionBorne  money.Amount `json:"commission_borne"`  // its share of the cost of all commission
	// Income is Revenue + Reimbursement + CommissionEarned - CommissionBorne - BankFees - BankLosses.
	Income money.Amount `json:"income"`
	// Collected is the cash that its machines and drivers took, which it already holds.
	Collected money.Amount `json:"collected"`
	// Due is Income - Collected. The issuer pays it to the operator; if it is negative, the operator pays the issuer.
	Due money.Amount `json:"due"`
	// TransferDiscounts is what it bore of the discounts on changes between operators, if the authority repays any.
	// TransferReimbursement is the part of Reimbursement that is for them.
	TransferDiscounts     money.Amount `json:"transfer_discounts,omitempty"`
	TransferReimbursement money.Amount `json:"transfer_reimbursement,omitempty"`
	// BankFees and BankLosses are what it bore of the acquirer's fees, and of the debts of bank cards that were
	// written off.
	BankFees   money.Amount `json:"bank_fees,omitempty"`
	BankLosses money.Amount `json:"bank_losses,omitempty"`
}

// Payment is the one transfer between a party and the issuer. From and To are names of ledger accounts.
type Payment struct {
	From   string       `json:"from"`
	To     string       `json:"to"`
	Amount money.Amount `json:"amount"`
}

// TotalRevenue returns the sum of the operators' shares of the fares.
func (r *Result) TotalRevenue() money.Amount {
	var total money.Amount
	for _, statement := range r.Statements {
		total += statement.Revenue
	}
	return total
}

// Settle works out the settlement from the merged books of all a run's cards. It does not change the books.
func Settle(agreement *Agreement, merged *accounting.Books) *Result {
	// Start from full-sized books, because the books of a run without cards have empty slices.
	books := clearing.NewBooks(agreement.Rules)
	books.Merge(merged)

	r := &Result{Payments: []Payment{}, Ledger: Ledger{Entries: []Entry{}}}
	for _, agency := range agreement.Rules.Net.Agencies {
		r.Statements = append(r.Statements, Statement{ID: agency.ID, Name: cmp.Or(agency.Name, agency.ID)})
	}
	r.postCardMovements(books)
	r.shareRevenue(agreement, books)
	r.shareCommission(agreement, books)
	r.reimburseConcessions(agreement, books)
	r.reimburseTransfers(agreement, books)
	bankCostsOfAuthority := r.shareBankCosts(agreement, &books.Bank)
	r.makePayments(bankCostsOfAuthority)
	r.Ledger.close(books.Money.ClosingBalances)
	return r
}

// postCardMovements posts all the money that went onto and came off the cards.
func (r *Result) postCardMovements(books *accounting.Books) {
	totals, ledger := &books.Money, &r.Ledger
	ledger.post(Issuer, cardsAccount, totals.OpeningBalances, "opening balances")
	loadedByIssuer := totals.Loads
	for agency, retail := range books.Retail {
		statement := &r.Statements[agency]
		var cash money.Amount
		if len(books.Cash.ByOperator) > 0 {
			cash = books.Cash.ByOperator[agency].Taken
		}
		statement.Collected = retail.TopUps + retail.Sales + cash
		loadedByIssuer -= statement.Collected
		ledger.post(OperatorAccount(statement.ID), cardsAccount, retail.TopUps, "top-ups at its machines")
		ledger.post(OperatorAccount(statement.ID), cardsAccount, retail.Sales, "products sold at its machines")
		ledger.post(OperatorAccount(statement.ID), cardsAccount, cash, "fares paid in cash to its drivers and machines")
	}
	ledger.post(Issuer, cardsAccount, loadedByIssuer, "automatic and remote top-ups")
	ledger.post(Issuer, cardsAccount, totals.Billed, "billed to accounts")
	ledger.post(cardsAccount, faresAccount, totals.Fares, "fares")
	for _, remainder := range totals.Remainders() {
		ledger.post(cardsAccount, suspenseAccount, remainder.Amount, remainder.Name)
	}
}

// shareRevenue gives each operator its revenue from each way of paying: what clearing has already shared fare by fare,
// plus its part of the fund that clearing left to be shared here.
func (r *Result) shareRevenue(agreement *Agreement, books *accounting.Books) {
	for index, name := range clearing.ProductNames(&agreement.Rules.Policy) {
		booked, sharing := &books.Products[index], agreement.SharingOf(index)
		product := Product{ID: name, Rule: string(sharing.Basis), Sold: booked.Sold, Rides: booked.Rides}
		weights := booked.UsageWeights
		switch {
		case sharing.Fixed != nil:
			weights = sharing.Fixed
			product.Rule = FixedShares
		case slices.Max(weights) == 0: // the rides weigh nothing, as on a feed without fares
			weights = booked.Boardings
		}
		for agency, partOfFund := range money.Share(booked.Fund, weights) {
			statement := &r.Statements[agency]
			amount := booked.Revenue[agency] + partOfFund
			statement.Revenue += amount
			product.Revenue += amount
			product.Operators = append(product.Operators, OperatorRevenue{ID: statement.ID, Revenue: amount})
			r.Ledger.post(faresAccount, OperatorAccount(statement.ID), amount, "fares by "+name)
		}
		r.Products = append(r.Products, product)
	}
}

// shareCommission credits each operator with the commission on its machines, and divides the total cost among all
// operators in proportion to their revenue.
func (r *Result) shareCommission(agreement *Agreement, books *accounting.Books) {
	var total money.Amount
	var revenues []money.Amount
	for agency, retail := range books.Retail {
		statement := &r.Statements[agency]
		earned := agreement.TopUpCommission.Apply(retail.TopUps) + agreement.SalesCommission.Apply(retail.SalesEarned)
		statement.CommissionEarned = earned
		total += earned
		revenues = append(revenues, statement.Revenue)
		r.Ledger.post(commissionAccount, OperatorAccount(statement.ID), earned, "commission earned")
	}
	for agency, borne := range money.Share(total, revenues) {
		statement := &r.Statements[agency]
		statement.CommissionBorne = borne
		r.Ledger.post(OperatorAccount(statement.ID), commissionAccount, borne, "commission borne")
	}
}

// reimburseConcessions fills in the rider groups, and credits each operator with the agreed fraction of the fare that
// it has forgone on each group, and with the added cost of its rides.
func (r *Result) reimburseConcessions(agreement *Agreement, books *accounting.Books) {
	for i, booked := range books.Groups {
		name := agreement.Rules.Policy.Groups[i].Name
		terms := agreement.Reimbursement[name]
		group := Group{
			ID:           name,
			Cards:        booked.Cards,
			Rides:        booked.Rides,
			Paid:         booked.Paid,
			CappedCards:  booked.CappedCards,
			WaivedByCaps: booked.WaivedByCaps,
		}
		for agency, forgone := range booked.FareForgone() {
			statement := &r.Statements[agency]
			amount := terms.Share.Apply(forgone) + terms.PerRide*booked.ReducedRides[agency]
			group.FareForgone += forgone
			group.Reimbursed += amount
			statement.Reimbursement += amount
			r.Ledger.post(Authority, OperatorAccount(statement.ID), amount, "reimbursement for "+name)
		}
		r.Groups = append(r.Groups, group)
	}
}

// reimburseTransfers credits each operator with the agreed fraction of the transfer discounts that it bore.
func (r *Result) reimburseTransfers(agreement *Agreement, books *accounting.Books) {
	for agency, discounts := range books.TransferDiscounts {
		statement := &r.Statements[agency]
		amount := agreement.TransferReimbursement.Apply(discounts)
		statement.TransferDiscounts = discounts
		statement.TransferReimbursement = amount
		statement.Reimbursement += amount
		r.Ledger.post(Authority, OperatorAccount(statement.ID), amount, "reimbursement of transfer discounts")
	}
}

// makePayments completes the statements, and makes the payments that they call for. The amounts come from the
// statements and not from the ledger, so closing the ledger afterwards checks that the two agree.
func (r *Result) makePayments(bankCostsOfAuthority money.Amount) {
	var reimbursed money.Amount
	for i := range r.Statements {
		s := &r.Statements[i]
		s.Income = s.Revenue + s.Reimbursement + s.CommissionEarned - s.CommissionBorne - s.BankFees - s.BankLosses
		s.Due = s.Income - s.Collected
		reimbursed += s.Reimbursement
		r.payFromIssuer(OperatorAccount(s.ID), s.Due)
	}
	r.payFromIssuer(Authority, -reimbursed-bankCostsOfAuthority)
}

// payFromIssuer records a payment from the issuer to a party, or the other way if the amount is negative.
func (r *Result) payFromIssuer(party string, amount money.Amount) {
	r.Ledger.post(party, Issuer, amount, "settlement")
	switch {
	case amount > 0:
		r.Payments = append(r.Payments, Payment{From: Issuer, To: party, Amount: amount})
	case amount < 0:
		r.Payments = append(r.Payments, Payment{From: party, To: Issuer, Amount: -amount})
	}
}
