package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
)

// This file is the machine at each station, which tops up purses and sells passes and carnets.

func (v *storedValue) topUp(link cards.Link, request *Request, p *record.Presentation) error {
	view, err := v.readAtMachine(link, request.Site, p)
	if view == nil {
		return err
	}
	p.Load = int64(request.Amount)
	v.update = cards.Update{Stamp: stamp(p, request), Event: cards.TopUp, Balance: view.Balance + request.Amount}
	return v.commit(view, p)
}

// sell puts a product on the card. Its price is recorded as both loaded and charged, so the balance stays the same.
func (v *storedValue) sell(link cards.Link, request *Request, p *record.Presentation) error {
	view, err := v.readAtMachine(link, request.Site, p)
	if view == nil {
		return err
	}
	card := v.codec.Decode(view)
	if card == nil {
		refuse(p, record.UnusableCard)
		return nil
	}
	product := v.pricer.Sell(request.Product, card.Group, v.pricer.Net.FromUnixMs(p.TimeMs))
	p.Product = v.pricer.Policy.ProductName(request.Product)
	p.Load = int64(product.Price)
	p.Charge = int64(product.Price)
	p.Riders = int32(card.Group.PartySize)
	v.update = cards.Update{Stamp: stamp(p, request), Event: cards.Sale, Balance: view.Balance, Product: product}
	return v.commit(view, p)
}

// readAtMachine refuses a hotlisted card. Only gates and vehicles block one.
func (v *storedValue) readAtMachine(link cards.Link, site int32, p *record.Presentation) (*cards.View, error) {
	view, err := readCard(v.terminal.Begin, link, p)
	if view != nil && v.isHotlisted(site, p) {
		refuse(p, record.Hotlisted)
		return nil, nil
	}
	return view, err
}
