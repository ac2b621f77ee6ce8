package od

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/scenario"
)

// This file matches the labels in a table of trips to the stations of the network.

// excludedStation replaces the station index of a label whose trips the table of codes leaves out.
const excludedStation = -1

// labelUse is a label and the place where it first appears, for use in messages.
type labelUse struct {
	text string
	at   usererr.Place
	role string // "origin", "destination" or "stop"
}

// stationMatcher finds the station that a label refers to.
type stationMatcher struct {
	net *network.Network
	// indexes find stations by stop_id, by stop_code and by stop_name, or only in the way that demand.stops_by chooses.
	indexes []*labelIndex
	// codes maps the operator's own station codes to positions in codeTargets, which holds the stop given for each code.
	codes       *labelIndex
	codeTargets []labelUse
	// kindCache speeds up kind, because a sheet repeats a few labels many times.
	kindCache map[string]labelKind
}

// labelKind says whether a label refers to a station, marks a total, or does neither.
type labelKind struct{ station, total bool }

func newStationMatcher(net *network.Network, by scenario.StopsBy) *stationMatcher {
	ids := newLabelIndex()
	codes := newLabelIndex()
	names := newLabelIndex()
	departures, arrivals := net.CallsByStation()
	// Stations with service are indexed first. A station without service is found by name only if no station with
	// service has the same name.
	taken := map[string]bool{}
	for _, inService := range []bool{true, false} {
		for i, stop := range net.Stops {
			station, name := net.Stations.OfStop[i], fold(stop.Name)
			if (departures[station]+arrivals[station] > 0) != inService {
				continue
			}
			for _, id := range net.StopIDs(int32(i)) {
				ids.add(id, station)
			}
			codes.add(stop.Code, station)
			if inService || !taken[name] {
				names.add(name, station)
				taken[name] = inService
			}
		}
	}
	indexes := map[scenario.StopsBy][]*labelIndex{
		"":              {ids, codes, names},
		scenario.ByID:   {ids},
		scenario.ByCode: {codes},
		scenario.ByName: {names},
	}
	return &stationMatcher{net: net, indexes: indexes[by], codes: newLabelIndex(), kindCache: map[string]labelKind{}}
}

// inFeed reports whether a label is excludeMark or matches a stop of the feed. An operator's own code must be
// translated first.
func (s *stationMatcher) inFeed(label string) bool {
	hasLabel := func(x *labelIndex) bool { return x.find(label) != nil }
	return label == excludeMark || slices.ContainsFunc(s.indexes, hasLabel)
}

// kind classifies a label as it is written in the sheet. A station that is named like a total is still a station.
func (s *stationMatcher) kind(label string) labelKind {
	const maxCached = 1 << 20
	kind, cached := s.kindCache[label]
	if !cached {
		kind.station = s.codes.find(label) != nil || label != excludeMark && s.inFeed(label)
		kind.total = !kind.station && isTotalLabel(label)
		if len(s.kindCache) < maxCached {
			s.kindCache[label] = kind
		}
	}
	return kind
}

func (s *stationMatcher) isStation(label string) bool { return s.kind(label).station }

func (s *stationMatcher) isTotal(label string) bool { return s.kind(label).total }

// match returns the station of each label, or excludedStation. The labels must already be translated.
func (s *stationMatcher) match(labels []labelUse, guessedEncoding bool) ([]int32, error) {
	if err := s.checkKnown(labels, guessedEncoding); err != nil {
		return nil, err
	}
	return s.resolve(labels)
}

// checkKnown returns an error at the first label that matches no stop. The message also lists the other unknown
// labels, so that the user can fix them all at once.
func (s *stationMatcher) checkKnown(labels []labelUse, guessedEncoding bool) error {
	unknown := slices.DeleteFunc(slices.Clone(labels), func(m labelUse) bool { return s.inFeed(m.text) })
	if len(unknown) == 0 {
		return nil
	}
	first, also := unknown[0], ""
	var others, known []string
	for _, m := range unknown[1:] {
		others = append(others, m.text)
	}
	if others != nil {
		also = " (nor are " + quoteList(others) + ")"
	}
	for _, stop := range s.net.Stops {
		known = append(known, stop.ID, stop.Name)
	}
	advice := "use the feed's stop_id, stop_code or stop_name, or explain your own codes in a table named by demand.codes"
	if len(s.codeTargets) > 0 {
		advice = fmt.Sprintf("give it a stop_id in the table of codes, or %q to leave its trips out", excludeMark)
	}
	switch {
	case first.text == "":
		return first.at.Errorf("trips have a blank %s; fill it in, also where cells are merged", first.role)
	case truncatedNumber.MatchString(first.text):
		advice = "a spreadsheet has cut this number short, so save the column as text"
	case guessedEncoding:
		advice = "the file is not UTF-8, so save it as that if the name looks wrong, or else " + advice
	case len(others) < 3: // many unknown labels suggest a set of codes, not typing errors
		advice = usererr.Suggest(first.text, known, advice)
	}
	return first.at.Errorf("%s %q is not a stop of the feed%s; %s", first.role, first.text, also, advice)
}

// resolve returns the station of each label, all of which must be known. A file usually labels all its stations in one
// way, so if some indexes contain every label, only those indexes are used. For example, a number that is one stop's
// id and another stop's code is read as a code if all other labels are codes.
func (s *stationMatcher) resolve(labels []labelUse) ([]int32, error) {
	indexes := slices.DeleteFunc(slices.Clone(s.indexes), func(x *labelIndex) bool {
		return slices.ContainsFunc(labels, func(m labelUse) bool { return m.text != excludeMark && x.find(m.text) == nil })
	})
	if len(indexes) == 0 {
		indexes = s.indexes
	}
	stationOf := make([]int32, len(labels))
	for i, m := range labels {
		if m.text == excludeMark {
			stationOf[i] = excludedStation
			continue
		}
		var candidates []int32
		advice := "set demand.stops_by to id, code or name"
		for _, index := range indexes {
			found := index.find(m.text)
			candidates = append(candidates, found...)
			if len(found) > 1 {
				advice = "write the stop_id of the one that you mean, here or in a table named by demand.codes"
			}
		}
		slices.Sort(candidates)
		candidates = slices.Compact(candidates)
		if len(candidates) > 1 {
			return nil, m.at.Errorf("%s %q could be any of %s; %s", m.role, m.text, s.describe(candidates), advice)
		}
		stationOf[i] = candidates[0]
	}
	return stationOf, nil
}

// describe lists stations by id and name, for a message.
func (s *stationMatcher) describe(candidates []int32) string {
	var items []string
	for _, i := range candidates {
		station := s.net.Stations.List[i]
		items = append(items, fmt.Sprintf("%q (%s)", station.ID, station.Name))
	}
	return joinFirstFew(items)
}
