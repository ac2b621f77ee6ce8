package openloop

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
)

// Input is something that reaches an account in the back office.
type Input struct {
	Kind   InputKind
	AtMs   int64
	Amount money.Amount // of a bill; negative if corrections outweigh the day's fares
}

// InputKind says what an [Input] is. Inputs that take effect at the same time do so in this order.
type InputKind uint8

// The kinds of input.
const (
	AcceptedTap InputKind = iota // the record of an entry or an exit that a device let through
	DeniedTap                    // the record of an entry that a device refused because of the deny list
	Bill                         // what the close of a fare day adds to the account
)

// Outcome is what became of an account.
type Outcome struct {
	Events   []record.BankEvent // in order
	Payments accounting.Payments
	// Denied is when the token was on the back office's deny list.
	Denied Periods
}

// Play applies the rules to the account of one of a rider's tokens, until the run's end. The inputs may be in any
// order, and are overwritten.
func (t *Terms) Play(rider, token int64, inputs []Input) Outcome {
	for i := range inputs {
		if inputs[i].Kind != Bill {
			inputs[i].AtMs += t.AuthorisationDelay.Milliseconds()
		}
	}
	slices.SortFunc(inputs, func(a, b Input) int { return cmp.Or(cmp.Compare(a.AtMs, b.AtMs), cmp.Compare(a.Kind, b.Kind)) })

	a := account{terms: t, rider: rider, token: token, declines: t.Issuers.Declines(rider, t.EndMs)}
	for i, input := range inputs {
		if i > 0 && input.Kind != Bill && input == inputs[i-1] {
			continue // the taps of one upload cause one request
		}
		a.advanceTo(min(input.AtMs, t.EndMs+1))
		a.nowMs = input.AtMs
		a.apply(input)
	}
	a.advanceTo(t.EndMs + 1)

	p := &a.Payments
	p.Accounts = 1
	p.Pending += p.Debt
	return a.Outcome
}

// account is the state of [Terms.Play].
type account struct {
	Outcome
	terms        *Terms
	rider, token int64
	declines     Periods

	nowMs       int64
	recheckAtMs int64 // when the latest approval runs out

	// The remaining fields describe the current time on the deny list, and are set when it begins.
	isDenied     bool
	deniedMs     int64
	retryDays    []int64      // those still to come
	pastWriteOff bool         // the time of the write-off has passed
	issuerCover  money.Amount // what is left of the first-ride limit
}

func (a *account) apply(input Input) {
	switch {
	case a.nowMs > a.terms.EndMs:
		if input.Kind == Bill {
			a.Payments.Pending += input.Amount
			a.log(record.BankNotDue, "", input.Amount)
		}
	case input.Kind == AcceptedTap && !a.isDenied && a.nowMs >= a.recheckAtMs:
		a.check()
	case input.Kind == DeniedTap && a.isDenied:
		a.retry(record.BankTapRetry)
	case input.Amount > 0:
		a.charge(input.Amount)
	case input.Amount < 0:
		a.giveBack(-input.Amount)
	}
}

// advanceTo makes the scheduled retries and the write-off that are due before a time.
func (a *account) advanceTo(endMs int64) {
	for a.isDenied && !a.pastWriteOff {
		days := a.terms.WriteOffDays
		if len(a.retryDays) > 0 {
			days = a.retryDays[0]
		}
		dueMs := a.deniedMs + days*DayMs
		if dueMs >= endMs {
			return
		}
		a.nowMs = dueMs
		if len(a.retryDays) > 0 {
			a.retryDays = a.retryDays[1:]
			a.retry(record.BankRetry)
		} else {
			a.pastWriteOff = true
			a.writeOff(a.Payments.Debt)
		}
	}
}

// authorise asks the issuer, and counts the request.
func (a *account) authorise(requests, declined *int64) (result string) {
	*requests++
	if a.declines.Contain(a.nowMs) {
		*declined++
		return record.Declined
	}
	a.recheckAtMs = a.nowMs + a.terms.RecheckAfter.Milliseconds()
	return record.Approved
}

func (a *account) check() {
	result := a.authorise(&a.Payments.Checks, &a.Payments.DeclinedChecks)
	a.log(record.BankCheck, result, 0)
	if result == record.Declined {
		a.deny()
	}
}

func (a *account) charge(amount money.Amount) {
	p := &a.Payments
	if a.authorise(&p.Charges, &p.DeclinedCharges) == record.Approved {
		a.capture(amount)
		a.log(record.BankCharge, record.Approved, amount)
		if a.isDenied {
			a.retry(record.BankRetry)
		}
		return
	}
	p.FirstRideRisk += amount
	p.Debt += amount
	a.log(record.BankCharge, record.Declined, amount)
	if !a.isDenied {
		a.deny()
	}
	a.claimFromIssuer(min(amount, a.issuerCover))
	if a.pastWriteOff {
		a.writeOff(p.Debt)
	}
}

// retry asks for the debt. Without a debt it only checks the card. An approval takes the token off the deny list.
func (a *account) retry(kind record.BankEventKind) {
	p := &a.Payments
	debt := p.Debt
	if a.authorise(&p.Retries, &p.DeclinedRetries) == record.Declined {
		a.log(kind, record.Declined, debt)
		return
	}
	a.capture(debt)
	p.Recovered += debt
	p.Debt = 0
	a.log(kind, record.Approved, debt)

	a.isDenied = false
	a.Denied[len(a.Denied)-1].UntilMs = a.nowMs
	p.Releases++
	a.log(record.BankRelease, "", 0)
}

func (a *account) deny() {
	a.isDenied = true
	a.deniedMs = a.nowMs
	a.retryDays = a.terms.RetryDays
	a.pastWriteOff = false
	a.issuerCover = a.terms.FirstRideLimit
	a.Denied = append(a.Denied, Period{FromMs: a.nowMs, UntilMs: Forever})
	a.Payments.Denials++
	a.log(record.BankDeny, "", 0)
}

func (a *account) capture(amount money.Amount) {
	a.Payments.Captured += amount
	if amount > 0 {
		a.Payments.SettledCharges++
	}
}

// claimFromIssuer has the issuer pay part of the debt. A negative amount gives back part of what it paid.
func (a *account) claimFromIssuer(amount money.Amount) {
	if amount == 0 {
		return
	}
	a.capture(amount)
	a.issuerCover -= amount
	a.Payments.BorneByIssuers += amount
	a.Payments.Debt -= amount
	a.log(record.BankFirstRide, "", amount)
}

// writeOff gives up part of the debt. A negative amount reverses part of a write-off.
func (a *account) writeOff(amount money.Amount) {
	if amount == 0 {
		return
	}
	a.Payments.WrittenOff += amount
	a.Payments.Debt -= amount
	a.log(record.BankWriteOff, "", amount)
}

// giveBack applies a correction in the rider's favour. It first cancels what the rider has not paid: the debt, then
// what was written off, and then what the issuer has paid since the token was denied. The rest goes to the card.
func (a *account) giveBack(amount money.Amount) {
	p := &a.Payments
	beyondDebt := func() money.Amount { return max(0, amount-p.Debt) }
	a.writeOff(-min(beyondDebt(), p.WrittenOff))
	if a.isDenied {
		a.claimFromIssuer(-min(beyondDebt(), a.terms.FirstRideLimit-a.issuerCover))
	}
	refund := beyondDebt()
	if credit := amount - refund; credit > 0 {
		p.Debt -= credit
		p.FirstRideRisk -= credit
		a.log(record.BankCredit, "", credit)
	}
	if refund > 0 {
		p.Captured -= refund
		p.Refunded += refund
		a.log(record.BankRefund, "", refund)
	}
}

func (a *account) log(kind record.BankEventKind, result string, amount money.Amount) {
	a.Events = append(a.Events, record.BankEvent{
		TimeMs:   a.nowMs,
		Card:     a.rider,
		Token:    a.token,
		Sequence: int32(len(a.Events) + 1),
		Kind:     kind,
		Result:   result,
		Amount:   int64(amount),
		Debt:     int64(a.Payments.Debt),
	})
}
