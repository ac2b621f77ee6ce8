package clearing

import (
	"cmp"
	"time"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// Config is what a back office needs to know in order to clear records.
type Config struct {
	Rules *charging.Rules
	// Medium and Form describe the fare medium whose records are cleared. See [Config.ForMedium].
	Medium string
	Form   cards.Form
	Keys   sam.Keys // verify the seals on records
	// CloseAfter is how long after a fare day's end its charges are made, if fares are priced in the back office.
	CloseAfter time.Duration
	// CompleteJourneys completes the incomplete journeys of bank cards from their habits. See [Completer].
	CompleteJourneys bool
	// Bank is nil unless the run simulates the payments of bank cards.
	Bank *BankCards
	// Sharing has the rule for each way of paying, in the order of [ProductNames]. A missing rule shares by leg fares.
	Sharing []Sharing
	// ByHolder shares each sale of a product by the rides made on it, instead of by those of all the product's holders.
	ByHolder bool
	// Reimbursement is, by rider group name, what the transport authority pays for the group's rides.
	Reimbursement map[string]Reimbursement
	// TransferReimbursement is the fraction of the discounts on changes between operators that the authority pays.
	TransferReimbursement money.Factor
}

// ForMedium returns the configuration for the records of one fare medium.
func (c *Config) ForMedium(name string) *Config {
	medium := c.Rules.Medium(name)
	own := *c
	own.Rules = medium.Rules
	own.Medium = name
	own.Form = medium.Form
	return &own
}

// Sharing says how the revenue from one way of paying is divided among the operators.
type Sharing struct {
	Basis fares.Basis    // how each leg is weighed, for example by distance
	Fixed []money.Amount // if not nil, fixed weights by agency, which are used instead of Basis
}

// SharingOf returns the rule for the way of paying at an index of [ProductNames]. Its Basis is never empty.
func (c *Config) SharingOf(index int) Sharing {
	var sharing Sharing
	if index < len(c.Sharing) {
		sharing = c.Sharing[index]
	}
	sharing.Basis = cmp.Or(sharing.Basis, fares.LegFares)
	return sharing
}

// The names of the ways of paying that are not prepaid products.
const (
	Purse   = "purse"
	Account = "account"
	Cash    = "cash"
)

// ProductNames lists the ways of paying: Purse, Account, the policy's prepaid products, and then Cash if anyone pays it.
func ProductNames(policy *charging.Policy) []string {
	names := []string{Purse, Account}
	for _, product := range policy.Products {
		names = append(names, product.Name)
	}
	if policy.TakesCash {
		names = append(names, Cash)
	}
	return names
}

// paymentIndex returns the index in [ProductNames] of a prepaid product. For charging.NoProduct it returns the index
// of the purse, the account or cash, whichever the card's group uses.
func (a *cardAccount) paymentIndex(id charging.ProductID) int {
	switch group := a.card.Group; {
	case id != charging.NoProduct:
		return int(id) + 1
	case group.PaysCash:
		return len(a.rules.Policy.Products) + 2
	case group.HasAccount:
		return 1
	}
	return 0
}

// NewBooks returns empty books with an element for every way of paying, rider group and agency.
func NewBooks(rules *charging.Rules) *accounting.Books {
	byAgency := func() []money.Amount { return make([]money.Amount, len(rules.Net.Agencies)) }
	books := new(accounting.Books)
	books.TransferDiscounts = byAgency()
	books.Retail = make([]accounting.RetailTotals, len(rules.Net.Agencies))
	if rules.Policy.TakesCash {
		books.Cash.ByOperator = make([]accounting.CashPayments, len(rules.Net.Agencies))
	}
	for range ProductNames(&rules.Policy) {
		product := accounting.ProductTotals{Revenue: byAgency(), UsageWeights: byAgency(), Boardings: byAgency()}
		books.Products = append(books.Products, product)
	}
	for range rules.Policy.Groups {
		group := accounting.GroupTotals{Shortfall: byAgency(), ReducedRides: byAgency()}
		for range rules.Policy.Products {
			group.Funds = append(group.Funds, accounting.GroupFund{LegFares: byAgency()})
		}
		books.Groups = append(books.Groups, group)
	}
	return books
}
