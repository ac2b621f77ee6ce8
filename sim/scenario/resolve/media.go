package resolve

// This file gives each fare medium of a scenario its charging rules.

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/agents/farestate"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

// mediumFares is what one or more media pay.
type mediumFares struct {
	*scenario.Scenario // as [scenario.Scenario.ForMedium] gives it
	medium             *cards.Definition
	tariff             *fares.Tariff
	policy             charging.Policy
	rules              *charging.Rules
}

// Rules returns the checked charging rules of a scenario's first medium, through which those of the others are reached,
// and the share of passengers in each rider group.
func Rules(
	s *scenario.Scenario, net *network.Network, notices *usererr.Notices,
) (*charging.Rules, random.CumulativeWeights, error) {
	if err := checkMedia(s, net.Feed, notices); err != nil {
		return nil, nil, err
	}
	distinct, byMedium := groupByFares(s)
	var groupShares random.CumulativeWeights
	var tariffs []*fares.Tariff
	for _, f := range distinct {
		var err error
		f.Fares.Currency = s.Fares.Currency // that of the first medium
		f.tariff, err = Tariff(f.Scenario, net)
		if err != nil {
			return nil, nil, f.locate(err, distinct)
		}
		s.Fares.Currency = f.Fares.Currency
		f.policy, groupShares, err = Policy(f.Scenario, net.Feed, f.tariff)
		if err != nil {
			return nil, nil, err
		}
		if f.medium.Form == cards.BankCard {
			f.policy.ChargesIncompleteJourneys = true
			f.policy.MaxRideTime = clock.Seconds(s.BankCards.MaxRideTime / time.Second)
		}
		tariffs = append(tariffs, f.tariff)
	}

	first := distinct[0]
	var err error
	first.rules, err = chargingRules(first.Scenario, net, tariffs, first.policy)
	if err != nil {
		return nil, nil, err
	}
	for _, f := range distinct[1:] {
		f.rules = first.rules.Variant(f.tariff, f.policy, farestate.MaxRides(net, f.tariff, &f.policy, fareStateBytes(s)))
	}
	var media []charging.Medium
	for i, kind := range s.Media() {
		media = append(media, charging.Medium{Name: kind.Name, Form: kind.Form, Rules: byMedium[i].rules})
	}
	charging.SetMedia(media)
	checkCash(s, first.rules.Layout, notices)
	return first.rules, groupShares, checkEach(s, distinct, notices)
}

// groupByFares returns the different fares of a scenario's media, and those of each medium.
func groupByFares(s *scenario.Scenario) (distinct, byMedium []*mediumFares) {
	for _, medium := range s.Media() {
		own := s.ForMedium(medium)
		i := slices.IndexFunc(distinct, func(f *mediumFares) bool {
			return f.medium.Form == medium.Form &&
				reflect.DeepEqual(&f.Fares, &own.Fares) && reflect.DeepEqual(f.Riders.Groups, own.Riders.Groups)
		})
		if i < 0 {
			i = len(distinct)
			distinct = append(distinct, &mediumFares{Scenario: own, medium: medium})
		}
		byMedium = append(byMedium, distinct[i])
	}
	return distinct, byMedium
}

// locate points an error in the medium's fares at the key that caused it, or else says which medium it is about.
func (f *mediumFares) locate(err error, all []*mediumFares) error {
	problem, ok := errors.AsType[*usererr.Error](err)
	if !ok {
		return err
	}
	if _, given := f.Fares.FeedMedia[f.medium.Name]; given && problem.Key == "fares.media" {
		return f.Errorf("fares.feed_media."+f.medium.Name, "%s", strings.TrimPrefix(problem.Message, "fares.media: "))
	}
	if f != all[0] {
		problem.Message += fmt.Sprintf(" (for riders who pay by %s)", f.medium.Name)
	}
	return err
}

// checkEach checks the rules of each medium. A notice that a setting has no effect is kept only if it holds for every
// medium that has the setting.
func checkEach(s *scenario.Scenario, distinct []*mediumFares, notices *usererr.Notices) error {
	found := make([]usererr.Notices, len(distinct))
	var firstErr error
	for i, f := range distinct {
		firstErr = cmp.Or(firstErr, checkRules(f.Scenario, f.rules, &found[i]))
	}
	paidBy := maps.Collect(s.PaidEntries)
	holdsForAll := func(notice usererr.Notice) bool {
		for i, f := range distinct {
			if f.hasSetting(notice.File, paidBy) && !slices.Contains(found[i], notice) {
				return false
			}
		}
		return true
	}
	for _, notice := range slices.Concat(found...) {
		if (notice.Warning || holdsForAll(notice)) && !slices.Contains(*notices, notice) {
			*notices = append(*notices, notice)
		}
	}
	return firstErr
}

// hasSetting reports whether a key may have a part in the medium's fares.
func (f *mediumFares) hasSetting(key string, paidBy map[string][]string) bool {
	for entry, media := range paidBy {
		if key == entry || strings.HasPrefix(key, entry+".") {
			return slices.Contains(media, f.medium.Name)
		}
	}
	return f.medium.Form != cards.Cash
}

// checkMedia validates the mixes and fares.feed_media, and notes the prices that are not used as a reader might expect.
func checkMedia(s *scenario.Scenario, feed *gtfs.Feed, notices *usererr.Notices) error {
	r := &resolver{Scenario: s, feed: feed}
	r.require(len(s.Mix().Media()) > 0, "cards.mix", "gives no scheme a share; write it as {rkf: 1}")
	for _, g := range s.Riders.Groups {
		if g.Mix != nil {
			r.require(len(g.Mix.Media()) > 0, g.Key+".mix", "gives no medium a share; write it as {rkf: 1}, or leave it out")
			r.require(s.Pool.Passengers == 0, g.Key+".mix", "cannot go with pool.passengers; remove one")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Fares.FeedMedia)) {
		names := cards.MediumNames()
		r.require(slices.Contains(names, name), "fares.feed_media."+name, "%s", unknownName("medium", name, names))
	}
	for key, media := range s.PaidEntries {
		if !slices.ContainsFunc(media, s.Carries) {
			notices.Add(usererr.Place{File: key}, "has no effect, since nobody pays by "+strings.Join(media, " or "))
		}
	}
	noteUnusedMix(s, notices)
	noteUnusedSections(s, notices)
	for _, medium := range s.Media() {
		_, given := s.Fares.FeedMedia[medium.Name]
		if id := feedMediumOf(feed, medium.Form); id != "" && !given && s.Fares.Media != id {
			notices.Warn(usererr.Place{File: "fares.feed_media"}, fmt.Sprintf("%s pays the feed's prices for cards, "+
				"though the feed has the medium %q; to use its prices, write {%[1]s: %[2]q}", medium.Name, id))
		}
	}
	return r.err
}

// feedMediumOf returns the id of the feed's first Fares v2 medium that matches a form other than stored value, or "".
func feedMediumOf(feed *gtfs.Feed, form cards.Form) string {
	types := map[cards.Form][]gtfs.MediumType{
		cards.Cash: {gtfs.NoMedium, gtfs.PaperTicket}, cards.BankCard: {gtfs.BankCard}, cards.Barcode: {gtfs.MobileApp},
	}[form]
	for _, source := range feed.Sources {
		for _, medium := range source.FaresV2.Media {
			if slices.Contains(types, medium.Type) {
				return medium.ID
			}
		}
	}
	return ""
}

// Mix returns the weights of a scenario's media.
func Mix(s *scenario.Scenario) agents.Mix {
	weights := func(mix scenario.Mix) (shares random.CumulativeWeights) {
		for _, medium := range s.Media() {
			shares.Add(int64(mix[medium.Name]))
		}
		return shares
	}
	mix := agents.Mix{Shares: weights(s.Mix()), ByGroup: map[int]random.CumulativeWeights{}}
	for i, group := range s.Riders.Groups {
		if group.Mix != nil {
			mix.ByGroup[i] = weights(group.Mix)
		}
	}
	return mix
}
