package audit

// This file audits what was collected from a bank card. The evidence is the audit's own price of the account's taps,
// the messages exchanged with the acquirer, and the times at which the card's bank really declined. It uses none of the
// rules in package openloop that decide what to ask for.

import (
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/openloop"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
)

// checkPayments checks that priced = captured + pending + written off for one account, and reports whether it holds.
// It holds for any account that is not a bank card's.
func (a *auditor) checkPayments(rider int64, account *clearing.AccountResult, priced money.Amount) bool {
	if a.bank == nil {
		return true
	}
	var outcome openloop.Outcome
	if account.Payments != nil {
		outcome = *account.Payments
	}
	proven := a.provePayments(rider, outcome.Events)
	unexplained := priced - proven.Captured - proven.Pending - proven.WrittenOff

	a.books.Bank.Priced += priced
	a.books.Bank.Unexplained += unexplained
	a.proven.Captured += proven.Captured
	a.proven.Pending += proven.Pending
	a.proven.WrittenOff += proven.WrittenOff
	return unexplained == 0 && misbooked(&outcome.Payments, &proven) == 0
}

// provePayments adds up an account's events. Money counts as captured only if the bank would have paid it.
func (a *auditor) provePayments(rider int64, events []record.BankEvent) (proven accounting.Payments) {
	declines := a.bank.Issuers.Declines(rider, a.bank.EndMs)
	var debt, paidByIssuer money.Amount
	for _, event := range events {
		amount := money.Amount(event.Amount)
		switch event.Kind {
		case record.BankCharge, record.BankRetry, record.BankTapRetry:
			if event.Result == record.Approved && !declines.Contain(event.TimeMs) {
				proven.Captured += amount
			}
		case record.BankDeny:
			paidByIssuer = 0
		case record.BankFirstRide:
			amount = min(amount, a.bank.FirstRideLimit-paidByIssuer)
			paidByIssuer += amount
			proven.Captured += amount
		case record.BankRefund:
			proven.Captured -= amount
		case record.BankWriteOff:
			proven.WrittenOff += amount
		case record.BankNotDue:
			proven.Pending += amount
		}
		debt = money.Amount(event.Debt)
	}
	proven.Pending += debt
	return proven
}

// checkPaymentTotals compares the books with the sum of what was proven for each account.
func (a *auditor) checkPaymentTotals() {
	a.books.Bank.Unexplained += misbooked(&a.books.Bank.Payments, &a.proven)
}

// misbooked returns how far the booked terms are from the proven ones. Errors do not cancel out.
func misbooked(booked, proven *accounting.Payments) money.Amount {
	distance := func(a, b money.Amount) money.Amount { return max(a-b, b-a) }
	return distance(booked.Captured, proven.Captured) + distance(booked.Pending, proven.Pending) +
		distance(booked.WrittenOff, proven.WrittenOff)
}
