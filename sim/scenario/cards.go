package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/chip/iso14443"
)

// This file reads and writes the values of the cards and pool sections.

// maxSavedCards is the limit on the length of cards.save.
const maxSavedCards = 100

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

func texts(target *[]string) value { return listOf(target, "[ACR122U, Omnikey]", text) }

func hostName(target *string) value {
	parse := func(s string) (string, bool) { return s, s == "" || record.IsRunID(s) }
	name := scalar(target, "a name of "+record.RunIDRule, parse, quote)
	name.clear = func() { *target = "" }
	return name
}
