package tapping

import (
	"slices"

	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/base/money"
)

// MaxRides is the most that one journey holds, since all must fit on the card.
const MaxRides = 8

// Ride is the travel from one tap-in to its tap-out: one vehicle, or all trains between two gates.
type Ride struct {
	From Post
	To   int32 // a stop; for a flat ride, the dearest one ahead
	At   clock.Seconds
	// Resumed says that the passenger stopped over before this ride, and did not just change.
	Resumed bool
}

// Journey is a card's latest rides. The zero Journey is that of a new card.
type Journey struct {
	Rides   [MaxRides]Ride
	Count   int
	Open    bool         // the last ride has no check-out yet
	Price   money.Amount // taken from the purse so far, with any amount held
	LastTap clock.Seconds
}

// Last is the latest ride. The journey must have one.
func (j *Journey) Last() *Ride { return &j.Rides[j.Count-1] }

// Finished lists the rides whose end is known.
func (j *Journey) Finished() []Ride {
	if j.Open {
		return j.Rides[:j.Count-1]
	}
	return j.Rides[:j.Count]
}

// Refusal is why a tap is turned down, or "".
type Refusal string

// The refusals that follow from a journey alone.
const (
	Passback     Refusal = "passback"
	NotCheckedIn Refusal = "not_checked_in"
)

// stamp is the time that counts for a tap. A gate keeps whole minutes, as a card's ticket does, so
// that a single gated ride needs nothing on the card but the ticket.
func stamp(at Post, now clock.Seconds) clock.Seconds {
	if at.Mode == Gated {
		return now.Floor(clock.Minute)
	}
	return now
}

// Board starts a ride, in the same journey or a new one, and returns what to take from the purse.
// Rides that leave the front of the journey are paid for good. A refusal leaves it as it was.
func (p *Pricer) Board(j *Journey, at Post, now clock.Seconds) (money.Amount, Refusal) {
	if j.Count > 0 {
		last := j.Last()
		aboard := (j.Open || last.From.Mode == Flat) && last.From.Mode == at.Mode && last.From.Stop == at.Stop
		if aboard && p.settings.Passback > 0 && now.Floor(clock.Minute)-last.At.Floor(clock.Minute) <= p.settings.Passback {
			return 0, Passback
		}
	}
	ride := Ride{From: at, At: stamp(at, now)}
	if j.Count == 0 || !p.CouldShare(j, j.Count-1, &ride) {
		*j = Journey{}
	} else if j.Count == MaxRides {
		p.dropFirstFare(j)
	}
	ride.Resumed = j.Count > 0 && p.stoppedOver(j, &ride)
	paid := j.Price
	dearest, end := p.Dearest(at)
	j.Count++
	*j.Last() = ride
	j.Open, j.LastTap = at.Mode != Flat, ride.At
	if j.Open {
		j.Price += dearest
	} else {
		j.Last().To = end
		j.Price = p.Quote(j.Finished()).Total
	}
	return j.Price - paid, ""
}

// Alight ends the open ride and returns what to take from the purse, which is mostly a refund.
// A refusal leaves the journey as it was.
func (p *Pricer) Alight(j *Journey, at Post, now clock.Seconds) (money.Amount, Refusal) {
	if !j.Open || j.Last().From.Mode != at.Mode || j.Last().From.Pattern != at.Pattern {
		return 0, NotCheckedIn
	}
	paid := j.Price
	j.Last().To, j.Open, j.LastTap = at.Stop, false, stamp(at, now)
	j.Price = p.Quote(j.Finished()).Total
	return j.Price - paid, ""
}

// CouldShare reports whether the next ride could share a fare with one of a journey's rides.
func (r *Rules) CouldShare(j *Journey, ride int, next *Ride) bool {
	if j.Open || !r.transfersAt(next.From).Any() {
		return false
	}
	transfers := r.TransfersAfter(&j.Rides[ride])
	if transfers.Longest > 0 && next.At-j.Rides[ride].At <= transfers.Longest {
		return true
	}
	return transfers.Untimed && !r.stoppedOver(j, next) && !slices.ContainsFunc(j.Rides[ride+1:j.Count], func(later Ride) bool { return later.Resumed })
}

// stoppedOver tells a stay from a change. A change of trains needs no gate, so whoever comes back in
// where they went out has stopped over too.
func (r *Rules) stoppedOver(j *Journey, next *Ride) bool {
	reenters := next.From.Mode == Gated && j.Last().From.Mode == Gated && j.Last().To == next.From.Stop
	return reenters || next.At-j.LastTap > r.settings.ChangeWindow
}

// dropFirstFare makes room on the card, by forgetting the rides that the journey's first fare covers.
func (p *Pricer) dropFirstFare(j *Journey) {
	count := p.Quote(j.Finished()).ridesOfFirstFare
	rest := Journey{Count: j.Count - count, Price: j.Price - p.Quote(j.Rides[:count]).Total, LastTap: j.LastTap}
	copy(rest.Rides[:], j.Rides[count:j.Count])
	*j = rest
}
