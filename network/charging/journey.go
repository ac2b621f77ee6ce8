package charging

import (
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// Ride is the travel from one tap-in to its tap-out: one vehicle, or all trains between two gates.
type Ride struct {
	From    Post
	To      int32         // a stop; for a flat ride, the dearest one ahead
	At, End clock.Seconds // the same until there is a tap-out
	// Resumed says that the passenger stopped over before this ride, and did not just change.
	Resumed bool
}

// Journey is a card's latest rides that may share a fare.
type Journey struct {
	Rides []Ride
	Open  bool // the last ride has no check-out yet
	// Price has been charged so far. Held is the part of it that is for the open ride.
	Price, Held money.Amount
	LastTap     clock.Seconds
	// A journey on a product keeps only its latest ride, and when the first began.
	Product ProductID
	Started clock.Seconds
}

// Last is the latest ride. The journey must have one.
func (j *Journey) Last() *Ride { return &j.Rides[len(j.Rides)-1] }

// Finished lists the rides whose end is known.
func (j *Journey) Finished() []Ride {
	if j.Open {
		return j.Rides[:len(j.Rides)-1]
	}
	return j.Rides
}

// Card is all that the rules know of a card. With only its Group set, it is a new one.
type Card struct {
	Group *Group
	Journey
	Bought cards.Product // the pass or carnet
	Notes
}

// Notes last from one journey to the next.
type Notes struct {
	Counts
	Ticket    Ticket
	Collected bool // its remote top-up
}

// Refusal is why a tap is turned down, or "".
type Refusal string

// The refusals that follow from a journey alone.
const (
	Passback     Refusal = "passback"
	NotCheckedIn Refusal = "not_checked_in"
)

// Tap is what one comes to. A refusal leaves the card as it was.
type Tap struct {
	Refusal Refusal
	Charge  money.Amount // negative for a refund
	Waived  money.Amount // by the caps
	// Relief is what a finished ride has added to the tariff's price and not to the card's, through caps and frequency discounts.
	Relief money.Amount
	// Retaken is what a cap had waived on the earlier rides, and is due after all since this one is off its routes.
	Retaken money.Amount
	// StartsJourney says that the ride took a journey from its product, and Sold that the charge is that product's price.
	StartsJourney, Sold bool
	// Closed has the rides that a boarding has put behind the card, which are paid for good. They are valid until the next tap.
	Closed Journey
	// Forgot says that they were put there only to make room.
	Forgot bool
}

// stamp is the time that counts for a tap. A gate keeps whole minutes, as a card's ticket does, so
// that a single gated ride needs nothing on the card but the ticket.
func (p *Pricer) stamp(at Post, now clock.Seconds) clock.Seconds {
	if at.Mode == Gated && !p.memory.Seconds {
		return now.Floor(clock.Minute)
	}
	return now
}

func (p *Pricer) newRide(at Post, now clock.Seconds) Ride {
	return Ride{From: at, At: p.stamp(at, now), End: p.stamp(at, now)}
}

// Board starts a ride, in the same journey or a new one.
func (p *Pricer) Board(c *Card, at Post, now clock.Seconds) (tap Tap) {
	if p.passesBack(&c.Journey, at, now) {
		return Tap{Refusal: Passback}
	}
	ride := p.newRide(at, now)
	if p.Policy.KeepsCounts() {
		p.turnDay(&c.Counts, ride.At)
	}
	p.makeRoom(c, &ride, &tap)
	dearest, end := p.Dearest(at, ride.At, c.Group.Rider)
	if c.Open, c.LastTap = at.Mode != Flat, ride.At; !c.Open {
		ride.To = end
	}
	switch c.Rides = append(c.Rides, ride); {
	case c.Product != 0:
	case !c.Open:
		p.pay(c, &tap)
	default:
		if c.Held = c.Group.Pays(p.Policy.MissedCheckOut); p.Policy.MissedCheckOut == 0 {
			c.Held = p.spend(c, c.Group.Pays(dearest))
		}
		c.Price, tap.Charge = c.Price+c.Held, c.Held
	}
	return tap
}

func (r *Rules) passesBack(j *Journey, at Post, now clock.Seconds) bool {
	if len(j.Rides) == 0 || r.settings.Passback == 0 {
		return false
	}
	last := j.Last()
	aboard := (j.Open || last.From.Mode == Flat) && last.From.Mode == at.Mode && last.From.Stop == at.Stop
	return aboard && now.Floor(clock.Minute)-last.At.Floor(clock.Minute) <= r.settings.Passback
}

// makeRoom decides what pays for a ride, and closes as much of the journey as that ride cannot share.
func (p *Pricer) makeRoom(c *Card, ride *Ride, tap *Tap) {
	j := &c.Journey
	next := Journey{Rides: j.Rides[:0], Product: j.Product, Started: j.Started}
	if !p.goesOn(j, ride) {
		id, held, _ := p.choose(c, ride)
		if next.Product, next.Started = id, 0; id != 0 {
			next.Started = ride.At
			p.startJourney(c, id, held, ride.At, tap)
		}
	}
	shares := next.Product == 0 && p.couldShare(j, ride)
	if ride.Resumed = shares && p.stoppedOver(j, ride); shares && len(j.Rides) < p.memory.Rides {
		return
	}
	p.closed = append(p.closed[:0], j.Rides...)
	tap.Closed = *j
	if tap.Closed.Rides = p.closed; shares { // only the rides of the first fare are forgotten
		count := p.Quote(j.Rides, c.Group.Rider).ridesOfFirstFare
		tap.Forgot, tap.Closed.Rides, tap.Closed.Price = true, p.closed[:count], min(j.Price, p.Due(c.Group, p.closed[:count]))
		next.Rides, next.Price = append(next.Rides, p.closed[count:]...), j.Price-tap.Closed.Price
		ride.Resumed = ride.Resumed && len(next.Rides) > 0
	}
	*j = next
}

// Alight ends the open ride. Its charge is mostly a refund.
func (p *Pricer) Alight(c *Card, at Post, now clock.Seconds) (tap Tap) {
	if !c.Open || c.Last().From.Mode != at.Mode || c.Last().From.Pattern != at.Pattern {
		return Tap{Refusal: NotCheckedIn}
	}
	c.Open, c.LastTap = false, p.stamp(at, now)
	if c.Last().To, c.Last().End = at.Stop, c.LastTap; c.Product == 0 {
		p.pay(c, &tap)
	}
	return tap
}

// pay charges for the ride that has just been finished.
func (p *Pricer) pay(c *Card, tap *Tap) {
	price := p.Due(c.Group, c.Rides)
	if p.Policy.KeepsCounts() { // the earlier rides may have paid less than they were due
		if p.Policy.MissedCheckOut == 0 {
			p.spend(c, -c.Held)
		}
		earlier := len(c.Rides) - 1
		paid, due := c.Price-c.Held, p.Due(c.Group, c.Rides[:earlier])
		more := price - due
		if first := p.firstOffCap(c); first > 0 { // what the cap waived buys no transfer off its routes
			waived := p.Policy.forFrequency(p.faresBeforeLast(c), due) - paid
			tap.Retaken = max(0, min(waived, p.Due(c.Group, c.Rides[first:])-p.Due(c.Group, c.Rides[first:earlier])-more))
			more += tap.Retaken
		}
		if more < 0 {
			more = min(0, p.Policy.forFrequency(c.Fares-1, price)-paid)
		} else if more > 0 && len(p.Policy.Frequency) > 0 {
			more, c.Fares = p.Policy.forFrequency(c.Fares, more), min(c.Fares+1, MaxFaresCounted)
		}
		taken := p.spend(c, more)
		price, tap.Waived, tap.Relief = paid+taken, more-taken, price-due-taken
	}
	tap.Charge, c.Price, c.Held = price-c.Price, price, 0
}

// Due is what a group pays for finished rides, before any cap or frequency discount.
func (p *Pricer) Due(g *Group, rides []Ride) (due money.Amount) {
	if len(rides) == 0 {
		return 0
	}
	for _, fare := range p.Quote(rides, g.Rider).Fares {
		due += g.Pays(fare.Price)
	}
	return due
}

// couldShare reports whether the next ride could share a fare with a journey's last.
func (r *Rules) couldShare(j *Journey, next *Ride) bool {
	if len(j.Rides) == 0 || j.Open || j.Product != 0 || !r.transfersAt(next.From).Any() {
		return false
	}
	transfers := r.transfersAfter(j.Last())
	within := func(limit, since clock.Seconds) bool { return limit > 0 && next.At-since <= limit }
	return within(transfers.Longest, j.Last().At) || within(transfers.AfterEnd, j.LastTap) || transfers.Untimed && !r.stoppedOver(j, next)
}

// stoppedOver tells a stay from a change. A change of trains needs no gate, so whoever comes back in
// where they went out has stopped over too.
func (r *Rules) stoppedOver(j *Journey, next *Ride) bool {
	reenters := next.From.Mode == Gated && j.Last().From.Mode == Gated && j.Last().To == next.From.Stop
	return reenters || next.At-j.LastTap > r.settings.ChangeWindow
}

// Clone copies a card, so that a tap can be tried on it.
func (c *Card) Clone() *Card {
	clone := *c
	clone.Rides = slices.Clone(c.Rides)
	return &clone
}
