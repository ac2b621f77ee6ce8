package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/scheme/all"
)

// This file holds the settings that choose among cards.

// MaxSavedCards bounds cards.save.
const MaxSavedCards = 100

// Share is a scheme's weight in the mix.
func (s *Scenario) Share(kind *all.Kind) Scale {
	if s.Cards.Mix == nil && kind.Name == all.RKF {
		return Unscaled
	}
	return s.Cards.Mix[kind.Name]
}

// Schemes lists those that have a share, in the same order however they were written.
func (s *Scenario) Schemes() []*all.Kind {
	return slices.DeleteFunc(slices.Clone(all.All), func(kind *all.Kind) bool { return s.Share(kind) == 0 })
}

func share(target *Scale) value {
	return fraction(target, "a share such as 1, 0.25 or 25%", 0, 1_000_000*Unscaled)
}

// mix takes a map of shares, or the names of schemes that share equally. Either replaces the mix; only
// a key that names one scheme, as in cards.mix.rkf, leaves the others as they were written.
func mix(s *Scenario) value {
	read := func(n *node, name string) error {
		kind, weight := all.Find(name), Unscaled
		if kind == nil {
			return errors.New(all.Unknown(name))
		} else if n != nil && n.kind != scalarNode {
			return errors.New("has no share; write {rkf: 3, en15320: 1}, or [rkf, en15320] for equal ones")
		} else if n != nil {
			if err := share(&weight).read(n); err != nil {
				return err
			}
		}
		s.Cards.Mix[kind.Name] = weight
		return nil
	}
	return value{
		read: func(n *node) error {
			if s.Cards.Mix == nil || !n.oneEntry {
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
				entries = append(entries, kind.Name+": "+share(new(s.Share(kind))).write())
			}
			return "{" + strings.Join(entries, ", ") + "}"
		},
		clear:  func() { s.Cards.Mix = nil },
		byName: true,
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
				number, ok := parseWhole(word, 1, MaxJourneys)
				if ok && !slices.Contains(*target, number) {
					*target = append(*target, number)
				}
				if !ok || word[0] == '0' { // as in 1,000, which is not two cards
					return fmt.Errorf("cannot use %q; write card numbers from 1, as in [1, 17]", word)
				} else if len(*target) > MaxSavedCards {
					return fmt.Errorf("names more than %d cards; leave some out", MaxSavedCards)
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
		rate, _ := parseWhole(s, 0, 1000)
		return rate, slices.Contains(iso14443.BitRates, rate)
	}
	return scalar(target, "106, 212, 424 or 848", parse, formatWhole)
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
			kind := all.Find(name)
			if kind == nil {
				return errors.New(all.Unknown(name))
			}
			*target = append(*target, kind.Name)
			return nil
		})
	}
	return list
}

func texts(target *[]string) value { return listOf(target, "[ACR122U, Omnikey]", text) }

func hostName(target *string) value {
	name := scalar(target, "a name of "+record.RunIDForm, func(s string) (string, bool) { return s, s == "" || record.IsRunID(s) }, quote)
	name.clear = func() { *target = "" }
	return name
}
