// Package clearing is the back office: it books the records that devices uploaded to card accounts.
//
// [Run] is given only what a real back office has: the uploads, and the issuer's list of cards. It verifies each
// record's seal, drops duplicates, ignores the writes of cloned cards, and uses each card's transaction counter to
// decide whether an interrupted write took effect. It then rebuilds each card's fare journeys, prices them again, and
// shares the fares among the operators. The fares in the books are those prices, not the amounts that the validators
// took. What prepaid products earn goes into funds, which package settlement shares once all cards are cleared.
//
// If fares are priced in the back office, the records carry no amounts. Clearing then first prices each card's taps on
// its account, and bills the account day by day. A rider with several tokens, such as a bank card and a phone, has an
// account for each, and one result for all of them.
//
// Cards are independent, so any set of cards can be cleared apart from the rest. Package audit checks the result
// against the cards themselves.
//
// This package is not part of the supported API.
package clearing

import (
	"slices"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/keysort"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// IssuedCard is what the issuer tells the back office about a card.
type IssuedCard struct {
	Number int64
	Group  string // the name of its rider group
	// Purchase names the pass or carnet that its holder chose, as in [record.Card].
	Purchase string
}

// IssuedCards returns the issuer's list for some cards. It leaves out their balances and counters, which a back office
// cannot read.
func IssuedCards(cards []record.Card) []IssuedCard {
	issued := make([]IssuedCard, len(cards))
	for i, card := range cards {
		issued[i] = IssuedCard{Number: card.Card, Group: card.Group, Purchase: card.Purchase}
	}
	return issued
}

// Result is what clearing made of a set of cards.
type Result struct {
	Books *accounting.Books
	// Cards has every card that was issued or that has an accepted record, sorted by number.
	Cards []CardResult
	// Devices says what was received from each device, for [DeviceGaps].
	Devices []record.Device
	// Rejected is the set of records that failed verification.
	Rejected map[RecordID]bool
}

// CardResult is what clearing made of one card.
type CardResult struct {
	Number   int64
	Group    *charging.Group
	Entries  []Entry // its accepted records, in time order
	Findings Findings
	Totals   CardTotals
	// Billed is the sum of the account's daily charges and corrections, if fares are priced in the back office.
	Billed money.Amount
	// Accounts divides Totals and Billed by token, if fares are priced in the back office.
	Accounts []AccountResult
}

// Run clears the uploaded records of a set of cards. Both slices may be in any order.
func Run(config *Config, uploads []record.Transaction, issued []IssuedCard) *Result {
	office := newBackOffice(config)
	entries, devices, rejected := office.receive(uploads)
	result := &Result{
		Books:    office.books,
		Cards:    make([]CardResult, 0, len(issued)),
		Devices:  devices,
		Rejected: rejected,
	}
	issued = slices.Clone(issued)
	keysort.Stable(issued, func(card *IssuedCard) int64 { return card.Number })
	for len(issued) > 0 || len(entries) > 0 {
		var card IssuedCard
		if len(issued) > 0 && (len(entries) == 0 || issued[0].Number <= entries[0].cardNumber) {
			card = issued[0]
			issued = issued[1:]
		} else {
			card.Number = entries[0].cardNumber // the card has records, but is not on the issuer's list
		}
		result.Cards = append(result.Cards, office.clearCard(card, TakeEntries(&entries, card.Number)))
	}
	return result
}

// VisitWrites calls visit for each uploaded record that clearing takes to have changed its card, by card, token and
// time. freeTransfer says that the record finishes a ride that joined an earlier fare without raising its price.
// issued is the issuer's list, by card number. If fares are priced in the back office, the records are copies
// with their amounts filled in, and include the sales to accounts.
func VisitWrites(
	config *Config, uploads []record.Transaction, issued map[int64]IssuedCard,
	visit func(write *record.Transaction, freeTransfer bool) error,
) error {
	office := newBackOffice(config)
	entries, _, _ := office.receive(uploads)
	for len(entries) > 0 {
		number := entries[0].cardNumber
		group := office.groupOf(issued[number])
		for _, own := range ByToken(TakeEntries(&entries, number)) {
			history := office.historyOf(own, group, office.scratchBooks)
			account := office.newAccount(office.scratchBooks, office.validatorPricer, group)
			account.marksFreeTransfers = true
			account.book(&history)
			for _, w := range history.writes {
				if err := visit(w.Transaction, w.freeTransfer); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// Replayer books any history of a card by clearing's rules, without touching the books of [Run]. The audit uses it for
// histories that the back office did not see in full. A Replayer is not safe for concurrent use.
type Replayer struct{ office *backOffice }

// NewReplayer returns a Replayer with the same configuration as a back office.
func NewReplayer(config *Config) *Replayer { return &Replayer{office: newBackOffice(config)} }

// Replay books one card's entries, which must be in time order. closingCounter is the card's transaction counter after
// the last entry, or [record.CounterUnread]. Replay returns the card's totals, and the records that changed the card.
func (r *Replayer) Replay(
	group *charging.Group, entries []Entry, closingCounter int32,
) (CardTotals, []*record.Transaction) {
	history := r.office.reconcile(entries, closingCounter, &r.office.scratchBooks.Records)
	return r.office.reprice(&history, r.office.validatorPricer, group), history.records()
}

// Rebook returns what [Run] would make of a card if it had accepted exactly these entries, which must be in time order:
// the card's totals, and the records that changed it, as [VisitWrites] gives them.
func (r *Replayer) Rebook(group *charging.Group, entries []Entry) (CardTotals, []*record.Transaction) {
	o := r.office
	var totals CardTotals
	var records []*record.Transaction
	for _, own := range ByToken(entries) {
		history := o.historyOf(own, group, o.scratchBooks)
		totals.add(new(o.accountFor(&history, o.scratchBooks, group).book(&history)))
		records = append(records, history.records()...)
	}
	return totals, records
}

// WaivedByCaps returns how much more a card would have paid with no fare caps.
func (r *Replayer) WaivedByCaps(group *charging.Group, entries []Entry) money.Amount {
	o := r.office
	if len(o.rules.Policy.Caps) == 0 {
		return 0
	}
	var waived money.Amount
	for _, own := range ByToken(entries) {
		history := o.historyOf(own, group, o.scratchBooks)
		paid := o.accountFor(&history, o.scratchBooks, group).book(&history).Paid
		waived += o.reprice(&history, o.uncappedPricer, group).Paid - paid
	}
	return waived
}

// backOffice clears cards one after another.
type backOffice struct {
	config    *Config
	rules     *charging.Rules
	retailers []int32 // by station, the agency that operates the top-up machine
	capOrder  []int   // the indexes of the policy's caps, narrowest first

	books *accounting.Books
	// scratchBooks receives the bookings when a history is priced again under other assumptions. Nothing reads its
	// totals.
	scratchBooks *accounting.Books

	validatorPricer *charging.Pricer // has the same limits as a validator
	uncappedPricer  *charging.Pricer // the same, but without caps
	allRidesPricer  *charging.Pricer // keeps more rides of a fare journey than fit on a card
	exactPricer     *charging.Pricer // also keeps the seconds of taps at gates

	completer   *Completer
	shadowFares map[string]*shadowFare // by rider group name
	// revenueTaken is, by agency, the revenue in the books after the previous bank card's account.
	revenueTaken []money.Amount

	// The remaining fields are reused from card to card, to avoid allocations.
	writes       []write
	account      cardAccount
	riderAccount charging.Account
	biller       biller
}

// maxRepricedRides bounds the cost of repricing a fare journey that never ends.
const maxRepricedRides = 64

func newBackOffice(config *Config) *backOffice {
	rules := config.Rules
	pricer := rules.NewPricer()
	return &backOffice{
		config:          config,
		rules:           rules,
		retailers:       rules.Retailers(),
		capOrder:        capsNarrowestFirst(rules),
		books:           NewBooks(rules),
		scratchBooks:    NewBooks(rules),
		shadowFares:     newShadowFares(config, pricer),
		validatorPricer: pricer,
		biller:          newBiller(config, pricer),
		completer:       NewCompleter(config),
		uncappedPricer:  pricer.WithoutCaps(),
		allRidesPricer:  pricer.WithLimits(charging.Limits{MaxRides: maxRepricedRides}),
		exactPricer:     pricer.WithLimits(charging.Limits{MaxRides: maxRepricedRides, GateSeconds: true}),
	}
}

// groupIndex returns the index of a rider group in the policy. An unknown name gets the first group.
func (o *backOffice) groupIndex(name string) int {
	return max(0, slices.IndexFunc(o.rules.Policy.Groups, func(g charging.Group) bool { return g.Name == name }))
}

// groupOf returns the rider group as it applies to a card.
func (o *backOffice) groupOf(card IssuedCard) *charging.Group {
	policy := &o.rules.Policy
	return policy.Groups[o.groupIndex(card.Group)].Buying(policy.FindPurchase(card.Purchase))
}

// clearCard enters one card's records in the books.
func (o *backOffice) clearCard(card IssuedCard, entries []Entry) CardResult {
	groupTotals := &o.books.Groups[o.groupIndex(card.Group)]
	result := CardResult{Number: card.Number, Group: o.groupOf(card), Entries: entries}
	waivedBefore := groupTotals.WaivedByCaps
	for token, own := range ByToken(entries) {
		o.clearAccount(&result, token, own, groupTotals)
	}
	groupTotals.Cards++
	if groupTotals.WaivedByCaps > waivedBefore {
		groupTotals.CappedCards++
	}
	return result
}

// clearAccount enters the records of one of a rider's tokens in the books, and adds them to the rider's result.
func (o *backOffice) clearAccount(result *CardResult, token int64, entries []Entry, groupTotals *accounting.GroupTotals) {
	group := result.Group
	history := o.historyOf(entries, group, o.books)

	account := o.accountFor(&history, o.books, group)
	account.countsTransferDiscounts = o.config.TransferReimbursement > 0
	shadow := o.shadowFares[group.Name]
	if shadow != nil {
		account.shadow = shadow
		account.groupTotals = groupTotals
		account.totals.faresByAgency = make([]money.Amount, len(o.rules.Net.Agencies))
	}
	totals := account.book(&history)

	groupTotals.Rides += totals.Rides
	groupTotals.Paid += totals.Paid
	if len(o.rules.Policy.Caps) > 0 {
		// Adding up what each tap waived would be wrong: a later ride may reclaim some of it, and a cap also lowers the
		// amount that is kept for a missed check-out.
		groupTotals.WaivedByCaps += o.reprice(&history, o.uncappedPricer, group).Paid - totals.Paid
	}
	if shadow != nil && shadow.Fare == 0 {
		for agency, full := range o.shadowFaresByAgency(&history, shadow) {
			groupTotals.Shortfall[agency] += full - totals.faresByAgency[agency]
		}
	}
	o.addDifferences(&history, group, &totals)
	result.Findings.add(history.Findings)
	result.Totals.add(&totals)
	if o.rules.Policy.PricedBy == charging.BackOffice && !group.PaysCash {
		billed := o.biller.bill(entries, group, &o.books.Accounts)
		result.Billed += billed
		own := AccountResult{Token: token, Totals: totals, Billed: billed}
		if o.config.CollectsFromBanks() && token != 0 {
			own.Payments = o.collectFromBank(token, entries, billed)
		}
		result.Accounts = append(result.Accounts, own)
	}
}

// accountFor returns an account for a history that is made of uploads, and so may be incomplete.
func (o *backOffice) accountFor(history *cardHistory, books *accounting.Books, group *charging.Group) *cardAccount {
	account := o.newAccount(books, o.validatorPricer, group)
	account.excusesAfterGap = true
	account.hadGap = history.Cloned // a clone's records disturb the history just as missing records do
	return account
}

// reprice returns what a history would come to with another pricer or rider group. It does not change the books.
func (o *backOffice) reprice(history *cardHistory, pricer *charging.Pricer, group *charging.Group) CardTotals {
	return o.newAccount(o.scratchBooks, pricer, group).book(history)
}

// addDifferences measures what the limits of a card cost its rider. It prices the history again with those limits
// lifted one after the other: first the number of rides, and then the rounding of times at gates.
func (o *backOffice) addDifferences(history *cardHistory, group *charging.Group, booked *CardTotals) {
	differences := &o.books.Differences
	differences.MissedCheckOut.AddCard(booked.keptForMissedCheckOuts)
	if history.CounterGaps || history.Cloned {
		return
	}
	paid := booked.Paid
	if booked.reachedRideLimit {
		paid = o.reprice(history, o.allRidesPricer, group).Paid
		differences.RideLimit.AddCard(booked.Paid - paid)
	}
	if booked.usedGates && (booked.Rides > 1 || o.rules.Tariff.DependsOnTime()) {
		differences.WholeMinutes.AddCard(paid - o.reprice(history, o.exactPricer, group).Paid)
	}
}
