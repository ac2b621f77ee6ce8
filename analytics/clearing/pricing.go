package clearing

// This file prices the taps of a card that only identified itself. It gives each tap the amounts that a validator would
// have recorded, so that the rest of clearing books and shares them as it does any other.

import (
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
)

// IsAcceptedTap reports whether a record is of an entry or an exit that the device let through.
func (e *Entry) IsAcceptedTap() bool {
	return e.Status == record.Done && (e.Kind.Boards() || e.Kind.Alights())
}

// ChargeTo applies an accepted tap to an account.
func (e *Entry) ChargeTo(account *charging.Account, pricer *charging.Pricer) charging.AccountTap {
	return pricer.ChargeAccount(account, e.Kind.Boards(), e.location, pricer.Net.FromUnixMs(e.TimeMs))
}

// historyOf turns one card's records, in time order, into its history, and adds the problems found to books. The
// history is valid until the next call.
func (o *backOffice) historyOf(entries []Entry, group *charging.Group, books *accounting.Books) cardHistory {
	if group.PaysCash {
		return o.priceTickets(entries, group, &books.Cash)
	}
	if o.rules.Policy.PricedBy == charging.BackOffice {
		return o.priceTaps(entries, group, &books.Accounts)
	}
	return o.reconcile(entries, record.CounterUnread, &books.Records)
}

// priceTaps builds an account's journeys from its records, which are left as they are.
func (o *backOffice) priceTaps(entries []Entry, group *charging.Group, counts *accounting.Accounts) cardHistory {
	history := cardHistory{writes: o.writes[:0]}
	account := &o.riderAccount
	account.Reset(group)
	entries, guesses := o.completer.Complete(entries)
	history.Completed = len(guesses) > 0
	history.Incomplete = history.Completed
	for i := range entries {
		e := &entries[i]
		if e.Kind == record.Inspection && e.Status == record.Valid && !o.isCheckedIn(account, e) {
			counts.InspectedWithoutEntry++
		}
		if !e.IsAcceptedTap() {
			continue
		}
		tap := e.ChargeTo(account, o.validatorPricer)
		if tap.Bought != charging.NoProduct {
			history.writes = append(history.writes, o.saleFor(e, &tap))
		}
		switch tap.Refusal {
		case "":
			history.writes = append(history.writes, o.withAmounts(e, &tap, account))
		case charging.NotCheckedIn:
			counts.NoEntry++
		default:
			counts.RepeatedEntries++
			history.EnteredTwice = true
		}
		if tap.LoneExit {
			counts.NoEntry++
			history.Incomplete = true
		}
		if tap.Closed.Open {
			counts.NoExit++
			history.Incomplete = true
		}
	}
	if account.Open {
		counts.NoExit++
		history.Incomplete = true
	}
	o.writes = history.writes
	return history
}

// copyOf returns a write whose record may be changed.
func copyOf(e *Entry) write {
	copied := *e
	copied.Transaction = new(*e.Transaction)
	return write{Entry: &copied}
}

// withAmounts returns a copy of a tap's record with what the tap cost.
func (o *backOffice) withAmounts(e *Entry, tap *charging.AccountTap, account *charging.Account) write {
	w := copyOf(e)
	w.Ride = int32(len(account.Rides))
	w.Product = o.rules.Policy.ProductName(account.Product)
	if tap.LoneExit { // it belongs to none of the account's rides
		w.Ride = 0
		w.Product = ""
	}
	w.Billed = int64(tap.Charge)
	w.Waived = int64(tap.Waived)
	return w
}

// saleFor returns a record of the pass or carnet that was sold to the account for a boarding.
func (o *backOffice) saleFor(boarding *Entry, tap *charging.AccountTap) write {
	w := copyOf(boarding)
	w.Kind = record.Sale
	w.TimeMs = o.rules.Net.UnixMs(tap.BoughtAt)
	w.Product = o.rules.Policy.ProductName(tap.Bought)
	w.Billed = int64(tap.SalePrice)
	return w
}

// isCheckedIn reports whether an account has an entry for the ride on which it was inspected.
func (o *backOffice) isCheckedIn(account *charging.Account, inspection *Entry) bool {
	net := o.rules.Net
	boardedAt := inspection.location // the gates of the station
	if route, onVehicle := net.FindRoute(inspection.Route); onVehicle && inspection.Route != "" {
		stop, _ := net.FindStop(inspection.Stop)
		boardedAt = sites.Location{Mode: o.rules.Modes[route], Stop: stop}
	}
	return o.rules.IsCheckedIn(&account.Journey, boardedAt, net.FromUnixMs(inspection.TimeMs))
}
