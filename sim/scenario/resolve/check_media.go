package resolve

// This file notes the settings of fare media that no rider uses.

import (
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/scenario"
)

// noteUnusedMix warns if cards.mix is not the default, and no rider draws from it.
func noteUnusedMix(s *scenario.Scenario, notices *usererr.Notices) {
	var withOwnMix money.Factor
	for _, group := range s.Riders.Groups {
		if group.Mix == nil {
			return
		}
		withOwnMix += group.Share
	}
	hasOtherMedia := slices.ContainsFunc(s.Mix().Media(), func(medium *cards.Definition) bool { return medium.Name != all.Default })
	if withOwnMix >= money.FactorOne && hasOtherMedia {
		notices.Warn(usererr.Place{File: "cards.mix"},
			"has no effect, since every rider is in a group with its own mix; change those under riders.groups")
	}
}

// noteUnusedSections adds one notice for each section that has settings for a medium which is in no mix.
func noteUnusedSections(s *scenario.Scenario, notices *usererr.Notices) {
	for _, section := range []struct {
		name, medium string
		form         cards.Form
	}{
		{name: "bank_cards", medium: "emv", form: cards.BankCard},
		{name: "barcodes", medium: "qr", form: cards.Barcode},
		{name: "cash", medium: "cash", form: cards.Cash},
	} {
		if s.HasForm(section.form) {
			continue
		}
		unused := slices.DeleteFunc(s.ChangedMediumKeys(section.name), func(name string) bool {
			return name == "sign_every" && s.HasForm(cards.Barcode) // barcodes share the signing sample
		})
		if len(unused) > 0 {
			notices.Add(usererr.Place{File: section.name},
				"has no effect, since cards.mix has no "+section.medium+" (keys set: "+strings.Join(unused, ", ")+")")
		}
	}
}
