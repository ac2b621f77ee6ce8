package agents

// This file tells a validator whether a bank card is on its deny list. The list depends on what the back office has
// made of the card's earlier taps, so the passenger keeps those, and has clearing's own rules applied to them.
//
// Queues and uploads are simulated later. Each record is therefore taken to arrive at its site's next connection after
// the tap. Clearing counts the entries at which that made a difference.

import (
	"slices"

	"github.com/faresim/faresim/analytics/openloop"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/network/sites"
)

// keepBankTap remembers the latest tap, if the back office of bank cards will act on it.
func (p *Passenger) keepBankTap() {
	if tap := &p.Tap; p.card.forecast != nil && (tap.Status == record.Done || tap.Reason == record.Denied) {
		p.BankTaps = append(p.BankTaps, tap.Presentation)
	}
}

// isDenied reports whether a site's deny list has the token of a presentation.
func (p *Passenger) isDenied(site sites.Site, presentation *record.Presentation) bool {
	if len(p.card.kind.BackOffice.Bank.Issuers.Declines(presentation.Card, presentation.TimeMs)) == 0 {
		return false
	}
	listMs := p.config.Lists.ForSite(site).LastConnectionMs(presentation.TimeMs)
	return p.forecastPayments(presentation.Token).Denied.Contain(listMs)
}

// forecastPayments returns what becomes of a token's account if the passenger makes no more taps.
func (p *Passenger) forecastPayments(token int64) openloop.Outcome {
	var records []record.Transaction
	for _, tap := range p.BankTaps {
		if tap.Token == token {
			site, _ := p.pricer.Sites.Find(tap.Site)
			uplink := p.config.Lists.ForSite(p.pricer.Sites.List[site])
			records = append(records, record.Transaction{Presentation: tap, UploadedMs: uplink.NextConnectionMs(tap.TimeMs)})
		}
	}
	group := p.itinerary.group.Buying(p.pricer.Policy.FindPurchase(p.Card.Purchase))
	return p.card.forecast.Play(group, records)
}

// BankEvents returns what the back office is expected to do about the passenger's taps so far, token by token.
func (p *Passenger) BankEvents() (events []record.BankEvent) {
	var tokens []int64
	for _, tap := range p.BankTaps {
		if !slices.Contains(tokens, tap.Token) {
			tokens = append(tokens, tap.Token)
			events = append(events, p.forecastPayments(tap.Token).Events...)
		}
	}
	return events
}

// WasDenied reports whether the latest visit ended with a refusal because of the deny list. The passenger then gives
// up the rest of the journey.
func (s *state) WasDenied() bool { return s.Tap.Reason == record.Denied && !s.Admitted }

// Denial says where a passenger gave up a journey, because their card was on the deny list.
type Denial struct {
	Journey     int // counts the calls of [Passenger.Travel], from 0
	Rides, Legs int // those of the journey that were made
}

// Denials returns the journeys given up since [Passenger.Start], in order.
func (p *Passenger) Denials() []Denial { return p.denials }

// giveUp records that the current journey ends after some of its rides.
func (p *Passenger) giveUp(made []Ride) {
	if p.cloneNumber != 0 {
		return
	}
	denial := Denial{Journey: len(p.fares), Rides: len(made)}
	for _, ride := range made {
		denial.Legs += ride.Legs
	}
	p.denials = append(p.denials, denial)
}
