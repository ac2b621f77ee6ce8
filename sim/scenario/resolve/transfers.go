package resolve

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/scenario"
)

// This file resolves and checks fares.transfers and fares.exits.

func (r *resolver) transfers() (transfers []fares.Transfer) {
	for i := range r.Fares.Transfers {
		transfers = append(transfers, r.transfer(&r.Fares.Transfers[i]))
	}
	return transfers
}

func (r *resolver) transfer(t *scenario.Transfer) fares.Transfer {
	transfer := fares.Transfer{
		Name:         t.Name,
		From:         r.scope(t.Key+".from", t.From),
		To:           r.scope(t.Key+".to", t.To),
		Exits:        r.stopSet(t.Key+".exit_at", t.ExitAt),
		Entries:      r.stopSet(t.Key+".enter_at", t.EnterAt),
		ChangeOf:     t.ChangeOf,
		Across:       r.across(t.Key+".across", t.Across),
		Within:       clock.FromDuration(t.Within),
		ChangeTime:   clock.FromDuration(t.ChangeTime),
		MaxTransfers: int(t.Count),
		OneFare:      t.OneFare,
		PayHighest:   t.PayHighest,
		Reduction:    fares.Reduction{Share: t.Discount, Amount: r.amount(t.Key+".amount_off", t.AmountOff)},
		ProRata:      t.ProRata,
		Step:         r.roundingStep(),
	}
	if len(t.Between) > 0 {
		key := t.Key + ".between"
		r.require(len(t.ExitAt)+len(t.EnterAt) == 0 && t.ChangeOf == "", key,
			"cannot go with exit_at, enter_at or change_of; list the stations in exit_at and enter_at instead")
		transfer.Exits = r.stopSet(key, t.Between)
		transfer.Entries = transfer.Exits
		transfer.ChangeOf = fares.OtherStation
		r.require(r.spansStations(transfer.Exits), key,
			"names only one station; list two or more, or use exit_at and enter_at for a re-entry")
	}
	reduces := t.Discount != 0 || t.AmountOff != ""
	r.require(t.Within+t.ChangeTime > 0, t.Key, "has no time; give one such as within: 1h, or change_time: 30m")
	r.require(!t.PayHighest || !reduces, t.Key+".pay_highest", "cannot go with discount or amount_off; keep one")
	r.require(!t.OneFare || !reduces && !t.PayHighest, t.Key+".one_fare",
		"cannot go with discount, amount_off or pay_highest; keep one, or write two transfers")
	r.require(!t.OneFare || len(t.Across) == 0, t.Key+".across",
		"cannot go with one_fare, which joins only consecutive rides; remove one")
	r.require(!t.ProRata || t.AmountOff != "", t.Key+".pro_rata", "scales amount_off, which is not given; remove it")
	return transfer
}

// across is like scope, but an empty list has no routes, and the word "all" has every route.
func (r *resolver) across(key string, ids []string) fares.Scope {
	if slices.Equal(ids, []string{"all"}) {
		return slices.Repeat(fares.Scope{true}, len(r.feed.Routes))
	}
	return r.scope(key, ids)
}

func (r *resolver) spansStations(stops fares.StopSet) bool {
	stations := map[int32]bool{}
	for stop, listed := range stops {
		if listed {
			stations[r.feed.Stations.OfStop[stop]] = true
		}
	}
	return len(stations) > 1
}

func (r *resolver) exits() (exits []fares.Exit) {
	for _, e := range r.Fares.Exits {
		exit := fares.Exit{
			Name:         e.Name,
			When:         r.when(e.Key, e.When),
			SameStation:  e.SameStation,
			Under:        clock.FromDuration(e.Under),
			Over:         clock.FromDuration(e.Over),
			Times:        money.Amount(max(1, e.Times)),
			RefundWithin: clock.FromDuration(e.RefundWithin),
		}
		if charge := fares.ExitCharge(e.Charge); charge == fares.MinFare || charge == fares.MaxFare {
			exit.Charge = charge
		} else {
			exit.Amount = r.amount(e.Key+".charge", e.Charge)
		}
		exit.OutsideCaps = e.OutsideCaps || exit.Charge == fares.MaxFare
		r.require(e.Charge != "", e.Key, "has no charge; give one such as charge: 2.50, min_fare or max_fare")
		r.require(e.SameStation || e.Under+e.Over > 0, e.Key,
			"would replace every fare; give same_station: true, or a time such as over: 2h")
		r.require(e.Under == 0 || e.Under > e.Over, e.Key+".under", "is not above over, so no ride fits; raise it")
		r.require(e.RefundWithin == 0 || exit.OutsideCaps, e.Key+".refund_within",
			"is only for a charge outside the caps; add outside_caps: true")
		exits = append(exits, exit)
	}
	return exits
}

// checkTransfers fails if cards cannot keep the rides that a transfer needs, and notes transfers that may mislead.
func (c *checker) checkTransfers() {
	rules := c.chargingRules
	for i, transfer := range rules.Tariff.Transfers() {
		t := &c.Fares.Transfers[i]
		if t.AmountOff == "" && t.Discount == 0 && !t.PayHighest && !t.OneFare {
			c.notice(t.Key, "changes no price; give discount, amount_off, pay_highest or one_fare")
		}
		if !transfer.HasRoutesThatDiffer(c.feed) {
			c.warn(t.Key+".change_of", "from and to have only one %s, so it never applies; correct one of them", t.ChangeOf)
		}
		c.requireRides(t.Key, transfer.RidesNeeded())
		for _, pattern := range rules.Net.Patterns {
			if !rules.HasCheckOut(pattern.Route) && transfer.NeedsTapOut(pattern.Route, pattern.Calls) {
				c.notice(t.Key, "validators.tapping gives some of its routes no check-out, "+
					"so their rides end at the time of boarding, at the dearest stop ahead")
				break
			}
		}
	}
}

// checkExits notes exit rules that can never apply.
func (c *checker) checkExits() {
	rules := c.chargingRules
	exits := rules.Tariff.Exits()
	for i, exit := range exits {
		key := c.Fares.Exits[i].Key
		hasTapOut := false
		for route := range rules.Modes {
			hasTapOut = hasTapOut || rules.HasCheckOut(int32(route)) && exit.Routes.Has(int32(route))
		}
		switch {
		case !hasTapOut:
			c.notice(key, "never applies, since its routes have no tap-out; set them to check-out in validators.tapping")
		case slices.ContainsFunc(exits[:i], func(earlier fares.Exit) bool { return earlier.Hides(&exit) }):
			c.notice(key, unreachable)
		}
		if exit.RefundWithin > 0 {
			c.requireRides(key, 2)
		}
	}
}
