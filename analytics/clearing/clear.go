package clearing

import (
	"cmp"
	"math"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// Terms are what a back office works by.
type Terms struct {
	Rules *charging.Rules
	Keys  sam.Keys
	// Sharing is in the order of [ProductNames]. Where it ends, fares are shared by leg fares.
	Sharing []Sharing
	// Reimbursement is the part of a group's fare forgone that the authority pays. That fare is worked out for these groups, and for any with a concession.
	Reimbursement map[string]money.Factor
}

// Evidence is everything about a set of cards, in any order.
type Evidence struct {
	Uploads []record.Transaction // all that the back office sees, but for each card's group
	Lost    []record.Transaction // for the audit: what never arrived as it was made
	Cloned  []record.Transaction // for the audit: those of either that clones made
	Cards   []record.Card        // for the audit
}

// Cleared is the result.
type Cleared struct {
	*Books
	Devices  []record.Device // what was received from each, for [DeviceGaps]
	Spending []record.Spending
}

type office struct {
	*charging.Rules
	terms     *Terms
	retailers []int32
	capOrder  []int
	books     *Books
	scratch   *Books // for second bookings, whose totals are of no use
	// asCard knows what a validator does, withAllRides forgets none, and withSeconds rounds no time either.
	asCard, withAllRides, withSeconds *charging.Pricer
	uncapped                          *charging.Pricer
	room                              struct {
		writes, truth []write
		rides         []charging.Ride
		fares         []fare
		portions      []portion
		reliefs       []rideRelief
		account       account
	}
}

// mostRidesRecalled bounds the cost of pricing a journey that never ends.
const mostRidesRecalled = 64

func newOffice(terms *Terms) *office {
	rules := terms.Rules
	o := &office{
		Rules: rules, terms: terms, retailers: rules.Retailers(), capOrder: narrowestFirst(rules),
		books: NewBooks(rules), scratch: NewBooks(rules), asCard: rules.NewPricer(),
	}
	o.uncapped = o.asCard.Uncapped()
	o.withAllRides = o.asCard.With(charging.Memory{Rides: mostRidesRecalled})
	o.withSeconds = o.asCard.With(charging.Memory{Rides: mostRidesRecalled, Seconds: true})
	return o
}

// Clear books and audits a set of cards.
func Clear(terms *Terms, evidence Evidence) Cleared {
	o := newOffice(terms)
	received, devices, rejected := o.admit(evidence.Uploads)
	lost, cloned := o.journal(evidence.Lost), o.journal(evidence.Cloned)
	o.scoreSeals(lost, rejected)
	o.books.Records.Lost = int64(len(evidence.Lost))

	result := Cleared{Books: o.books, Devices: devices, Spending: make([]record.Spending, 0, len(evidence.Cards))}
	cards := slices.Clone(evidence.Cards)
	slices.SortFunc(cards, func(a, b record.Card) int { return cmp.Compare(a.Card, b.Card) })
	for len(cards) > 0 || len(received) > 0 {
		// Records of a card that nobody issued are held against an empty one, and so fail the audit.
		card := record.Card{Card: math.MaxInt64}
		if len(received) > 0 {
			card.Card = received[0].card
		}
		if len(cards) > 0 && cards[0].Card <= card.Card {
			card, cards = cards[0], cards[1:]
		}
		d := dossier{Card: card, history: takeCard(&received, card.Card), lost: takeCard(&lost, card.Card), cloned: takeCard(&cloned, card.Card)}
		o.clearCard(&d)
		truth := o.audit(&d)
		result.Spending = append(result.Spending, record.Spending{Card: card.Card, Group: d.group.Name, Rides: int32(truth.rides), Paid: int64(truth.paid)})
	}
	return result
}

// Writes hands over the uploads that the back office takes as having changed their cards, by card and time, with whether
// each ends a ride that the tariff gives as a free transfer. Groups are by card.
func Writes(terms *Terms, uploads []record.Transaction, groups map[int64]string, visit func(_ *record.Transaction, freeTransfer bool) error) error {
	o := newOffice(terms)
	for received, _, _ := o.admit(uploads); len(received) > 0; {
		group := &o.Policy.Groups[o.groupIndex(groups[received[0].card])]
		history := sift(takeCard(&received, received[0].card), record.Unread, &o.scratch.Records, o.room.writes)
		a := account{office: o, pricer: o.asCard, books: o.scratch, card: charging.Card{Group: group}, marksTransfers: true}
		a.book(&history)
		o.room.writes = history.writes
		for _, w := range history.writes {
			if err := visit(w.Transaction, w.freeTransfer); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *office) groupIndex(name string) int {
	return max(0, slices.IndexFunc(o.Policy.Groups, func(g charging.Group) bool { return g.Name == name }))
}

// takeCard removes the leading entries up to a card, and returns them.
func takeCard(entries *[]entry, card int64) (taken []entry) {
	n := 0
	for n < len(*entries) && (*entries)[n].card <= card {
		n++
	}
	taken, *entries = (*entries)[:n], (*entries)[n:]
	return taken
}

// dossier is one card's evidence, and what the back office made of it.
type dossier struct {
	record.Card
	history, lost, cloned []entry
	group                 *charging.Group
	sifted
	booked outcome
}

// suppose books a history in the scratch books.
func (o *office) suppose(s *sifted, pricer *charging.Pricer, g *charging.Group, byLegFares []money.Amount) outcome {
	a := account{office: o, pricer: pricer, books: o.scratch, card: charging.Card{Group: g}, outcome: outcome{byLegFares: byLegFares}}
	return a.book(s)
}

func (o *office) clearCard(d *dossier) {
	index := o.groupIndex(d.Group)
	d.group, d.sifted = &o.Policy.Groups[index], sift(d.history, record.Unread, &o.books.Records, o.room.writes)
	a, g := &o.room.account, &o.books.Groups[index]
	*a = account{office: o, pricer: o.asCard, books: o.books, card: charging.Card{Group: d.group}, lenient: true, astray: d.clone}
	if _, reimbursed := o.terms.Reimbursement[d.Group]; reimbursed || d.group.Concession() {
		a.byLegFares, a.group = make([]money.Amount, len(o.Net.Agencies)), g
	}
	d.booked, o.room.writes = a.book(&d.sifted), d.writes

	g.Cards, g.Rides, g.Paid = g.Cards+1, g.Rides+d.booked.rides, g.Paid+d.booked.paid
	if len(o.Policy.Caps) > 0 { // not the sum of what taps waived: a later ride may take that back, and a cap also limits what is held
		saved := o.suppose(&d.sifted, o.uncapped, d.group, nil).paid - d.booked.paid
		if g.Waived += saved; saved > 0 {
			g.CappedCards++
		}
	}
	if a.byLegFares != nil {
		o.addShortfall(d, g.Shortfall)
	}
	o.explainDifferences(d)
}

// addShortfall prices the same rides for as many adults with a purse.
func (o *office) addShortfall(d *dossier, shortfall []money.Amount) {
	adults := charging.Standard
	adults.Party = d.group.Party
	for agency, full := range o.suppose(&d.sifted, o.asCard, &adults, make([]money.Amount, len(shortfall))).byLegFares {
		shortfall[agency] += full - d.booked.byLegFares[agency]
	}
}

// explainDifferences prices a card's history again, each time knowing more than its validators could.
func (o *office) explainDifferences(d *dossier) {
	differences, paid := &o.books.Differences, d.booked.paid
	differences.MissedCheckOut.add(d.booked.unended)
	if d.gaps || d.clone {
		return
	}
	if d.booked.forgot {
		paid = o.suppose(&d.sifted, o.withAllRides, d.group, nil).paid
		differences.RideLimit.add(d.booked.paid - paid)
	}
	if d.booked.gated && (d.booked.rides > 1 || o.Tariff.Timed()) {
		differences.WholeMinutes.add(paid - o.suppose(&d.sifted, o.withSeconds, d.group, nil).paid)
	}
}
