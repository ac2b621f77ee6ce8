package settlement

import (
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// The ledger's accounts, besides one for each operator.
const (
	Issuer    = "issuer" // its money
	Authority = "authority"

	cards       = "cards"    // what is owed to the riders
	suspense    = "suspense" // the audit's remainders
	fareRevenue = "fares"
	commission  = "commission"
)

const operatorPrefix = "operator:"

// OperatorAccount names an agency's.
func OperatorAccount(id string) string { return operatorPrefix + id }

// Ledger is a run's double-entry books.
type Ledger struct {
	// Balanced says that the account of the cards equals the closing balances read from them, and that every other
	// account is clear but the issuer's and suspense.
	Balanced bool      `json:"balanced"`
	Entries  []Entry   `json:"entries"`
	Balances []Balance `json:"balances"`
}

// Entry moves an amount above 0.
type Entry struct {
	Debit  string       `json:"debit"`
	Credit string       `json:"credit"`
	Amount money.Amount `json:"amount"`
	Memo   string       `json:"memo"`
}

// Balance is an account's debits less its credits.
type Balance struct {
	ID      string       `json:"id"`
	Balance money.Amount `json:"balance"`
}

func (l *Ledger) post(debit, credit string, amount money.Amount, memo string) {
	if amount > 0 {
		l.Entries = append(l.Entries, Entry{debit, credit, amount, memo})
	} else if amount < 0 {
		l.Entries = append(l.Entries, Entry{credit, debit, -amount, memo})
	}
}

func (l *Ledger) close(closingBalances money.Amount) {
	balances := map[string]money.Amount{Issuer: 0, cards: 0, suspense: 0}
	for _, e := range l.Entries {
		balances[e.Debit] += e.Amount
		balances[e.Credit] -= e.Amount
	}
	l.Balanced = balances[cards] == -closingBalances
	for _, account := range slices.Sorted(maps.Keys(balances)) {
		stays := account == Issuer || account == cards || account == suspense
		if l.Balanced = l.Balanced && (stays || balances[account] == 0); stays || balances[account] != 0 {
			l.Balances = append(l.Balances, Balance{account, balances[account]})
		}
	}
}
