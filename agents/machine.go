package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// This file is the machine at each station, which tops up purses and sells passes and carnets.

func (v *Validator) topUp(link cards.Link, site int32, amount money.Amount, p *record.Presentation) error {
	p.Kind = record.TopUp
	view, err := v.beginAtMachine(link, site, p)
	if view == nil {
		return err
	}
	p.Load = int64(amount)
	return commit(v.terminal, &cards.Update{Stamp: stamp(p, site), Event: cards.TopUp, Balance: view.Balance + amount}, view, p)
}

// sell takes the price in money, which passes through the purse in the one transaction.
func (v *Validator) sell(link cards.Link, site int32, id charging.ProductID, p *record.Presentation) error {
	p.Kind = record.Sale
	view, err := v.beginAtMachine(link, site, p)
	if view == nil {
		return err
	}
	card := v.codec.Decode(view)
	if card == nil {
		p.Status, p.Reason = record.Refused, record.Unusable
		return nil
	}
	product := v.pricer.Sell(id, card.Group, v.pricer.Net.Since(p.TimeMs))
	p.Product, p.Load, p.Charge, p.Riders = v.pricer.Policy.ProductName(id), int64(product.Price), int64(product.Price), int32(card.Group.Party)
	return commit(v.terminal, &cards.Update{Stamp: stamp(p, site), Event: cards.Sale, Balance: view.Balance, Product: product}, view, p)
}

// beginAtMachine turns a hotlisted card away, and leaves it to a validator to block.
func (v *Validator) beginAtMachine(link cards.Link, site int32, p *record.Presentation) (*cards.View, error) {
	view, err := begin(v.terminal.Begin, link, p)
	if view != nil && v.lists.known(v.lists.HotlistedMs(p.Card), v.pricer.Sites.List[site], p.TimeMs) {
		p.Status, p.Reason = record.Refused, record.Hotlisted
		return nil, nil
	}
	return view, err
}
