package fares

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// This file finds the one currency of a tariff. Nothing is converted, so a fare in another currency is left out if it
// is not used or if the same fare is also listed in the chosen one. Any other is an error.

// Currency returns the currency of all the tariff's amounts.
func (t *Tariff) Currency() money.Currency { return t.feed.Currency }

// ChooseCurrency returns the currency that a tariff with these settings has. It ignores the settings' amounts, so it
// can be called before they are read. It leaves an invalid model for [New] to report.
func ChooseCurrency(feed *gtfs.Feed, settings Settings) (money.Currency, error) {
	models, _ := chooseModels(feed, settings.Models)
	chosen, err := selectByModels(feed, settings, models)
	if err != nil {
		return money.Currency{}, err
	}
	return chosen.feed.Currency, nil
}

// Currencies lists the currencies of a feed's fares, used or not, in the order of their first appearance.
func Currencies(feed *gtfs.Feed) (currencies []money.Currency) {
	for _, fare := range feed.Fares {
		currencies = appendOnce(currencies, fare.Currency)
	}
	for _, source := range feed.Sources {
		for _, product := range source.FaresV2.Products {
			for _, price := range product.Prices {
				currencies = appendOnce(currencies, price.Currency)
			}
		}
	}
	return currencies
}

func appendOnce[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// listing is a price in use, and the terms on which it is offered. Listings with equal terms are the same fare.
type listing struct {
	sourceID
	currency money.Currency
	at       usererr.Place
	terms    listingTerms
}

// listingTerms holds a rule without its fare, product and line. Only the fields of one kind of rule are set.
type listingTerms struct {
	source   int32
	v1Rule   gtfs.FareRule
	v1Fare   gtfs.Fare
	leg      gtfs.LegRule
	transfer gtfs.TransferRule
}

// eachListing calls visit for each price of each rule in use.
func (s *selection) eachListing(visit func(listing)) {
	for i, rules := range s.usedV1Rules() {
		fare := &s.feed.Fares[i]
		for _, rule := range rules {
			rule.Fare = none
			limits := gtfs.Fare{Transfers: fare.Transfers, Duration: fare.Duration, Agency: fare.Agency}
			visit(listing{
				sourceID: sourceID{source: fare.Source, id: fare.ID},
				currency: fare.Currency,
				at:       fare.Place,
				terms:    listingTerms{source: fare.Source, v1Rule: rule, v1Fare: limits},
			})
		}
	}
	for source := range int32(len(s.feed.Sources)) {
		visitPrices := func(index int32, terms listingTerms) {
			product := &s.feed.Sources[source].FaresV2.Products[index]
			id := sourceID{source: source, id: product.ID}
			for _, price := range product.Prices {
				visit(listing{sourceID: id, currency: price.Currency, at: price.Place, terms: terms})
			}
		}
		legs, transfers := s.usedV2Rules(source)
		for _, rule := range legs {
			terms := listingTerms{source: source, leg: rule}
			terms.leg.Product, terms.leg.Line = none, 0
			visitPrices(rule.Product, terms)
		}
		for _, rule := range transfers {
			terms := listingTerms{source: source, transfer: rule}
			terms.transfer.Product, terms.transfer.Line = none, 0
			visitPrices(rule.Product, terms)
		}
	}
}

// unmatched returns the listings whose terms are not offered in a currency.
func (s *selection) unmatched(currency money.Currency) (unmatched []listing) {
	offered := map[listingTerms]bool{}
	s.eachListing(func(l listing) {
		if l.currency == currency {
			offered[l.terms] = true
		}
	})
	seen := map[sourceID]bool{}
	s.eachListing(func(l listing) {
		if !offered[l.terms] && !seen[l.sourceID] {
			seen[l.sourceID] = true
			unmatched = append(unmatched, l)
		}
	})
	return unmatched
}

// keepOneCurrency sets the feed's currency, and removes the fares in all others. asked is zero if none was asked for.
func (s *selection) keepOneCurrency(asked money.Currency) error {
	var used []money.Currency
	s.eachListing(func(l listing) { used = appendOnce(used, l.currency) })
	listed := Currencies(s.feed)
	isAsked := asked != money.Currency{}
	switch {
	case isAsked && len(used) == 1 && used[0] != asked:
		problem := "the feed's fares are in " + used[0].Code + "; remove the key, since nothing is converted, " +
			"or set fares.model to none"
		return &SettingError{Setting: "currency", Problem: problem}
	case isAsked && len(used) > 1:
		if unmatched := s.unmatched(asked); unmatched != nil {
			return s.conflictError(asked, unmatched)
		}
		s.feed.Currency = asked
		text := "fares are listed in " + describeCurrencies(used, "and") + ", and only those in " + asked.Code + " are used"
		s.notices = append(s.notices, Notice{Setting: "currency", Text: text})
	case isAsked:
		s.feed.Currency = asked
	case len(used) > 1:
		return s.ambiguityError(used)
	case len(used) == 1:
		s.feed.Currency = used[0]
	case len(listed) > 1:
		s.notices = append(s.notices, warning("currency", "the feed has fares in %s and none is used, "+
			"so amounts are taken to be in %s; set fares.currency", describeCurrencies(listed, "and"), s.feed.Currency.Code))
	}
	s.dropV1(func(fare int32) bool { return s.feed.Fares[fare].Currency != s.feed.Currency })
	for i := range s.feed.Sources {
		v2 := &s.feed.Sources[i].FaresV2
		dropPrices(v2, func(_ int32, price gtfs.ProductPrice) bool { return price.Currency != s.feed.Currency })
	}
	return nil
}

func describeCurrencies(currencies []money.Currency, conjunction string) string {
	var codes []string
	for _, currency := range currencies {
		codes = append(codes, currency.Code)
	}
	return joinIDs(codes, conjunction)
}

// ambiguityError reports fares in several currencies where the settings choose none.
func (s *selection) ambiguityError(used []money.Currency) error {
	complete := slices.DeleteFunc(slices.Clone(used), func(c money.Currency) bool { return s.unmatched(c) != nil })
	if len(complete) == 0 {
		return s.conflictError(used[0], s.unmatched(used[0]))
	}
	var at usererr.Place
	s.eachListing(func(l listing) {
		if l.currency == used[1] && at.File == "" {
			at = l.at
		}
	})
	return at.Errorf("a fare in %s among fares in %s; set fares.currency to %s, or list the fares to leave out in "+
		"fares.exclude", used[1].Code, used[0].Code, describeCurrencies(complete, "or"))
}

// conflictError reports fares that have no price in a currency.
func (s *selection) conflictError(currency money.Currency, unmatched []listing) error {
	first := unmatched[0]
	var ids []string
	for _, l := range unmatched {
		ids = append(ids, l.id)
	}
	turnOff := "none"
	if len(s.feed.Sources) > 1 {
		turnOff = fmt.Sprintf("{%s: none}", s.feed.Sources[first.source].Name)
	}
	return first.at.Errorf("a fare in %s among fares in %s, and nothing is converted; list %s in fares.exclude, "+
		"or set fares.model to %s and give fares.prices",
		first.currency.Code, currency.Code, joinIDs(sortedOnce(ids), "and"), turnOff)
}
