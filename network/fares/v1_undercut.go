package fares

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// This file finds the fares of Fares v1 that cheaper ones undercut wherever they apply. Fares v1 has no rider
// categories, so a feed that lists its concessions as fares gives them to everyone.

// maxRivals limits how many of the cheapest fares with one scope are compared, which keeps the search linear.
const maxRivals = 64

// v1Scope is where a fare applies by one rule. zones encodes the zones of contains_id, and is blank without any.
type v1Scope struct {
	v1RuleKey
	source int32
	zones  string
}

type undercutFinder struct {
	*selection
	scopes [][]v1Scope         // by fare
	fares  map[v1Scope][]int32 // cheapest first
}

func newUndercutFinder(s *selection) *undercutFinder {
	u := &undercutFinder{selection: s, scopes: make([][]v1Scope, len(s.feed.Fares)), fares: map[v1Scope][]int32{}}
	contains := map[int32]map[v1RuleKey][]int32{} // by fare; a zone that nothing serves still narrows the fare
	for _, r := range s.feed.FareRules {
		if r.Contains == none {
			continue
		}
		if contains[r.Fare] == nil {
			contains[r.Fare] = map[v1RuleKey][]int32{}
		}
		contains[r.Fare][keyOfRule(r)] = append(contains[r.Fare][keyOfRule(r)], r.Contains)
	}
	anywhere := v1RuleKey{route: none, origin: none, destination: none}
	for i, rules := range s.usedV1Rules() {
		fare := int32(i)
		narrows := func(r gtfs.FareRule) bool { return keyOfRule(r) == anywhere && r.Contains != none }
		if selective := slices.DeleteFunc(slices.Clone(rules), narrows); len(selective) > 0 {
			rules = selective
		}
		for _, rule := range rules {
			scope := v1Scope{v1RuleKey: keyOfRule(rule), source: s.feed.Fares[i].Source}
			if zones := slices.Concat(contains[fare][anywhere], contains[fare][scope.v1RuleKey]); len(zones) > 0 {
				slices.Sort(zones)
				scope.zones = string(appendList(nil, slices.Compact(zones)))
			}
			if others := u.fares[scope]; len(others) == 0 || others[len(others)-1] != fare {
				u.fares[scope] = append(others, fare)
				u.scopes[i] = append(u.scopes[i], scope)
			}
		}
	}
	for _, fares := range u.fares {
		slices.SortStableFunc(fares, u.byPrice)
	}
	return u
}

func keyOfRule(r gtfs.FareRule) v1RuleKey {
	return v1RuleKey{route: r.Route, origin: r.Origin, destination: r.Destination}
}

func (u *undercutFinder) byPrice(a, b int32) int {
	return cmp.Or(cmp.Compare(u.feed.Fares[a].Price, u.feed.Fares[b].Price), cmp.Compare(a, b))
}

// The ways in which a fare can be undercut, each of which gets one notice.
const (
	always = iota
	almostAlways
	// superseded is a fare without rules that fares with rules leave nothing to. Sound feeds keep such old fares, and
	// no price would make them apply, so this is not a warning.
	superseded
)

// notices reports the fares of a source that are undercut.
func (u *undercutFinder) notices(source int32) (notices []Notice) {
	var losers, winners [superseded + 1][]int32
	hasRules := func(fare int32) bool { return u.feed.Fares[fare].HasRules }
	for fare := range int32(len(u.feed.Fares)) {
		if u.feed.Fares[fare].Source != source {
			continue
		}
		kind, rivals := always, u.undercutBy(fare, allowsAsMuch)
		if rivals == nil {
			kind, rivals = almostAlways, u.undercutBy(fare, costsLessInAll)
		}
		if rivals == nil {
			continue
		}
		if !hasRules(fare) && slices.ContainsFunc(rivals, hasRules) {
			kind = superseded
		}
		losers[kind] = append(losers[kind], fare)
		winners[kind] = append(winners[kind], rivals...)
	}
	verdicts := [...]string{
		always:       "can never apply, being undercut by %s on the same or wider terms",
		almostAlways: "can apply only across a stopover or a change with no tap, being otherwise undercut by %s",
		superseded:   "can never apply to one ride, having no rules while those of the cheaper %s cover every route",
	}
	for kind, verdict := range verdicts {
		if losers[kind] != nil {
			text := u.describe(losers[kind]) + " " + fmt.Sprintf(verdict, u.describe(winners[kind])) +
				"; if the cheaper is a concession or out of date, list it in fares.exclude"
			notices = append(notices, Notice{Setting: "exclude", Text: text, IsWarning: kind != superseded})
		}
	}
	return append(notices, u.concessionNotices(source, slices.Concat(winners[always], winners[almostAlways]))...)
}

// concessionNotices warns of the fares that are named like concessions and share legs with a dearer, ordinary fare,
// whatever transfers each allows. It leaves out the fares that another warning has reported.
func (u *undercutFinder) concessionNotices(source int32, reported []int32) []Notice {
	named := map[int32]bool{}
	for i, fare := range u.feed.Fares {
		if fare.Source == source && mayNameConcessionTicket(fare.ID, "") {
			named[int32(i)] = true
		}
	}
	if len(named) == 0 {
		return nil
	}
	var cheaper, dearer []int32
	compare := func(concession, ordinary int32) {
		a, b := &u.feed.Fares[concession], &u.feed.Fares[ordinary]
		competes := a.Price < b.Price && (a.HasRules || !b.HasRules)
		if named[concession] && !named[ordinary] && competes && !slices.Contains(reported, concession) {
			cheaper = append(cheaper, concession)
			dearer = append(dearer, ordinary)
		}
	}
	for fare := range int32(len(u.feed.Fares)) {
		for _, scope := range u.scopes[fare] {
			for _, other := range u.applyingIn(scope, &u.feed.Fares[fare]) {
				compare(fare, other) // either may have the wider scope
				compare(other, fare)
			}
		}
	}
	if cheaper == nil {
		return nil
	}
	return []Notice{warning("exclude", "every rider can pay %s, named like a concession, instead of %s, since Fares v1 "+
		"has no rider categories; if the cheaper is not for everyone, list it in fares.exclude",
		u.describe(cheaper), u.describe(dearer))}
}

func (u *undercutFinder) describe(fares []int32) string {
	var names []string
	for _, i := range slices.Compact(slices.Sorted(slices.Values(fares))) {
		names = append(names, u.feed.Fares[i].ID+" ("+u.feed.Currency.Format(u.feed.Fares[i].Price)+")")
	}
	if len(names) == 1 {
		return "fare " + names[0]
	}
	return "fares " + joinIDs(names, "and")
}

// undercutBy returns cheaper fares that together beat a fare in all its scopes, or nil. A fare with transfers can join
// legs from several of its scopes, so one rival must beat it in all of them.
func (u *undercutFinder) undercutBy(index int32, beats func(rival, fare *gtfs.Fare, scope v1Scope) bool) []int32 {
	fare := &u.feed.Fares[index]
	var winners []int32
	beatenIn := func(scope v1Scope) bool {
		rivals := slices.DeleteFunc(u.cheaperIn(scope, fare), func(rival int32) bool {
			return !beats(&u.feed.Fares[rival], fare, scope)
		})
		if fare.Transfers != 0 && winners != nil {
			rivals = slices.DeleteFunc(rivals, func(rival int32) bool { return !slices.Contains(winners, rival) })
		}
		switch {
		case len(rivals) == 0:
			return false
		case fare.Transfers == 0:
			winners = append(winners, slices.MinFunc(rivals, u.byPrice))
		default:
			winners = rivals
		}
		return true
	}
	for _, scope := range u.scopes[index] {
		if beatenIn(scope) {
			continue
		}
		if scope.route != none {
			return nil
		}
		for _, route := range u.routesOf(fare.Source, fare.Agency) { // rivals may name every route instead
			scope.route = route
			if !beatenIn(scope) {
				return nil
			}
		}
	}
	if fare.Transfers != 0 && winners != nil {
		return []int32{slices.MinFunc(winners, u.byPrice)}
	}
	return winners
}

// cheaperIn lists the fares that cost less than a fare, and apply in a scope or a wider one.
func (u *undercutFinder) cheaperIn(scope v1Scope, fare *gtfs.Fare) []int32 {
	return slices.DeleteFunc(u.applyingIn(scope, fare), func(index int32) bool {
		rival := &u.feed.Fares[index]
		return rival.Price >= fare.Price || !rival.HasRules && fare.HasRules
	})
}

// applyingIn lists the fares that apply to a fare's legs in a scope, by that scope or a wider one.
func (u *undercutFinder) applyingIn(scope v1Scope, fare *gtfs.Fare) (rivals []int32) {
	agency := fare.Agency
	if scope.route != none {
		agency = u.feed.Routes[scope.route].Agency
	}
	wider := []v1Scope{scope}
	for _, blank := range []func(v1Scope) v1Scope{
		func(s v1Scope) v1Scope { s.route = none; return s },
		func(s v1Scope) v1Scope { s.origin = none; return s },
		func(s v1Scope) v1Scope { s.destination = none; return s },
		func(s v1Scope) v1Scope { s.zones = ""; return s },
	} {
		for _, narrow := range wider {
			wider = appendOnce(wider, blank(narrow))
		}
	}
	for _, wide := range wider {
		fares := u.fares[wide]
		for _, index := range fares[:min(len(fares), maxRivals)] {
			rival := &u.feed.Fares[index]
			serves := wide.route != none || rival.Agency == none || rival.Agency == agency
			if serves {
				rivals = append(rivals, index)
			}
		}
	}
	return rivals
}

func allowsAsManyTransfers(rival, fare *gtfs.Fare) bool {
	return rival.Transfers == none || fare.Transfers != none && rival.Transfers >= fare.Transfers
}

// allowsAsMuch reports whether a rival covers every run of legs that a fare does. Only a fare with a time limit
// continues after a stopover, so a rival without one does not cover all that a fare with one does.
func allowsAsMuch(rival, fare *gtfs.Fare, _ v1Scope) bool {
	asLong := rival.Duration == fare.Duration || fare.Duration != none && rival.Duration > fare.Duration
	return fare.Transfers == 0 || allowsAsManyTransfers(rival, fare) && asLong
}

// costsLessInAll reports whether a rival is cheaper for a journey without stopovers, even if it is paid on each leg.
func costsLessInAll(rival, fare *gtfs.Fare, scope v1Scope) bool {
	if allowsAsMuch(rival, fare, scope) || allowsAsManyTransfers(rival, fare) && rival.Duration == none {
		return true
	}
	hasZones := scope.origin != none || scope.destination != none || scope.zones != ""
	const maxLegs = 1 << 20 // keeps the product from overflowing
	legs := money.Amount(min(fare.Transfers, maxLegs) + 1)
	return !hasZones && (rival.Price == 0 || fare.Transfers != none && rival.Price*legs < fare.Price)
}
