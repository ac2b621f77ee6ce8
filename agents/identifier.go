package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
)

// identifier is the validator for fares that are priced in the back office. It authenticates the card and checks its
// expiry, the hotlist and the deny list. It writes nothing, and knows neither the card's earlier taps nor what this
// one costs.
type identifier struct {
	terminal cards.Terminal
	rules    *charging.Rules
	lists    *Lists
	// isDenied looks a bank card up in a site's deny list. It is nil for other media.
	isDenied func(sites.Site, *record.Presentation) bool
}

// Serve implements [Validator].
func (v *identifier) Serve(link cards.Link, request Request, p *record.Presentation) (Outcome, error) {
	p.Kind = request.Kind
	unchanged := Outcome{Admitted: request.Admitted}
	if stamper, ok := v.terminal.(cards.Stamper); ok {
		stamper.SetStamp(stamp(p, &request))
	}
	view, err := readCard(v.terminal.Read, link, p)
	if view == nil {
		return unchanged, err
	}
	group := v.rules.Policy.GroupOfProfile(view.Holder)
	switch {
	case group == nil:
		refuse(p, record.UnusableCard)
	case !request.Kind.Alights() && v.lists.isHotlisted(v.rules.Sites.List[request.Site], p): // an exit lets everyone out
		refuse(p, record.Hotlisted)
	case request.Kind.Boards() && v.isDenied != nil && v.isDenied(v.rules.Sites.List[request.Site], p):
		refuse(p, record.Denied)
	case request.Kind == record.Inspection:
		p.Status = record.Valid // only the back office can tell whether the card had tapped in
	case request.Admitted && v.rules.RefusesPassback():
		refuse(p, string(charging.Passback))
	default:
		p.Status = record.Done
		p.CounterAfter = p.Counter
		p.Riders = int32(group.PartySize)
		return Outcome{Admitted: true}, nil
	}
	return unchanged, nil
}
