package tapping

import (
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
// A refusal leaves the journey as it was.
func (p *Pricer) Board(j *Journey, at Post, now clock.Seconds) (money.Amount, Refusal) {
	if j.Count > 0 {
		last := j.Last()
		aboard := (j.Open || last.From.Mode == Flat) && last.From.Mode == at.Mode && last.From.Stop == at.Stop
		if aboard && now.Floor(clock.Minute)-last.At.Floor(clock.Minute) < p.settings.Passback {
			return 0, Passback
		}
	}
	if j.Count == MaxRides || !p.GoesOn(j, at, now) {
		*j = Journey{}
	}
	paid := j.Price
	dearest, end := p.Dearest(at)
	j.Count++
	*j.Last() = Ride{From: at, At: stamp(at, now)}
	j.Open, j.LastTap = at.Mode != Flat, stamp(at, now)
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

// GoesOn reports whether a ride from a post could share a fare with the journey's last one.
func (r *Rules) GoesOn(j *Journey, at Post, now clock.Seconds) bool {
	if j.Count == 0 || j.Open || !r.TransfersAfter(at).Any() {
		return false
	}
	last := j.Last()
	transfers := r.TransfersAfter(last.From)
	if transfers.Longest > 0 && stamp(at, now)-last.At <= transfers.Longest {
		return true
	}
	// A change of trains needs no gate, so whoever comes back in where they went out starts afresh.
	reenters := at.Mode == Gated && last.From.Mode == Gated && last.To == at.Stop
	return transfers.Untimed && !reenters && stamp(at, now)-j.LastTap <= r.settings.ChangeWindow
}
