package engine

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
)

// These tests use the feed twoOperators: 100 riders take red's bus for 2.50, and blue's two for 2.75 and nothing.

func TestEachOperatorKeepsWhatItCharged(t *testing.T) {
	for _, c := range []struct {
		name, settings string
		red, blue      money.Amount
	}{
		{"the later operator gets the difference", "seed=1", 25000, 2500},
		{"the later operator bears a discount", "fares.transfers.through={pay_highest: false, amount_off: 2}", 25000, 7500},
		{"the last ride bears a cap", "fares.transfers=; fares.caps.daily.amount=3", 25000, 5000},
		{"a party", "riders.groups.g={share: 1, party: 2, account: true}", 50000, 5000},
		{
			"the validator that sells a single keeps it",
			"fares.products.p={kind: single, price: 4}; riders.groups.g={share: 1, products: [p]}", 40000, 0,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := run(t, onTwoOperators(t, append(strings.Split(c.settings, ";"), "settlement.rule=as-charged")...), 2)
			checkEqual(t, "red's revenue", s.Operators[0].Revenue, c.red)
			checkEqual(t, "blue's revenue", s.Operators[1].Revenue, c.blue)
			checkAuditPassed(t, s)
		})
	}
}

func TestReimbursementWorkedOnPaper(t *testing.T) {
	const (
		separate = "fares.transfers=; "
		free     = separate + "riders.groups.g={share: 1, discount: 100%}; "
	)
	for _, c := range []struct {
		name, settings string
		red, blue      money.Amount
	}{
		{
			"half of the 2.50 that blue takes off",
			"settlement={rule: as-charged, transfer_reimbursement: 50%}", 0, 12500,
		},
		{"a transfer discount that is shared as 1.19 and 1.31", "settlement.transfer_reimbursement=1", 11900, 13100},
		{
			"the fare before a ceiling of 2.00",
			separate + "fares.adjustments.ceiling.max=2; settlement.reimbursement.standard.before=ceiling",
			5000, 7500,
		},
		{
			"55% of 2.00, and 0.10, for each ride that an adult pays for",
			free + "settlement.reimbursement.g={fare: 2, share: 55%, per_ride: 0.10}", 12000, 12000,
		},
		{"a stated fare of 3.00 for all three rides", separate + "settlement.reimbursement.standard.fare=3", 5000, 32500},
		{
			"half of 2.50 and of the 0.25 that blue charges, which is rounded up",
			"riders.groups.g={share: 1, discount: 50%}; settlement={rule: as-charged, reimbursement: {g: 1}}", 12500, 1300,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := run(t, onTwoOperators(t, strings.Split(c.settings, ";")...), 2)
			checkEqual(t, "red's reimbursement", s.Statements[0].Reimbursement, c.red)
			checkEqual(t, "blue's reimbursement", s.Statements[1].Reimbursement, c.blue)
			checkAuditPassed(t, s)
		})
	}
}

func TestAReimbursementOfNothingGetsOneWarning(t *testing.T) {
	for settings, want := range map[string]string{
		"fares.prices.p={amount: 4, max: 2}; settlement.reimbursement.standard=1": "the group pays the adult fare",
		"riders.groups.g.share=1; settlement.reimbursement.standard.fare=9":       "leave nobody in the group",
		"riders.groups.g.discount=1; settlement.reimbursement.g=1":                "no rides",
		"settlement.reimbursement.standard.fare=0.01":                             "no less than its shadow fare",
		"fares.transfers=; settlement.transfer_reimbursement=1":                   "no change between operators",
	} {
		notices := run(t, onTwoOperators(t, strings.Split(settings, ";")...), 2).Notices
		notices = slices.DeleteFunc(notices, func(n usererr.Notice) bool { return !strings.HasPrefix(n.File, "settlement") })
		if len(notices) != 1 || !notices[0].Warning || !strings.Contains(notices[0].Reason, want) {
			t.Errorf("%s: got %v, want a warning with %q", settings, notices, want)
		}
	}
}

// One holder of a pass of 3.00 rides red's bus, for which an adult pays 2.50. Another rides blue's, for 2.75.
func TestAPassIsSharedByItsOwnHoldersRides(t *testing.T) {
	feed := twoOperators.With(feedtest.Tables{"od": "origin,destination,trips / a,b,1 / b,c,1"}).Write(t)
	for sharing, red := range map[string]money.Amount{"by-holder": 300, "pooled": 286} {
		s := run(t, compile(t, feed, "demand.od="+filepath.Join(feed, "od.txt"), oneTrip, "network.days=2",
			"fares.products.p={kind: pass, days: 1, price: 1.50}", "riders.groups.g={share: 1, products: [p]}",
			"settlement.product_sharing="+sharing), 2)
		checkEqual(t, sharing+": red's revenue", s.Operators[0].Revenue, red)
		checkEqual(t, sharing+": blue's revenue", s.Operators[1].Revenue, 600-red)
		checkAuditPassed(t, s)
	}
}
