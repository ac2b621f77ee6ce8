package clearing

// This file splits a rider's records into accounts. A back office cannot tell that a bank card and a phone belong to
// one person, so each token has its own journeys, caps, products and daily charges.

import (
	"iter"
	"slices"

	"github.com/faresim/faresim/analytics/openloop"
	"github.com/faresim/faresim/internal/money"
)

// AccountResult is what clearing made of the records of one token.
type AccountResult struct {
	Token  int64 // 0 for a medium without tokens
	Totals CardTotals
	Billed money.Amount // the sum of its daily charges and corrections
	// Payments is what became of the bills of a bank card. It is nil for other media.
	Payments *openloop.Outcome
}

// ByToken yields the entries of each of one rider's accounts, in the order of their first entries. A record of a failed
// read has no token and changes no account, so it may be among the entries of any account or of none. A rider without
// tokens has one account, with the token 0.
func ByToken(entries []Entry) iter.Seq2[int64, []Entry] {
	return func(yield func(int64, []Entry) bool) {
		tokens := make([]int64, 0, 2)
		for i := range entries {
			if token := entries[i].Token; token != 0 && !slices.Contains(tokens, token) {
				tokens = append(tokens, token)
			}
		}
		if len(tokens) == 0 {
			tokens = append(tokens, 0)
		}
		for _, token := range tokens {
			own := entries
			if len(tokens) > 1 {
				own = slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool { return e.Token != token })
			}
			if !yield(token, own) {
				return
			}
		}
	}
}

// Account returns the rider's account for a token. It is empty if no record with that token arrived.
func (r *CardResult) Account(token int64) AccountResult {
	for _, account := range r.Accounts {
		if account.Token == token {
			return account
		}
	}
	return AccountResult{Token: token}
}

// add adds the totals of another account of the same rider.
func (t *CardTotals) add(other *CardTotals) {
	t.Rides += other.Rides
	t.Loaded += other.Loaded
	t.Fares += other.Fares
	t.Paid += other.Paid
	t.Prepaid += other.Prepaid
	t.BalanceDecrease += other.BalanceDecrease
	t.IncompleteJourneys += other.IncompleteJourneys
	t.MispricedTaps += other.MispricedTaps
	t.Overcharge += other.Overcharge
}

// add adds the findings of another account of the same rider.
func (f *Findings) add(other Findings) {
	f.CounterGaps = f.CounterGaps || other.CounterGaps
	f.UnresolvedWrite = f.UnresolvedWrite || other.UnresolvedWrite
	f.Cloned = f.Cloned || other.Cloned
	f.EnteredTwice = f.EnteredTwice || other.EnteredTwice
	f.Incomplete = f.Incomplete || other.Incomplete
	f.Completed = f.Completed || other.Completed
}
