package settlement

import (
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// The ledger accounts of the two parties that are not operators.
const (
	Issuer    = "issuer"    // the cash of the card issuer, which holds the money in riders' purses
	Authority = "authority" // the transport authority, which reimburses concessions
)

// The ledger's internal accounts.
const (
	cardsAccount      = "cards"       // what is owed to riders: the balances on their cards
	suspenseAccount   = "suspense"    // money that left cards without becoming a fare, such as amounts held on open rides
	faresAccount      = "fares"       // fares pass through it on their way to the operators
	commissionAccount = "commission"  // commission passes through it from the operators to the retailers
	pendingAccount    = "pending"     // what bank cards have yet to pay
	feesAccount       = "bank fees"   // the acquirer's fees pass through it to those who bear them
	lossesAccount     = "bank losses" // so do the debts that are written off
)

// OperatorAccount returns the name of the ledger account of the operator with a GTFS agency id.
func OperatorAccount(id string) string { return "operator:" + id }

// Ledger is the double-entry record of all the money that moved in a run. Amounts are in minor currency units.
type Ledger struct {
	// Balanced means that the account "cards" equals the closing balances read from the cards, and that every other
	// account ends at 0, except "issuer", "suspense" and "pending".
	Balanced bool    `json:"balanced"`
	Entries  []Entry `json:"entries"`
	// Balances lists "cards", "issuer", "suspense" and any other account that does not end at 0, sorted by name.
	Balances []Balance `json:"balances"`
}

// Entry debits one account and credits another with the same amount, which is positive.
type Entry struct {
	Debit  string       `json:"debit"`
	Credit string       `json:"credit"`
	Amount money.Amount `json:"amount"`
	Memo   string       `json:"memo"`
}

// Balance is an account's debits minus its credits.
type Balance struct {
	ID      string       `json:"id"` // the account's name
	Balance money.Amount `json:"balance"`
}

// post adds an entry. A negative amount swaps the two accounts, and 0 adds nothing.
func (l *Ledger) post(debit, credit string, amount money.Amount, memo string) {
	switch {
	case amount > 0:
		l.Entries = append(l.Entries, Entry{Debit: debit, Credit: credit, Amount: amount, Memo: memo})
	case amount < 0:
		l.Entries = append(l.Entries, Entry{Debit: credit, Credit: debit, Amount: -amount, Memo: memo})
	}
}

// close sets Balances and Balanced. closingBalances is the total of the balances read from the cards.
func (l *Ledger) close(closingBalances money.Amount) {
	balances := map[string]money.Amount{Issuer: 0, cardsAccount: 0, suspenseAccount: 0}
	for _, entry := range l.Entries {
		balances[entry.Debit] += entry.Amount
		balances[entry.Credit] -= entry.Amount
	}
	l.Balanced = balances[cardsAccount] == -closingBalances // what is owed to riders is a credit balance
	for _, account := range slices.Sorted(maps.Keys(balances)) {
		mustEndAtZero := account != Issuer && account != cardsAccount && account != suspenseAccount && account != pendingAccount
		if mustEndAtZero {
			if balances[account] == 0 {
				continue
			}
			l.Balanced = false
		}
		l.Balances = append(l.Balances, Balance{ID: account, Balance: balances[account]})
	}
}
