package scenario

import (
	"strings"
	"time"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// This file declares the entries of fares.transfers and fares.exits.

// Transfer links a ride to an earlier one, as one ride or at a discount.
type Transfer struct {
	Entry
	PaidBy
	From, To, Across             []string
	Between, ExitAt, EnterAt     []string
	ChangeOf                     fares.ChangeOf
	Within, ChangeTime           time.Duration
	Count                        int64
	AmountOff                    Price
	Discount                     money.Factor
	ProRata, PayHighest, OneFare bool
}

func (t *Transfer) fields() []key {
	changeOf := func(c *fares.ChangeOf) value {
		return choice(c, fares.OtherRoute, fares.OtherOperator, fares.OtherMode, fares.OtherStation)
	}
	return []key{
		field("from", &t.From, names, "the routes, operators or feeds before the change; all if left out"),
		field("to", &t.To, names, "the routes, operators or feeds after the change; all if left out"),
		field("change_of", &t.ChangeOf, changeOf, "what must differ after the change: route, operator, mode or station"),
		field("between", &t.Between, names, "applies only from one of these stations to another of them").
			withDetails("For one direction only, use `exit_at` and `enter_at`."),
		field("exit_at", &t.ExitAt, names, "applies only after a tap-out at one of these stations"),
		field("enter_at", &t.EnterAt, names, "applies only to a tap-in at one of these stations"),
		field("across", &t.Across, names, "the routes, operators or feeds that may be ridden in between, or all").
			withDetails("Such rides pay their own fares, and neither end nor restart the time limit."),
		field("within", &t.Within, positiveDuration, "the time limit from the first tap-in to that of the later fare").
			withDetails("Give this, `change_time` or both."),
		field("change_time", &t.ChangeTime, positiveDuration, "the time limit from the last tap-out to the next tap-in").
			withDetails("After a ride with no tap-out, it runs from the boarding."),
		field("count", &t.Count, upTo(100), "the maximum number of fares that may follow the first; any if left out"),
		field("discount", &t.Discount, proportion, "a share taken off the later fare"),
		field("amount_off", &t.AmountOff, price, "an amount taken off the later fare").formerly("off"),
		field("pro_rata", &t.ProRata, yesOrNo,
			"if true, a Fares v2 category or medium gets amount_off in proportion to its fare").
			withDetails("A group's `discount` always scales it."),
		field("pay_highest", &t.PayHighest, yesOrNo,
			"if true, the fares together cost the highest of them; not with discount or amount_off").
			formerly("pay_dearest"),
		field("one_fare", &t.OneFare, yesOrNo, "if true, the rides are priced as one ride, in place of a discount"),
	}
}

// Exit is a charge for a ride that ends where it began, or that takes too long.
type Exit struct {
	Entry
	PaidBy
	When
	SameStation, OutsideCaps  bool
	Under, Over, RefundWithin time.Duration
	Charge                    Price // an amount, or the name of a [fares.ExitCharge]
	Times                     int64
}

func (e *Exit) fields() []key {
	return e.When.fields(
		field("same_station", &e.SameStation, yesOrNo, "if true, applies only to rides that end where they began"),
		field("under", &e.Under, positiveDuration, "applies only to rides that take less than this from tap to tap"),
		field("over", &e.Over, positiveDuration, "applies only to rides that take more than this from tap to tap"),
		field("charge", &e.Charge, exitCharge, "what the ride costs: an amount, min_fare or max_fare").
			withDetails("Required. `min_fare` is the cheapest ride from the tap-in, and `max_fare` is what a missed "+
				"check-out costs there before caps."),
		field("times", &e.Times, upTo(10), "how many times the charge is made; once if left out"),
		field("outside_caps", &e.OutsideCaps, yesOrNo, "if true, caps and frequency discounts ignore the charge").
			withDetails("They always ignore `max_fare`."),
		field("refund_within", &e.RefundWithin, positiveDuration,
			"the charge is refunded if the next tap-in is on the same routes within this time of the tap-out").
			withDetails("The charge must be outside the caps."),
	)
}

func exitCharge(target *Price) value {
	parse := func(s string) (Price, bool) {
		if name := fares.ExitCharge(strings.ToLower(s)); name == fares.MinFare || name == fares.MaxFare {
			return Price(name), true
		}
		var amount Price
		err := price(&amount).read(&node{kind: scalarNode, text: s})
		return amount, err == nil
	}
	return scalar(target, "an amount such as 2.50, or min_fare or max_fare", parse, func(p Price) string { return string(p) })
}
