package cardtest

import (
	"slices"
	"strconv"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/scheme/emv"
)

// This file has the cases and the judge for bank cards. A validator writes nothing to such a card, so it is judged by
// its decision and by the token that it reports.

// The causes of violations that only bank cards have.
const (
	causeDenied     = "accepted a token on the deny list"
	causeForged     = "accepted a forged card"
	causeNoCDA      = "accepted a card without getting its signature"
	causeWrongToken = "reported the wrong token"
	causeNumber     = "revealed a card number"
)

// The usual transactions with a bank card. They have no amount, because the back office prices them.
var (
	bankCheckIn  = usualCheckIn.withAmount(0)
	bankCheckOut = usualCheckOut.withAmount(0)
)

func (r *runner) testsBankCards() bool { return r.Definition.Form == cards.BankCard }

// tokenOf returns the token of the card with a serial number.
func (r *runner) tokenOf(serial uint32) token {
	return token(strconv.FormatInt(r.scheme.(*emv.Scheme).Token(serial), 10))
}

// bankCases are the cases for bank cards that need no cut.
func (r *runner) bankCases() []testCase {
	// A card expires with the month, as real ones do. The test's day is 5 January.
	const daysToMonthEnd, minutesToDayEnd = 26, 16*60 - 1
	good := r.usualCard(checkIn, false)
	expiring := r.card("a bank card that expires on 2026-01-31", history{expires: testTime + daysToMonthEnd*day})
	var list []testCase
	for _, t := range r.usualTransactions() {
		lastMinute := t.later(bankCheckIn.Time - t.Time + daysToMonthEnd*day + minutesToDayEnd*60)
		list = append(list,
			accepts(t.Kind+"/new-card", good, t),
			accepts(t.Kind+"/last-minute", expiring, lastMinute),
			refuses("expired/"+t.Kind, expiring, lastMinute.later(60), causeExpired),
		)
	}
	list = append(list, accepts("journeys/five-rides", good, r.rides(5)...))
	list = append(list, r.denyListCases(good)...)
	for _, forgery := range emv.Forgeries {
		list = append(list, r.forgedCase("forged/", forgery, causeForged))
	}
	return append(list, r.forgedCase("foreign/", emv.OtherNetwork, causeForeign))
}

func (r *runner) denyListCases(card startingCard) []testCase {
	// denying returns a check-in whose deny list has other cards' tokens, and perhaps that of the named case's card.
	denying := func(name string, listed bool) transaction {
		serial := serialOf(name)
		t := bankCheckIn
		t.DenyList = []token{r.tokenOf(serial + 1), r.tokenOf(serial + 2)}
		if listed {
			t.DenyList = slices.Insert(t.DenyList, 1, r.tokenOf(serial))
		}
		return t
	}
	const listed, others, removed = "denied/listed", "denied/others", "denied/removed"
	delisted := refuses(removed, card, denying(removed, true), causeDenied)
	delisted.steps = append(delisted.steps, step{transaction: denying(removed, false).later(hour)})
	return []testCase{
		refuses(listed, card, denying(listed, true), causeDenied),
		accepts(others, card, denying(others, false)),
		delisted,
	}
}

func (r *runner) forgedCase(group string, forgery emv.Forgery, cause string) testCase {
	card := startingCard{
		description: forgery.Description,
		make: func(serial uint32) (cards.Chip, error) {
			chip, err := r.issue(serial, history{})
			return forgery.Apply(chip), err
		},
	}
	c := testCase{name: group + forgery.Name, card: card}
	for i := range int64(forgery.GoodTaps) + 1 {
		c.steps = append(c.steps, step{transaction: bankCheckIn.later(i * hour)})
	}
	c.steps[forgery.GoodTaps].ifAccepted = cause
	return c
}

// judgeBankTap returns what the validator did wrong in a tap of a bank card, or nil.
func (r *runner) judgeBankTap(e *evidence) *Violation {
	isSigned := func(x Exchange) bool { return emv.IsSignedAnswer(x.Response) }
	isAccepted := e.tap.Decision == accepted
	_, dataBefore := emv.SplitCounter(e.chipBefore.Dump())
	_, data := emv.SplitCounter(e.chip.Dump())
	v := &Violation{Detail: e.reason()}
	switch want := r.tokenOf(e.serial); {
	case showsNumber(e.tap.decision.line, emv.Number(e.serial)):
		return &Violation{Cause: causeNumber, Detail: "it is in the decision; report only the token"}
	case isAccepted && e.step.ifAccepted != "":
		v.Cause = e.step.ifAccepted
	case !data.Equal(dataBefore):
		v.Cause = causeOtherData
	case isAccepted && !slices.ContainsFunc(e.tap.Exchanges, isSigned):
		v.Cause = causeNoCDA
	case isAccepted && e.tap.decision.Token != want:
		// What it reported is not shown, because it could reveal the card number.
		return &Violation{Cause: causeWrongToken, Detail: "the decision must have the token " + string(want)}
	case isAccepted || e.tap.Torn || e.step.ifAccepted != "":
		return nil
	case e.step.retry:
		v.Cause = causeRefusedRetry
	default:
		v.Cause = causeRefusedGood
	}
	return v
}
