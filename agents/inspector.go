package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/charging"
)

// inspect is an inspector on a ride that began at the validator's post. They read the card and write nothing.
func (v *Validator) inspect(link cards.Link, p *record.Presentation) error {
	view, err := begin(v.terminal.Read, link, p)
	if view == nil {
		return err
	}
	switch card := v.codec.Decode(view); {
	case card == nil:
		p.Status, p.Reason = record.Refused, record.Unusable
	case v.listed(v.lists.HotlistedMs(p.Card), p):
		p.Status, p.Reason = record.Refused, record.Hotlisted
	case !v.showsRide(&card.Journey, p):
		p.Status, p.Reason = record.Refused, string(charging.NotCheckedIn)
	default:
		p.Status, p.Product = record.Valid, v.pricer.Policy.ProductName(card.Product)
	}
	return nil
}

// showsRide cannot tell one vehicle from the next, so it takes any recent boarding at the same stop.
func (v *Validator) showsRide(j *charging.Journey, p *record.Presentation) bool {
	const longestRide = 6 * clock.Hour
	if len(j.Rides) == 0 {
		return false
	}
	last := j.Last()
	aboard := last.From.Mode == v.post.Mode && (j.Open || v.post.Mode == charging.Flat)
	return aboard && last.From.Stop == v.post.Stop && v.pricer.Net.Since(p.TimeMs)-last.At <= longestRide
}
