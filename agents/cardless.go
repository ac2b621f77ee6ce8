package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// CardlessPassenger prices the journeys of one person after another, with no card, purse or device. It makes the taps
// that a [Passenger] makes in a run without faults, and buys the same passes and carnets.
//
// Its taps take no time. Where a plan has two taps less than a second apart, a Passenger's second tap waits for the
// first to finish, and so comes a fraction of a second later than here.
//
// Call Start, then Travel for each journey in order. Starting the same person again repeats their taps exactly.
type CardlessPassenger struct {
	config    Config // without faults or inspections
	pricer    *charging.Pricer
	pricers   charging.Pricers // of the other media
	medium    int
	report    func(*PricedTap)
	itinerary itinerary
	streams   itineraryStreams
	card      charging.Card
	lastTapMs int64
	tap       PricedTap // reused for each report
}

// PricedTap is one tap of a [CardlessPassenger], or a sale at a machine. It is valid only while it is being reported.
type PricedTap struct {
	// Visit has the tap's kind, place and time. A sale has the kind [record.Sale], and the place of the boarding that
	// it is made for.
	Visit
	// Logged is the ride of a tap log that the tap belongs to, or nil.
	Logged *LoggedRide
	// Result is what the charging rules made of the tap. For a sale, only Charge is set.
	Result charging.TapResult
	// Card is the rider's state after the tap. After a sale, Card.PassOrCarnet is what was sold.
	Card *charging.Card
}

// JourneyCost is what a rider paid during one journey.
type JourneyCost struct {
	// Fares is what the taps charged, net of refunds. It includes singles and returns, which validators sell.
	Fares money.Amount
	// Sales is the price of the passes and carnets that were bought on the way.
	Sales money.Amount
}

// Total returns all that was paid.
func (c JourneyCost) Total() money.Amount { return c.Fares + c.Sales }

// NewCardlessPassenger returns a passenger who pays by the pricer's rules, which need not be the config's but must be
// for the same timetable. Each tap is handed to report, unless that is nil.
func NewCardlessPassenger(config *Config, pricer *charging.Pricer, report func(*PricedTap)) *CardlessPassenger {
	p := &CardlessPassenger{config: *config, pricer: pricer, pricers: charging.Pricers{pricer.Rules: pricer}, report: report}
	p.config.Faults = Faults{}
	p.config.InspectionRate = 0
	p.itinerary = itinerary{config: &p.config, pricer: pricer, rng: &p.streams}
	return p
}

// Start begins the travel of the person with this number, counted from 1. The group is an index into the policy's
// groups, or [DrawGroup]. The person pays by the rules of their medium, so the pricer's rules must be the config's.
func (p *CardlessPassenger) Start(number int64, group int) {
	group = p.config.groupOf(number, group)
	if media := p.pricer.Media; len(media) > 1 {
		p.medium = p.config.Mix.Draw(p.config.Seed, number, group)
		p.pricer = p.pricers.For(media[p.medium].Rules)
		p.itinerary.pricer = p.pricer
	}
	p.StartInGroup(number, &p.pricer.Policy.Groups[group])
}

// Medium returns the index in [charging.Rules.Media] of the medium that Start drew.
func (p *CardlessPassenger) Medium() int { return p.medium }

// StartInGroup is Start for a group that need not be in the policy, such as a copy of one with other products. It
// draws no medium.
func (p *CardlessPassenger) StartInGroup(number int64, group *charging.Group) {
	p.itinerary.group = group
	p.itinerary.rider = number
	p.streams = newItineraryStreams(p.config.Seed, number)
	p.card = charging.Card{Group: group, Journey: charging.Journey{Rides: p.card.Rides[:0]}}
	p.lastTapMs = 0
}

// Card returns the rider's state after the latest tap, which includes their group.
func (p *CardlessPassenger) Card() *charging.Card { return &p.card }

// Travel plans a journey and prices all its taps.
func (p *CardlessPassenger) Travel(journey *Journey) (JourneyCost, FareWarnings) {
	var cost JourneyCost
	p.card.Group = p.card.Group.Buying(journey.Purchase)
	rides, warnings := p.itinerary.plan(journey)
	for i := range rides {
		p.tap.Logged = nil
		if len(journey.Logged) > 0 {
			p.tap.Logged = &journey.Logged[i]
		}
		if p.card.Group.PaysCash && !rides[i].In.Kind.Boards() {
			continue // an exit alone cannot change what was paid for an earlier ticket
		}
		for visit := range rides[i].Visits {
			if visit.Kind.Boards() {
				cost.Sales += p.buyProduct(visit)
			}
			cost.Fares += p.validate(visit)
		}
	}
	return cost, warnings
}

// buyProduct buys the pass or carnet that a boarding needs, if there is one, and returns its price.
func (p *CardlessPassenger) buyProduct(boarding *Visit) money.Amount {
	net := p.pricer.Net
	now := net.FromUnixMs(max(boarding.AtMs, p.lastTapMs))
	saleMs := p.nextTapMs(boarding.AtMs - stationTopUpMs)
	if p.pricer.BuyProduct(&p.card, boarding.Location, now, net.FromUnixMs(saleMs)) == charging.NoProduct {
		return 0
	}
	p.startTap(Visit{
		Kind:     record.Sale,
		Site:     machineAt(p.pricer.Layout, boarding.Location),
		Location: boarding.Location,
		AtMs:     saleMs,
	})
	return p.finishTap(charging.TapResult{Charge: p.card.PassOrCarnet.Price})
}

// validate taps in or out, and returns the charge.
func (p *CardlessPassenger) validate(visit *Visit) money.Amount {
	p.startTap(*visit)
	now := p.pricer.Net.FromUnixMs(p.tap.AtMs)
	if visit.Kind.Alights() {
		return p.finishTap(p.pricer.Alight(&p.card, visit.Location, now))
	}
	return p.finishTap(p.pricer.Board(&p.card, visit.Location, now))
}

// nextTapMs keeps the taps in order, as [Passenger.startPassage] does.
func (p *CardlessPassenger) nextTapMs(plannedMs int64) int64 { return max(plannedMs, p.lastTapMs+1) }

func (p *CardlessPassenger) startTap(visit Visit) {
	p.lastTapMs = p.nextTapMs(visit.AtMs)
	p.tap.Visit = visit
	p.tap.AtMs = p.lastTapMs
}

func (p *CardlessPassenger) finishTap(result charging.TapResult) money.Amount {
	if p.report != nil {
		p.tap.Result = result
		p.tap.Card = &p.card
		p.report(&p.tap)
	}
	return result.Charge
}
