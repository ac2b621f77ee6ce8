package scenario

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/chip/iso14443"
)

// This file declares the keys under cards and pool.

// maxSavedCards is the limit on the length of cards.save.
const maxSavedCards = 100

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

func texts(target *[]string) value { return listOf(target, "[ACR122U, Omnikey]", text) }

func hostName(target *string) value {
	parse := func(s string) (string, bool) { return s, s == "" || record.IsRunID(s) }
	name := scalar(target, "a name of "+record.RunIDRule, parse, quote)
	name.clear = func() { *target = "" }
	return name
}

func (s *Scenario) cardKeys() []key {
	c, chip := &s.Cards, &s.Cards.Timing.Processor
	return []key{
		newKey("cards.mix", mix(s), "the share of each fare medium: "+strings.Join(cards.MediumNames(), ", ")).
			withDetails("A list of names gives equal shares. `--set cards.mix=en15320` replaces the mix, and " +
				"`--set cards.mix.en15320=1` adds to a mix that the file gives."),
		newKey("cards.timing", choice(&c.Timing.Classic, slices.Sorted(maps.Keys(classic.Profiles))...),
			"which published command times to use for RKF cards"),
		newKey("cards.kbit_per_s", bitRate(&chip.KbitPerSecond),
			"the radio bit rate of cards other than RKF: 106, 212, 424 or 848"),
		newKey("cards.command_time", duration(&chip.Command, time.Microsecond, time.Second),
			"assumed for cards other than RKF: the card's and reader's processing time for each command"),
		newKey("cards.page_time", duration(&chip.Page, time.Microsecond, time.Second),
			"assumed for cards other than RKF: the time to write a page of 32 bytes"),
		newKey("cards.authentication_time", duration(&chip.Authentication, time.Microsecond, time.Second),
			"assumed for cards other than RKF: the extra time for each of the two authentication steps"),
		newKey("cards.profiles", optionalPaths(&c.Profiles),
			"timings from --save-profile of card bench or card test; each file replaces its scheme's timing"),
		newKey("cards.recovery", choice(&c.Recovery, cards.RecoveryRepair, cards.RecoveryLiteral),
			"after a tear, repair keeps both copies of a card's index equal; literal follows the scheme's specification"),
		newKey("cards.save", savedCards(&c.Save),
			"up to 100 cards whose final images are saved in the run folder, such as [1, 17]"),
	}
}

func (s *Scenario) poolKeys() []key {
	p := &s.Pool
	return []key{
		newKey("pool.passengers", integer(&p.Passengers, 0, maxPooledCards),
			"how many passengers use physical cards on PC/SC readers, up to 1000").
			withDetails("They are spread evenly over all passengers."),
		newKey("pool.schemes", storedValueNames(&p.Schemes),
			"only passengers with these schemes get physical cards; [] is any stored-value scheme"),
		newKey("pool.speed", integer(&p.Speed, 1, 1_000_000_000),
			"how many times faster than real time the rides on physical cards are played"),
		newKey("pool.host", hostName(&p.Host), "on a cluster, the --name of the faresim card pool that has the readers").
			withDetails("That pool's flags then replace `pool.readers`, `pool.wear_budget` and `pool.card_timeout`."),
		newKey("pool.readers", texts(&p.Readers), "the names of the readers to use, or parts of the names; [] is all"),
		newKey("pool.wear_budget", integer(&p.WearBudget, 1, 1_000_000_000),
			"the maximum number of writes to any one place on a physical card"),
		newKey("pool.card_timeout", duration(&p.CardTimeout, time.Millisecond, time.Hour),
			"how long to wait for a card that was removed from its reader").
			formerly("pool.patience"),
	}
}
