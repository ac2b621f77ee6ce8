// Package settlement turns the books of a whole run into what each party gets, and who owes whom.
//
// The issuer holds the money in the purses, and collects automatic and remote top-ups and what is billed to
// accounts. Each operator keeps what its machines take. An authority reimburses concessions. [Settle] shares the
// funds, works out commission and reimbursement, enters it all in a double-entry ledger, and nets each party's
// balance into one payment to or from the issuer. Amounts are minor units.
package settlement

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/internal/money"
)

// Terms are the agreements among the parties.
type Terms struct {
	clearing.Terms
	// Retailers earn commission on the top-ups at their machines, and on products as those earn. The operators bear it, pro rata to their revenue.
	TopUpCommission, SalesCommission money.Factor
}

// Result is part of summary.json.
type Result struct {
	Products   []Product   `json:"products"`
	Groups     []Group     `json:"groups"`
	Statements []Statement `json:"statements"`
	Payments   []Payment   `json:"payments"`
	Ledger     Ledger      `json:"ledger"`
}

// Product is a way of paying.
type Product struct {
	ID        string       `json:"id"`
	Rule      string       `json:"rule"`
	Sold      int64        `json:"sold"`
	Rides     int64        `json:"rides"`
	Revenue   money.Amount `json:"revenue"`
	Operators []Share      `json:"operators"`
}

// Share is an operator's part of it.
type Share struct {
	ID      string       `json:"id"`
	Revenue money.Amount `json:"revenue"`
}

// Group is riders who pay alike.
type Group struct {
	ID           string       `json:"id"`
	Cards        int64        `json:"cards"`
	Rides        int64        `json:"rides"`
	Paid         money.Amount `json:"paid"`
	CappedCards  int64        `json:"capped_cards"`
	WaivedByCaps money.Amount `json:"waived_by_caps"`
	FareForgone  money.Amount `json:"fare_forgone"`
	Reimbursed   money.Amount `json:"reimbursed"`
}

// Statement is one operator's.
type Statement struct {
	ID               string       `json:"id"`
	Name             string       `json:"name"`
	Revenue          money.Amount `json:"revenue"`
	Reimbursement    money.Amount `json:"reimbursement"`
	CommissionEarned money.Amount `json:"commission_earned"`
	CommissionBorne  money.Amount `json:"commission_borne"`
	Income           money.Amount `json:"income"` // the four together
	Collected        money.Amount `json:"collected"`
	Due              money.Amount `json:"due"` // from the issuer: its income, less what it has collected
}

// Payment squares one party with the issuer. Both are named as in the ledger.
type Payment struct {
	From   string       `json:"from"`
	To     string       `json:"to"`
	Amount money.Amount `json:"amount"`
}

// Apportioned is the operators' revenue.
func (r *Result) Apportioned() (total money.Amount) {
	for _, s := range r.Statements {
		total += s.Revenue
	}
	return total
}

// FixedShares is the name of the rule that has no basis.
const FixedShares = "fixed"

// Settle takes the books of all the cards.
func Settle(terms *Terms, merged *clearing.Books) *Result {
	books, r := clearing.NewBooks(terms.Rules), &Result{Payments: []Payment{}}
	books.Merge(merged)
	for _, agency := range terms.Rules.Net.Agencies {
		r.Statements = append(r.Statements, Statement{ID: agency.ID, Name: cmp.Or(agency.Name, agency.ID)})
	}
	r.Ledger.Entries = []Entry{}
	r.enterRiders(books)
	r.apportion(terms, books)
	r.payCommission(terms, books)
	r.reimburse(terms, books)
	r.square(books.Money.ClosingBalances)
	return r
}

func (r *Result) enterRiders(books *clearing.Books) {
	m, post := &books.Money, r.Ledger.post
	post(Issuer, cards, m.OpeningBalances, "opening balances")
	remote := m.Loads
	for agency, retail := range books.Retail {
		s := &r.Statements[agency]
		s.Collected, remote = retail.TopUps+retail.Sales, remote-retail.TopUps-retail.Sales
		post(OperatorAccount(s.ID), cards, retail.TopUps, "top-ups at its machines")
		post(OperatorAccount(s.ID), cards, retail.Sales, "products sold at its machines")
	}
	post(Issuer, cards, remote, "automatic and remote top-ups")
	post(Issuer, cards, m.Billed, "billed to accounts")
	post(cards, fareRevenue, m.Fares, "fares")
	for _, remainder := range m.Remainders() {
		post(cards, suspense, remainder.Amount, remainder.Name)
	}
}

func (r *Result) apportion(terms *Terms, books *clearing.Books) {
	for index, name := range clearing.ProductNames(&terms.Rules.Policy) {
		booked, rule := &books.Products[index], terms.SharingOf(index)
		product := Product{ID: name, Rule: string(rule.Basis), Sold: booked.Sold, Rides: booked.Rides}
		weights := rule.Fixed
		if weights != nil {
			product.Rule = FixedShares
		} else if weights = booked.Use; slices.Max(weights) == 0 {
			weights = booked.Boardings
		}
		for agency, fund := range money.Share(booked.Fund, weights) {
			s, amount := &r.Statements[agency], booked.Revenue[agency]+fund
			s.Revenue, product.Revenue, product.Operators = s.Revenue+amount, product.Revenue+amount, append(product.Operators, Share{s.ID, amount})
			r.Ledger.post(fareRevenue, OperatorAccount(s.ID), amount, "fares by "+name)
		}
		r.Products = append(r.Products, product)
	}
}

func (r *Result) payCommission(terms *Terms, books *clearing.Books) {
	var total money.Amount
	var revenues []money.Amount
	for agency, retail := range books.Retail {
		s := &r.Statements[agency]
		s.CommissionEarned = terms.TopUpCommission.Of(retail.TopUps) + terms.SalesCommission.Of(retail.SalesEarned)
		total, revenues = total+s.CommissionEarned, append(revenues, s.Revenue)
		r.Ledger.post(commission, OperatorAccount(s.ID), s.CommissionEarned, "commission earned")
	}
	for agency, borne := range money.Share(total, revenues) {
		r.Statements[agency].CommissionBorne = borne
		r.Ledger.post(OperatorAccount(r.Statements[agency].ID), commission, borne, "commission borne")
	}
}

func (r *Result) reimburse(terms *Terms, books *clearing.Books) {
	for i, booked := range books.Groups {
		name := terms.Rules.Policy.Groups[i].Name
		g := Group{ID: name, Cards: booked.Cards, Rides: booked.Rides, Paid: booked.Paid, CappedCards: booked.CappedCards, WaivedByCaps: booked.Waived}
		for agency, forgone := range booked.Forgone() {
			s, amount := &r.Statements[agency], terms.Reimbursement[name].Of(forgone)
			g.FareForgone, g.Reimbursed, s.Reimbursement = g.FareForgone+forgone, g.Reimbursed+amount, s.Reimbursement+amount
			r.Ledger.post(Authority, OperatorAccount(s.ID), amount, "reimbursement for "+name)
		}
		r.Groups = append(r.Groups, g)
	}
}

// square makes the payments that the statements ask for. The ledger was entered apart from those, and must then agree.
func (r *Result) square(closingBalances money.Amount) {
	pay := func(party string, due money.Amount) {
		r.Ledger.post(party, Issuer, due, "settlement")
		if due > 0 {
			r.Payments = append(r.Payments, Payment{Issuer, party, due})
		} else if due < 0 {
			r.Payments = append(r.Payments, Payment{party, Issuer, -due})
		}
	}
	var reimbursed money.Amount
	for i := range r.Statements {
		s := &r.Statements[i]
		s.Income = s.Revenue + s.Reimbursement + s.CommissionEarned - s.CommissionBorne
		s.Due, reimbursed = s.Income-s.Collected, reimbursed+s.Reimbursement
		pay(OperatorAccount(s.ID), s.Due)
	}
	pay(Authority, -reimbursed)
	r.Ledger.close(closingBalances)
}
