package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/scheme/all"
)

// This file reads and writes the values of the cards and pool sections.

// maxSavedCards is the limit on the length of cards.save.
const maxSavedCards = 100

// SchemeWeight returns a scheme's weight in the mix. By default all cards are RKF.
func (s *Scenario) SchemeWeight(kind *cards.Definition) Scale {
	if s.Cards.Mix == nil && kind.Name == all.Default {
		return Unscaled
	}
	return s.Cards.Mix[kind.Name]
}

// Schemes lists the card schemes that have a share in the mix. The order does not depend on how the mix was written.
func (s *Scenario) Schemes() []*cards.Definition {
	return slices.DeleteFunc(cards.Definitions(), func(kind *cards.Definition) bool { return s.SchemeWeight(kind) == 0 })
}

func shareWeight(target *Scale) value {
	return fraction(target, "a share such as 1, 0.25 or 25%", 0, 1_000_000*Unscaled)
}

// mix binds cards.mix: a map of shares, or a list of schemes with equal shares. Either form replaces the whole mix.
// A dotted key such as cards.mix.rkf changes only that scheme's share.
func mix(s *Scenario) value {
	read := func(n *node, name string) error {
		kind, weight := cards.Lookup(name), Unscaled
		if kind == nil {
			return errors.New(cards.UnknownSchemeMessage(name))
		}
		if n != nil && n.kind != scalarNode {
			return errors.New("has no share; write {rkf: 3, en15320: 1}, or [rkf, en15320] for equal ones")
		}
		if n != nil { // n is nil for a name in a list
			if err := shareWeight(&weight).read(n); err != nil {
				return err
			}
		}
		s.Cards.Mix[kind.Name] = weight
		return nil
	}
	return value{
		read: func(n *node) error {
			if s.Cards.Mix == nil || !n.partial {
				s.Cards.Mix = map[string]Scale{}
			}
			if n.kind == mapNode {
				return s.eachEntry("cards.mix", n, "", func(entry *node) error { return read(entry, entry.name) })
			}
			return eachWord(n, "{rkf: 3, en15320: 1}", func(name string) error { return read(nil, name) })
		},
		write: func() string {
			var entries []string
			for _, kind := range s.Schemes() {
				entries = append(entries, kind.Name+": "+shareWeight(new(s.SchemeWeight(kind))).write())
			}
			return "{" + strings.Join(entries, ", ") + "}"
		},
		clear: func() { s.Cards.Mix = nil },
		isMap: true,
	}
}

// eachWord reads a list, or one text with commas between its items.
func eachWord(n *node, example string, read func(string) error) error {
	for _, item := range n.asList() {
		if item.kind != scalarNode {
			return errors.New("is not a plain list; write it as " + example)
		}
		for word := range strings.SplitSeq(item.text, ",") {
			if err := read(strings.TrimSpace(word)); err != nil {
				return err
			}
		}
	}
	return nil
}

func savedCards(target *[]int64) value {
	return value{
		read: func(n *node) error {
			*target = nil
			return eachWord(n, "[1, 17]", func(word string) error {
				number, ok := parseInteger(word, 1, MaxJourneys)
				if ok && !slices.Contains(*target, number) {
					*target = append(*target, number)
				}
				if !ok || word[0] == '0' { // "1,000" must not be read as two card numbers
					return fmt.Errorf("cannot use %q; write card numbers from 1, as in [1, 17]", word)
				}
				if len(*target) > maxSavedCards {
					return fmt.Errorf("names more than %d cards; leave some out", maxSavedCards)
				}
				return nil
			})
		},
		write: func() string { return strings.ReplaceAll(fmt.Sprint(*target), " ", ", ") },
		clear: func() { *target = nil },
	}
}

func bitRate(target *int64) value {
	parse := func(s string) (int64, bool) {
		rate, _ := parseInteger(s, 0, 1000)
		return rate, slices.Contains(iso14443.BitRates, rate)
	}
	return scalar(target, "106, 212, 424 or 848", parse, formatInteger)
}

func optionalPaths(target *[]string) value {
	list := paths(target)
	list.clear = func() { *target = nil }
	return list
}

func schemeNames(target *[]string) value {
	list := texts(target)
	list.read = func(n *node) error {
		*target = nil
		return eachWord(n, "[rkf, itso-desfire]", func(name string) error {
			kind := cards.Lookup(name)
			if kind == nil {
				return errors.New(cards.UnknownSchemeMessage(name))
			}
			*target = append(*target, kind.Name)
			return nil
		})
	}
	return list
}

func texts(target *[]string) value { return listOf(target, "[ACR122U, Omnikey]", text) }

func hostName(target *string) value {
	parse := func(s string) (string, bool) { return s, s == "" || record.IsRunID(s) }
	name := scalar(target, "a name of "+record.RunIDRule, parse, quote)
	name.clear = func() { *target = "" }
	return name
}
