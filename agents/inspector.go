package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/network/charging"
)

// inspect checks that the card is checked in for a ride that began at the request's location. If the request
// asks for it, a card that passes is written, and the record is then that of any other write.
func (v *storedValue) inspect(link cards.Link, request *Request, p *record.Presentation) error {
	read := v.terminal.Read
	if request.RecordsInspection {
		read = v.terminal.Begin
	}
	view, err := readCard(read, link, p)
	if view == nil {
		return err
	}
	switch card := v.codec.Decode(view); {
	case card == nil:
		refuse(p, record.UnusableCard)
	case v.isHotlisted(request.Site, p):
		refuse(p, record.Hotlisted)
	case !v.pricer.IsCheckedIn(&card.Journey, request.Location, v.pricer.Net.FromUnixMs(p.TimeMs)):
		refuse(p, string(charging.NotCheckedIn))
	default:
		p.Status = record.Valid
		p.Product = v.pricer.Policy.ProductName(card.Product)
		if request.RecordsInspection {
			v.update = cards.Update{Stamp: stamp(p, request), Event: cards.Inspection, InspectedAt: request.Location.Stop}
			return v.commit(view, p)
		}
	}
	return nil
}
