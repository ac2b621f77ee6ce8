package trace

import (
	"fmt"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/network/charging"
)

// Text formats the day for a terminal.
func (d *Day) Text() string {
	var w output.Lines
	holding := d.withCurrency(d.OpeningBalance) + " on the card"
	if d.IdentifiesOnly {
		holding = "a card that identifies their account"
	}
	if d.PaysCash {
		holding = "no card"
	}
	w.Add("Passenger %s of %s in %s, with %s (%s)",
		report.Count(d.Passenger), report.Count(d.Passengers), d.Name, holding, d.Scheme)
	if d.Group != charging.StandardGroup.Name {
		w.Add("They are among the %s.", d.Group)
	}
	if d.PaysCash {
		w.Add("Milliseconds are assumed, and each step is timed before any queue.")
	} else {
		w.Add("Milliseconds are modelled, taps are timed before any queue, and ** hides a key or a card number.")
		if d.TimingAssumed {
			w.Add("The model rests on assumed times for %s, which are neither measured nor published.", d.Scheme)
		}
	}
	for i, journey := range d.Journeys {
		w.Add("")
		d.writeJourney(&w, i+1, journey)
	}
	w.Add("")
	switch {
	case d.PaysCash:
		w.Add("They paid %s in all.", d.withCurrency(d.totalCharge()))
	case d.ClosingBalance == nil:
		w.Add("The card no longer reads.")
	case len(d.BankEvents) > 0:
		d.writeBankEvents(&w)
	case d.IdentifiesOnly:
		w.Add("The back office prices these taps. A run's spending table has what the account was billed.")
	default:
		w.Add("The card ends with %s.", d.withCurrency(*d.ClosingBalance))
	}
	return w.String()
}

func (r *Ride) start() time.Time {
	if r.Logged != nil {
		return r.Logged.Time
	}
	return r.Legs[0].Depart
}

func (d *Day) logged(ride *Logged) string {
	text := fmt.Sprintf("From line %d of the log (%s)", ride.Line, withSpaces(ride.Kind))
	if ride.Charged != nil {
		text += ", which charged " + d.amount(*ride.Charged)
	}
	return text
}

func (d *Day) writeJourney(w *output.Lines, number int, journey Journey) {
	if journey.Unserved != "" {
		w.Add("Journey %d was not made: %s", number, withSpaces(journey.Unserved))
		return
	}
	w.Add("Journey %d, on %s", number, journey.Rides[0].start().Format("Monday 2006-01-02"))
	for _, ride := range journey.Rides {
		if ride.Logged != nil {
			w.Add("  %s", d.logged(ride.Logged))
		}
		for _, leg := range ride.Legs {
			how := "Route"
			if leg.StaysAboard {
				how = "Staying aboard, route"
			}
			w.Add("  %s %s from %s at %s to %s at %s",
				how, leg.Route, leg.From, leg.Depart.Format("15:04"), leg.To, leg.Arrive.Format("15:04"))
		}
		for _, tap := range ride.Taps {
			d.writeTap(w, tap)
		}
	}
}

func (d *Day) writeTap(w *output.Lines, tap Tap) {
	w.Add("  %s  %s at %s: %s; %.1f ms",
		tap.Time.Format("15:04:05.000"), withSpaces(tap.Kind), tap.Site, d.outcome(tap), float64(tap.TapMicros)/1000)
	if tap.ActivationMicros > 0 {
		w.Add("    %5.1f  activate the card", float64(tap.ActivationMicros)/1000)
	}
	for _, apdu := range tap.APDUs {
		response := apdu.Response
		if response == "" {
			response = "(card gone)"
		}
		w.Add("    %5.1f  %-38s > %s < %s", float64(apdu.Micros)/1000, apdu.Meaning, apdu.Command, response)
	}
}

// withSpaces turns a stored name such as "low_balance" into words.
func withSpaces[Name ~string](name Name) string { return strings.ReplaceAll(string(name), "_", " ") }

func (d *Day) amount(minorUnits int64) string {
	return money.Currency{Code: d.Currency, Decimals: d.Decimals}.Format(money.Amount(minorUnits))
}

// withCurrency formats an amount with its currency code, or without if the feed has no currency.
func (d *Day) withCurrency(minorUnits int64) string {
	return strings.TrimPrefix(d.Currency+" "+d.amount(minorUnits), money.NoCurrency.Code+" ")
}

// outcome describes how a tap ended.
func (d *Day) outcome(tap Tap) string {
	if tap.OnPhone {
		tap.OnPhone = false
		return "by phone, " + d.outcome(tap)
	}
	balanceAfter := d.amount(tap.Balance - tap.Charge + tap.Load)
	switch {
	case tap.Status.Torn():
		return fmt.Sprintf("torn; the device says %s, and the card is %s", withSpaces(tap.Status), withSpaces(tap.Tear))
	case tap.Status == record.Refused:
		return "refused, " + withSpaces(tap.Reason)
	case tap.Status == record.Confirmed:
		return "the torn tap had committed, leaving " + balanceAfter
	case tap.Status == record.Valid:
		return "valid"
	case d.PaysCash:
		return d.cashOutcome(tap)
	case tap.Token != 0:
		return fmt.Sprintf("identified as token %d", tap.Token)
	case d.IdentifiesOnly:
		return "identified"
	case tap.Kind == record.Block:
		return "on the hotlist, and now blocked"
	case tap.Kind == record.Sale:
		return fmt.Sprintf("bought %s for %s", tap.Product, d.amount(tap.Charge))
	default:
		return d.payment(tap) + ", leaving " + balanceAfter
	}
}

// payment describes the money that a successful tap moved.
func (d *Day) payment(tap Tap) string {
	var parts []string
	add := func(applies bool, what string, amount int64) {
		if applies {
			parts = append(parts, what+" "+d.amount(amount))
		}
	}
	add(tap.Load > 0, "loaded", tap.Load)
	add(tap.Charge < 0, "refunded", -tap.Charge)
	add(tap.Charge >= 0 && tap.Kind != record.TopUp && tap.Billed == 0, "charged", tap.Charge)
	add(tap.Billed != 0, "billed", tap.Billed)
	add(tap.Waived > 0, "a cap waived", tap.Waived)
	if tap.Product != "" {
		return strings.Join(parts, ", ") + " on " + tap.Product
	}
	return strings.Join(parts, ", ")
}
