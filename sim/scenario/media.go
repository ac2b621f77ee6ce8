package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
)

// This file holds the mix of fare media, and the fares that each medium gets.

// Mix holds the weight of each medium, by its name.
type Mix map[string]Scale

// Mix returns cards.mix. By default all cards are RKF.
func (s *Scenario) Mix() Mix {
	if s.Cards.Mix == nil {
		return Mix{all.Default: Unscaled}
	}
	return s.Cards.Mix
}

// Media lists the media that have a share. The order does not depend on how the mix was written.
func (m Mix) Media() []*cards.Definition {
	return slices.DeleteFunc(cards.Media(), func(kind *cards.Definition) bool { return m[kind.Name] == 0 })
}

// Media lists the media that have a share in cards.mix or in a group's own mix, with the stored-value schemes first.
func (s *Scenario) Media() []*cards.Definition {
	return slices.DeleteFunc(cards.Media(), func(kind *cards.Definition) bool { return !s.Carries(kind.Name) })
}

// Carries reports whether a medium has a share in cards.mix or in a group's own mix.
func (s *Scenario) Carries(medium string) bool {
	return s.Mix()[medium] > 0 || slices.ContainsFunc(s.Riders.Groups, func(g Group) bool { return g.Mix[medium] > 0 })
}

// HasForm reports whether any of [Scenario.Media] is of a form.
func (s *Scenario) HasForm(form cards.Form) bool {
	return slices.ContainsFunc(s.Media(), func(kind *cards.Definition) bool { return kind.Form == form })
}

// Schemes lists the stored-value schemes among [Scenario.Media].
func (s *Scenario) Schemes() []*cards.Definition {
	return slices.DeleteFunc(s.Media(), func(kind *cards.Definition) bool { return kind.Form != cards.StoredValue })
}

// HasPurses reports whether anyone pays from money on a card.
func (s *Scenario) HasPurses() bool {
	return s.Fares.PricedBy != charging.BackOffice && s.HasForm(cards.StoredValue)
}

// HasAccounts reports whether the back office bills anyone by the day.
func (s *Scenario) HasAccounts() bool {
	return s.HasForm(cards.BankCard) || s.HasForm(cards.Barcode) || s.HasForm(cards.StoredValue) && !s.HasPurses()
}

// PaidBy is embedded in each entry of the fares that can be limited to some media.
type PaidBy struct{ Media []string }

func (p *PaidBy) paidByField() key {
	return field("paid_by", &p.Media, mediumNames, "the media to which it applies, as in [cash, qr]; all if left out").
		withDetails("Cash gets a transfer, cap, counter or product only if this names it.")
}

func (p PaidBy) limit() PaidBy { return p }

// appliesTo reports whether an entry is for a medium. Cash has no history, so by default it lacks what needs one.
func (p PaidBy) appliesTo(medium *cards.Definition, needsHistory bool) bool {
	if len(p.Media) == 0 {
		return !needsHistory || medium.Form != cards.Cash
	}
	return slices.Contains(p.Media, medium.Name)
}

// paidEntry is an entry that embeds [PaidBy].
type paidEntry interface{ limit() PaidBy }

func entriesFor[T paidEntry](entries []T, medium *cards.Definition, needsHistory bool) []T {
	return slices.DeleteFunc(slices.Clone(entries), func(e T) bool { return !e.limit().appliesTo(medium, needsHistory) })
}

// ForMedium returns a copy of the scenario with the fares that one medium pays. It keeps every group and product, so
// that their indexes are the same for all media, but no group buys a product that is not for the medium.
func (s *Scenario) ForMedium(medium *cards.Definition) *Scenario {
	own := *s
	f := &own.Fares
	f.Prices = entriesFor(f.Prices, medium, false)
	f.Adjustments = entriesFor(f.Adjustments, medium, false)
	f.Rules = entriesFor(f.Rules, medium, false)
	f.Exits = entriesFor(f.Exits, medium, false)
	f.Concessions = entriesFor(f.Concessions, medium, false)
	f.Transfers = entriesFor(f.Transfers, medium, true)
	f.Caps = entriesFor(f.Caps, medium, true)
	f.Counters = entriesFor(f.Counters, medium, true)
	if medium.Form == cards.Cash {
		f.Frequency = nil
		f.PaidInCash = true
	}
	if medium.Form != cards.StoredValue {
		f.PricedBy = charging.BackOffice
	}
	if id, given := f.FeedMedia[medium.Name]; given {
		f.Media = id
	}

	isForOthers := func(name string) bool {
		return slices.ContainsFunc(f.Products, func(p Product) bool { return p.Name == name && !p.appliesTo(medium, true) })
	}
	own.Riders.Groups = slices.Clone(own.Riders.Groups)
	for i := range own.Riders.Groups {
		group := &own.Riders.Groups[i]
		group.Products = slices.DeleteFunc(slices.Clone(group.Products), isForOthers)
	}
	return &own
}

// PaidEntries iterates over the key of each entry that has paid_by, and the media that it names.
func (s *Scenario) PaidEntries(yield func(key string, media []string) bool) {
	f := &s.Fares
	_ = yieldPaid(f.Prices, yield) && yieldPaid(f.Adjustments, yield) && yieldPaid(f.Rules, yield) &&
		yieldPaid(f.Exits, yield) && yieldPaid(f.Concessions, yield) && yieldPaid(f.Transfers, yield) &&
		yieldPaid(f.Caps, yield) && yieldPaid(f.Counters, yield) && yieldPaid(f.Products, yield)
}

func yieldPaid[T paidEntry, P entryPointer[T]](entries []T, yield func(string, []string) bool) bool {
	for i := range entries {
		if media := entries[i].limit().Media; len(media) > 0 && !yield(P(&entries[i]).entry().Key, media) {
			return false
		}
	}
	return true
}

// UnknownMedium returns the error for a name that is no fare medium.
func UnknownMedium(name string) error {
	names := cards.MediumNames()
	choices := "write one of " + strings.Join(names, ", ") +
		" (emv is a bank card or phone; a plug-in scheme needs a faresim binary that was built with it)"
	return fmt.Errorf("unknown fare medium %q; %s", name, usererr.Suggest(name, names, choices))
}

func shareWeight(target *Scale) value {
	return fraction(target, "a share such as 1, 0.25 or 25%", 0, 1_000_000*Unscaled)
}

// mixOf binds a map of shares, or a list of media with equal shares. Either form replaces the whole mix. A dotted key
// such as cards.mix.rkf changes only that medium's share. eachEntry visits the entries of the map.
func mixOf(target *Mix, eachEntry func(n *node, read func(*node) error) error) value {
	read := func(n *node, name string) error {
		kind, weight := cards.Lookup(name), Unscaled
		if kind == nil {
			return UnknownMedium(name)
		}
		if n != nil && n.kind != scalarNode {
			return errors.New("has no share; write {rkf: 3, en15320: 1}, or [rkf, en15320] for equal ones")
		}
		if n != nil { // n is nil for a name in a list
			if err := shareWeight(&weight).read(n); err != nil {
				return err
			}
		}
		(*target)[kind.Name] = weight
		return nil
	}
	return value{
		read: func(n *node) error {
			if *target == nil || !n.partial {
				*target = Mix{}
			}
			if n.kind == mapNode {
				return eachEntry(n, func(entry *node) error { return read(entry, entry.name) })
			}
			return eachWord(n, "{rkf: 3, en15320: 1}", func(name string) error { return read(nil, name) })
		},
		write: func() string { return target.write() },
		clear: func() { *target = nil },
		isMap: true,
	}
}

func (m Mix) write() string {
	var entries []string
	for _, kind := range m.Media() {
		entries = append(entries, kind.Name+": "+shareWeight(new(m[kind.Name])).write())
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

// mix binds cards.mix.
func mix(s *Scenario) value {
	v := mixOf(&s.Cards.Mix, func(n *node, read func(*node) error) error { return s.eachEntry("cards.mix", n, "", read) })
	v.write = func() string { return s.Mix().write() }
	return v
}

// groupMix binds a group's own mix.
func groupMix(target *Mix) value {
	return mixOf(target, func(n *node, read func(*node) error) error {
		for _, entry := range n.children {
			if err := read(entry); err != nil {
				return fmt.Errorf("%s: %w", entry.name, err)
			}
		}
		return nil
	})
}

func storedValueNames(target *[]string) value {
	list := mediumNames(target)
	readNames := list.read
	list.read = func(n *node) error {
		err := readNames(n)
		for _, name := range *target {
			if err == nil && cards.Lookup(name).Form != cards.StoredValue {
				err = fmt.Errorf("%s is only emulated; write one of %s", name, strings.Join(cards.SchemeNames(), ", "))
			}
		}
		return err
	}
	return list
}

func mediumNames(target *[]string) value {
	list := texts(target)
	list.read = func(n *node) error {
		*target = nil
		return eachWord(n, "[rkf, itso-desfire]", func(name string) error {
			kind := cards.Lookup(name)
			if kind == nil {
				return UnknownMedium(name)
			}
			*target = append(*target, kind.Name)
			return nil
		})
	}
	return list
}
