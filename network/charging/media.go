package charging

// This file lets each fare medium have rules of its own.

import (
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/network/fares"
)

// Medium is a card scheme, bank cards, barcodes or cash, with the rules by which its riders pay.
type Medium struct {
	Name  string
	Form  cards.Form
	Rules *Rules // shared by media that pay alike
}

// Variant returns rules with another tariff and policy, under which riders tap at the same sites in the same way. The
// tariff must be among the [Settings.OtherTariffs], and the policy must have the same groups and products.
func (r *Rules) Variant(tariff *fares.Tariff, policy Policy, ridesOnCard int) *Rules {
	settings := r.settings
	settings.Policy = policy
	return newRules(r.WithTariff(tariff), tariff, settings, ridesOnCard)
}

// SetMedia tells the rules of each medium about all the media.
func SetMedia(media []Medium) {
	for _, medium := range media {
		medium.Rules.Media = media
	}
}

// Medium returns the medium of a name. One that the run lacks gets these rules.
func (r *Rules) Medium(name string) Medium {
	if i := slices.IndexFunc(r.Media, func(m Medium) bool { return m.Name == name }); i >= 0 {
		return r.Media[i]
	}
	return Medium{Name: name, Rules: r}
}

// Pricers holds one [Pricer] for each set of rules that it is asked for. It is not safe for concurrent use.
type Pricers map[*Rules]*Pricer

// For returns the Pricer of some rules.
func (p Pricers) For(rules *Rules) *Pricer {
	if p[rules] == nil {
		p[rules] = rules.NewPricer()
	}
	return p[rules]
}

// HasAccounts reports whether the back office bills the riders of any medium by the day.
func (r *Rules) HasAccounts() bool {
	hasAccounts := func(m Medium) bool { return m.Form != cards.Cash && m.Rules.Policy.PricedBy == BackOffice }
	return slices.ContainsFunc(r.Media, hasAccounts) || len(r.Media) == 0 && r.Policy.PricedBy == BackOffice
}
