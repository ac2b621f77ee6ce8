package export

import "github.com/faresim/faresim/analytics/record"

// This file converts the transactions of one card into TIDES fare actions.

// These are the values of the TIDES column fare_action that an export uses.
const (
	actionAdd              = "Add"
	actionPurchase         = "Purchase"
	actionEnter            = "Enter"
	actionExit             = "Exit"
	actionTransferEntrance = "Transfer entrance"
	actionTransferExit     = "Transfer exit"
	actionOther            = "Other"
)

// cardWrite is a transaction that changed its card.
type cardWrite struct {
	*record.Transaction
	freeTransfer bool // the transaction ends a ride that the tariff treats as a free transfer
}

// action is one row of fare_transactions.csv.
type action struct {
	*record.Transaction
	name    string // the fare_action
	amount  int64  // in minor units
	balance int64  // of the purse after the action, in minor units
	capped  bool   // a fare cap reduced the ride's fare
}

// appendActions appends the actions for the writes of one card, which must be in order. A boarding that also loads
// the purse or sells a product gives a separate action for each.
func appendActions(actions []action, writes []cardWrite) []action {
	writes = withoutInspections(writes)
	for i, w := range writes {
		paid := w.Charge + w.Billed
		afterLoad := w.Balance + w.Load
		afterCharge := afterLoad - w.Charge
		// A sale both loads and charges its price, but is exported as a purchase only.
		if w.Kind == record.TopUp || w.Load != 0 && w.Kind != record.Sale {
			actions = append(actions,
				action{Transaction: w.Transaction, name: actionAdd, amount: w.Load, balance: afterLoad})
		}
		if w.Kind == record.Sale || w.Kind.Boards() && w.Product != "" && paid != 0 {
			actions = append(actions,
				action{Transaction: w.Transaction, name: actionPurchase, amount: paid, balance: afterCharge})
			paid = 0
		}
		if w.Kind != record.TopUp && w.Kind != record.Sale {
			r := rideAt(writes, i)
			actions = append(actions, action{
				Transaction: w.Transaction,
				name:        r.actionName(w.Kind),
				amount:      paid,
				balance:     afterCharge,
				capped:      r.waived > 0,
			})
		}
	}
	return actions
}

// withoutInspections removes the inspections that wrote to a card. The write before each takes over its step of the
// card's counter, so that a boarding is still followed directly by its check-out.
func withoutInspections(writes []cardWrite) []cardWrite {
	kept := writes[:0]
	for _, w := range writes {
		if w.Kind != record.Inspection {
			kept = append(kept, w)
		} else if last := len(kept) - 1; last >= 0 && kept[last].CounterAfter == w.Counter {
			extended := *kept[last].Transaction
			extended.CounterAfter = w.CounterAfter
			kept[last].Transaction = &extended
		}
	}
	return kept
}

// billAtExits moves the amount of each entry to its exit, if it has one. An account is never billed a held amount for
// a ride whose price is known.
func billAtExits(writes []cardWrite) {
	for i := 1; i < len(writes); i++ {
		if entry, exit := writes[i-1], writes[i]; entry.Kind.Boards() && exit.Kind.Alights() && exit.Ride > 0 &&
			entry.Product == "" {
			exit.Billed += entry.Billed
			entry.Billed = 0
		}
	}
}

// ride sums a boarding and its check-out. They are needed together, because a check-in only holds an amount until
// the check-out determines the fare.
type ride struct {
	paid, waived int64 // in minor units
	freeTransfer bool
}

// rideAt returns the ride that writes[i] belongs to.
func rideAt(writes []cardWrite, i int) (r ride) {
	startsPair := func(boarding int) bool {
		return boarding >= 0 && boarding+1 < len(writes) && writes[boarding].Kind.Boards() &&
			writes[boarding+1].Kind.Alights() && writes[boarding+1].Counter == writes[boarding].CounterAfter
	}
	parts := writes[i : i+1]
	if startsPair(i) {
		parts = writes[i : i+2]
	} else if startsPair(i - 1) {
		parts = writes[i-1 : i+1]
	}
	for _, w := range parts {
		r.paid += w.Charge + w.Billed
		r.waived += w.Waived
	}
	r.freeTransfer = parts[len(parts)-1].freeTransfer
	return r
}

// actionName returns the fare_action for one of the ride's transactions. TIDES uses the transfer actions only for
// transfers at no charge. A ride that is free because of a cap or a discount is not a transfer.
func (r ride) actionName(kind record.Kind) string {
	free := r.freeTransfer && r.paid <= 0
	switch {
	case kind.Boards() && free:
		return actionTransferEntrance
	case kind.Boards():
		return actionEnter
	case kind.Alights() && free:
		return actionTransferExit
	case kind.Alights():
		return actionExit
	}
	return actionOther
}
