package agents

import (
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
)

// This file is a passenger's behaviour at one site: topping up first if need be, presenting the card, and trying
// again after a tear or a refusal.

// Assumed behaviour.
const (
	// RetryPause is how long someone takes to notice a failed tap and present the card again.
	RetryPause = 1500 * time.Millisecond
	// MaxAttempts is how often they try before they give up and walk on.
	MaxAttempts = 8

	stationTopUpMs = 1000 * int64(charging.SaleLead)
	onBoardTopUpMs = 8_000
)

// action is what a passenger does next in a visit. The numbers are stored in workflow histories.
type action uint8

const (
	leave action = iota
	topUp
	arrive
	retry
	passBack // present the card again, for someone else
	buyProduct
	showTicket // arrive, with a ticket from the machine
)

// visitState is how far a visit has come.
type visitState struct {
	Visit Visit  `json:"Turn"`
	Next  action `json:"Next"`
	// Refused is set once the card has been refused for a low balance. The passenger tops up and returns only once.
	Refused bool `json:"TurnedAway"`
	// At MachineMs the passenger goes to a machine, to buy Product or else to load at least Shortfall.
	MachineMs int64              `json:"TopUpAtMs"`
	Product   charging.ProductID `json:"Buys,omitempty"`
	Shortfall money.Amount       `json:"Short"`
	// Pending and Admitted are the validator's memory of this passage.
	Pending  PendingCommit `json:"Doubt"`
	Admitted bool          `json:"Admitted,omitempty"`
}

// VisitOver reports whether the passenger has finished the current visit.
func (v *visitState) VisitOver() bool { return v.Next == leave }

// faultStreams are the random streams that decide each of the [Faults].
type faultStreams struct {
	Tears       random.Stream `json:"Tears"`
	WalkOns     random.Stream `json:"WalkOns"`
	Passbacks   random.Stream `json:"Passbacks"`
	LowBalances random.Stream `json:"Oversights"`
	Scans       random.Stream `json:"Scans,omitzero"` // set only for a barcode
}

// Approach starts a visit. A passenger who knows that they lack a product or money goes to the machine first.
func (p *Passenger) Approach(visit Visit) {
	p.visitState = visitState{Visit: visit, Next: arrive, MachineMs: visit.AtMs - stationTopUpMs}
	if !visit.Kind.Boards() || p.pricer.Policy.PricedBy == charging.BackOffice {
		return
	}
	charge, missingProduct := p.expectedCharge()
	if missingProduct != charging.NoProduct {
		p.Next = buyProduct
		p.Product = missingProduct
		return
	}
	p.planTopUp(charge)
}

// planTopUp sends the passenger to the machine if the purse lacks an expected charge, unless they overlook that.
func (p *Passenger) planTopUp(charge money.Amount) {
	if charge > max(0, p.KnownBalance) && !p.LowBalances.Chance(p.config.Faults.LowBalance) {
		p.Next = topUp
		p.Shortfall = charge - p.KnownBalance
	}
}

// expectedCharge returns what the passenger expects a boarding to need in the purse, and the product that they must
// buy for it, if any. It tries the boarding on the card as the passenger knows it: with products or caps they keep
// track of it, and otherwise they count on no transfer.
func (p *Passenger) expectedCharge() (charge money.Amount, missingProduct charging.ProductID) {
	group := p.itinerary.group
	location := p.Visit.Location
	now := p.pricer.Net.FromUnixMs(max(p.Visit.AtMs, p.FreeMs))
	mustTopUp := !group.HasAccount && group.AutoTopUp == 0
	if len(group.Products) == 0 {
		if !mustTopUp {
			return 0, charging.NoProduct
		}
		// Reading the card is slow, and can only lower the charge of an unused card.
		p.unusedCard = charging.Card{Group: group, Journey: charging.Journey{Rides: p.unusedCard.Rides[:0]}}
		charge = p.pricer.Board(&p.unusedCard, location, now).Charge
		if charge <= p.KnownBalance || !p.pricer.Policy.HasCapsOrFrequencyDiscounts() {
			return charge, charging.NoProduct
		}
	}
	if card := p.knownCard(); card != nil {
		card.Group = card.Group.Buying(p.pricer.Policy.FindPurchase(p.Card.Purchase))
		missingProduct = p.pricer.ProductToBuy(card, location, now)
		charge = p.pricer.Board(card, location, now).Charge
	}
	if !mustTopUp {
		return 0, missingProduct
	}
	return charge, missingProduct
}

// knownCard returns what is on the card. It is nil for an unusable card.
func (p *Passenger) knownCard() *charging.Card {
	view := p.card.read(p.card.chip)
	if view == nil || !view.Enabled {
		return nil
	}
	return p.card.codec.Decode(view)
}

// Step presents the card once, and decides what the passenger does next.
func (p *Passenger) Step() error {
	if p.PaysCash() {
		p.stepWithCash()
		return nil
	}
	if p.Visit.OnPhone {
		p.swapTokens()
		defer p.swapTokens()
	}
	switch p.Next {
	case topUp, buyProduct:
		return p.useMachine()
	case arrive:
		p.arrive()
	}
	outcome, err := p.useValidator()
	p.Pending = outcome.Pending
	p.Admitted = outcome.Admitted
	p.react(outcome.Shortfall)
	return err
}

// arrive starts the passage at the visit's own site.
func (p *Passenger) arrive() {
	visit := &p.Visit
	p.startPassage(visit.Site, visit.AtMs)
	p.Pending = PendingCommit{}
	p.Tap.DueMs = visit.DueMs
	if net := p.pricer.Net; visit.Location.Mode != sites.Gated {
		p.Tap.Route = net.Routes[net.Patterns[visit.Location.Pattern].Route].ID
	}
}

// react chooses the next action after a tap at a validator.
func (p *Passenger) react(shortfall money.Amount) {
	tap, visit := &p.Tap, &p.Visit
	faults := &p.config.Faults
	accepted := (tap.Status == record.Done || tap.Status == record.Confirmed) && tap.Kind != record.Block
	switch {
	case p.Next == passBack:
		p.Next = leave
	case tap.Reason == record.FailedScan:
		p.Next = retry
	case tap.Status.Torn() && tap.Attempt < MaxAttempts && !p.WalkOns.Chance(faults.WalkOn):
		p.Next = retry
	case accepted && visit.Kind.Boards() && visit.Kind.Tapped() && p.Passbacks.Chance(faults.Passback):
		p.Next = passBack
	case shortfall > 0 && !p.Refused:
		detourMs := int64(onBoardTopUpMs)
		if visit.Location.Mode == sites.Gated {
			detourMs = stationTopUpMs
		}
		visit.AtMs = p.FreeMs + detourMs
		p.Next = topUp
		p.Refused = true
		p.Shortfall = shortfall
		p.MachineMs = visit.AtMs - detourMs/2
	default:
		p.Next = leave
	}
}

func (p *Passenger) useValidator() (outcome Outcome, err error) {
	request := Request{
		Kind: p.Visit.Kind, Site: p.Visit.Site, Location: p.Visit.Location, Pending: p.Pending, Admitted: p.Admitted,
		RecordsInspection: p.card.kind.RecordsInspections,
	}
	p.startTap()
	switch {
	case p.physical != nil:
		outcome, err = p.physical.present(request, &p.Tap)
	case p.scanFails():
		outcome, err = p.failScan(request)
	case request.Kind.Tapped() && p.Tears.Chance(p.config.Faults.Tear) && !p.config.Physical[p.Card.Card]:
		outcome, err = presentTorn(p.card, request, &p.Tap, &p.Tears)
	default:
		outcome, err = p.card.serve(p.card.chip, request, &p.Tap.Presentation)
	}
	p.voidExitAfterRefusal(outcome)
	if tap := &p.Tap; tap.Status == record.Done || tap.Tear == record.Committed {
		p.paid += p.fareOfTap()
	}
	p.finishTap()
	return outcome, err
}

// fareOfTap returns what the latest tap, which took effect, cost the passenger.
func (p *Passenger) fareOfTap() money.Amount {
	if !p.keepsAccount {
		return money.Amount(p.Tap.Charge + p.Tap.Billed)
	}
	now := p.pricer.Net.FromUnixMs(p.Tap.TimeMs)
	return p.pricer.ChargeAccount(&p.account, p.Tap.Kind.Boards(), p.Visit.Location, now).Charge
}

// useMachine buys a product or tops up. The machine holds the card, so the presentation is never torn.
func (p *Passenger) useMachine() (err error) {
	request := Request{Site: machineAt(p.pricer.Layout, p.Visit.Location), Location: p.Visit.Location}
	if p.Next == buyProduct {
		request.Kind = record.Sale
		request.Product = p.Product
	} else {
		request.Kind = record.TopUp
		request.Amount = roundUp(p.Shortfall, p.config.Purses.TopUp)
	}
	p.Next = arrive
	p.startPassage(request.Site, p.MachineMs)
	p.startTap()
	if p.physical != nil {
		err = p.physical.presentAtMachine(request, &p.Tap)
	} else {
		_, err = p.card.serve(p.card.chip, request, &p.Tap.Presentation)
	}
	p.finishTap()
	if request.Kind == record.Sale && p.Tap.Status == record.Done && p.pricer.Policy.Product(request.Product).IsPartial() {
		charge, _ := p.expectedCharge() // what the pass leaves to the purse
		p.planTopUp(charge)
	}
	return err
}

// machineAt returns the site of the machine that serves a place of boarding.
func machineAt(layout *sites.Layout, at sites.Location) int32 {
	return layout.Sites.AtStation(layout.Net.Stations.OfStop[at.Stop], sites.TopUpMachine)
}

// startPassage arrives at a site, but only after the card's last tap: no two of a card's passages share a time, so
// their order is always known.
func (p *Passenger) startPassage(site int32, atMs int64) {
	p.Tap = record.Tap{ArrivedMs: max(atMs, p.FreeMs+1), Copy: p.cloneNumber}
	p.Tap.Site = p.pricer.Sites.List[site].ID
	p.Tap.Stop = p.pricer.Net.Stops[p.Visit.Location.Stop].ID
	p.Tap.Card = p.Card.Card
}

// startTap clears the previous attempt's result from the tap, and brings the card into the reader's field.
func (p *Passenger) startTap() {
	tap := &p.Tap
	timeMs := tap.ArrivedMs
	switch {
	case tap.Reason == record.FailedScan:
		timeMs = tap.TimeMs
	case tap.Attempt > 0:
		timeMs = p.FreeMs + RetryPause.Milliseconds()
	}
	tap.Presentation = record.Presentation{
		TimeMs: timeMs, Site: tap.Site, Stop: tap.Stop, Route: tap.Route, Card: tap.Card, Scheme: p.card.kind.Name,
	}
	tap.Tear = ""
	tap.Attempt++
	p.card.chip.Reset()
}

// finishTap times the tap and emits it.
func (p *Passenger) finishTap() {
	tap := &p.Tap
	took := p.tapTime()
	tap.TapMicros = int32(took.Microseconds())
	p.FreeMs = tap.TimeMs + took.Milliseconds()
	if !tap.Status.Torn() && tap.Counter != record.CounterUnread {
		p.KnownBalance = money.Amount(tap.Balance - tap.Charge + tap.Load)
	}
	p.keepBankTap()
	p.emit(tap)
}
