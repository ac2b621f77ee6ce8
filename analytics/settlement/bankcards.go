package settlement

// This file settles what collecting from bank cards cost.

import (
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/internal/money"
)

// shareBankCosts takes what bank cards have not paid, and the acquirer's fees, out of the issuer's cash. It passes fees
// and write-offs on to the operators or the authority, and returns what the authority bears. The issuer advances what
// is pending.
func (r *Result) shareBankCosts(agreement *Agreement, bank *accounting.Bank) (byAuthority money.Amount) {
	const feesMemo, lossesMemo = "bank card fees", "bank card debts written off"
	fees := bank.Fees()
	r.Ledger.post(pendingAccount, Issuer, bank.Pending, "pending on bank cards")
	r.Ledger.post(feesAccount, Issuer, fees, "kept by the acquirer")
	r.Ledger.post(lossesAccount, Issuer, bank.WrittenOff, "never paid by bank cards")
	if agreement.Bank != nil && agreement.Bank.AuthorityPays {
		r.Ledger.post(Authority, feesAccount, fees, feesMemo)
		r.Ledger.post(Authority, lossesAccount, bank.WrittenOff, lossesMemo)
		return fees + bank.WrittenOff
	}
	for agency, part := range r.shareByFares(fees, bank.FeeShares) {
		r.Statements[agency].BankFees = part
		r.Ledger.post(OperatorAccount(r.Statements[agency].ID), feesAccount, part, feesMemo)
	}
	for agency, part := range r.shareByFares(bank.WrittenOff, bank.LossShares) {
		r.Statements[agency].BankLosses = part
		r.Ledger.post(OperatorAccount(r.Statements[agency].ID), lossesAccount, part, lossesMemo)
	}
	return 0
}

// shareByFares divides a cost by shares such as [accounting.Bank.FeeShares]. The part that goes with no agency's fare
// is divided by the operators' whole revenue.
func (r *Result) shareByFares(cost money.Amount, shares []money.Amount) []money.Amount {
	if cost == 0 {
		return nil
	}
	var revenues []money.Amount
	for _, statement := range r.Statements {
		revenues = append(revenues, statement.Revenue)
	}
	weights := money.Share(shares[len(revenues)], revenues)
	for agency := range weights {
		weights[agency] += shares[agency]
	}
	return money.Share(cost, weights)
}
