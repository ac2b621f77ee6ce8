package od

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/scenario"
)

// leftOut stands for a station whose trips are not wanted.
const leftOut = -1

// mention is where a label was first used, and as what.
type mention struct {
	text string
	at   usererr.Place
	as   string
}

// stations tells which station a label means.
type stations struct {
	net     *network.Network
	namings []*index // by id, by code and by name, or the one that the scenario chooses
	codes   *index   // into targets
	targets []mention
	kinds   map[string]labelKind // a sheet has few labels, many times over
}

type labelKind struct{ known, total bool }

func newStations(net *network.Network, by scenario.StopsBy) *stations {
	ids, codes, names := newIndex(), newIndex(), newIndex()
	departures, arrivals := net.Traffic()
	// A namesake at which nothing calls is not what anybody means, so it gets only the names that are left.
	taken := map[string]bool{}
	for _, inService := range []bool{true, false} {
		for i, stop := range net.Stops {
			station, name := net.Stations.Of[i], fold(stop.Name)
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
	namings := map[scenario.StopsBy][]*index{"": {ids, codes, names}, scenario.ByID: {ids}, scenario.ByCode: {codes}, scenario.ByName: {names}}
	return &stations{net: net, namings: namings[by], codes: newIndex(), kinds: map[string]labelKind{}}
}

// inFeed reports whether a label, once translated, means anything.
func (s *stations) inFeed(label string) bool {
	return label == leaveOut || slices.ContainsFunc(s.namings, func(x *index) bool { return x.find(label) != nil })
}

func (s *stations) kind(label string) labelKind {
	const mostKept = 1 << 20
	kind, kept := s.kinds[label]
	if !kept {
		kind.known = s.codes.find(label) != nil || label != leaveOut && s.inFeed(label)
		kind.total = !kind.known && saysTotal(label)
		if len(s.kinds) < mostKept {
			s.kinds[label] = kind
		}
	}
	return kind
}

func (s *stations) knows(label string) bool { return s.kind(label).known }

func (s *stations) isTotal(label string) bool { return s.kind(label).total }

// checkKnown names the first label that means nothing, and then the others, so that all can be mended at once.
func (s *stations) checkKnown(labels []mention, guessedEncoding bool) error {
	unknown := slices.DeleteFunc(slices.Clone(labels), func(m mention) bool { return s.inFeed(m.text) })
	if len(unknown) == 0 {
		return nil
	}
	first, also := unknown[0], ""
	var others, known []string
	for _, m := range unknown[1:] {
		others = append(others, m.text)
	}
	if others != nil {
		also = " (nor are " + quoted(others) + ")"
	}
	for _, stop := range s.net.Stops {
		known = append(known, stop.ID, stop.Name)
	}
	advice := "use the feed's stop_id, stop_code or stop_name, or explain your own codes in a table named by demand.codes"
	if len(s.targets) > 0 {
		advice = fmt.Sprintf("give it a stop_id in the table of codes, or %q to leave its trips out", leaveOut)
	}
	switch {
	case first.text == "":
		return first.at.Errorf("trips have a blank %s; fill it in, also where cells are merged", first.as)
	case shortened.MatchString(first.text):
		advice = "a spreadsheet has cut this number short, so save the column as text"
	case guessedEncoding:
		advice = "the file is not UTF-8, so save it as that if the name looks wrong, or else " + advice
	case len(others) < 3: // many strangers are a set of codes, not slips
		advice = usererr.Suggest(first.text, known, advice)
	}
	return first.at.Errorf("%s %q is not a stop of the feed%s; %s", first.as, first.text, also, advice)
}

// resolve returns each label's station. A file mostly keeps to one naming, so those that know every label
// decide: a number that is one stop's id and another's code is a code among other codes.
func (s *stations) resolve(labels []mention) ([]int32, error) {
	namings := slices.DeleteFunc(slices.Clone(s.namings), func(x *index) bool {
		return slices.ContainsFunc(labels, func(m mention) bool { return m.text != leaveOut && x.find(m.text) == nil })
	})
	if len(namings) == 0 {
		namings = s.namings
	}
	stationOf := make([]int32, len(labels))
	for i, m := range labels {
		if stationOf[i] = leftOut; m.text == leaveOut {
			continue
		}
		var candidates []int32
		advice := "set demand.stops_by to id, code or name"
		for _, naming := range namings {
			found := naming.find(m.text)
			if candidates = append(candidates, found...); len(found) > 1 {
				advice = "write the stop_id of the one that you mean, here or in a table named by demand.codes"
			}
		}
		slices.Sort(candidates)
		if candidates = slices.Compact(candidates); len(candidates) > 1 {
			return nil, m.at.Errorf("%s %q could be any of %s; %s", m.as, m.text, s.describe(candidates), advice)
		}
		stationOf[i] = candidates[0]
	}
	return stationOf, nil
}

func (s *stations) describe(candidates []int32) string {
	var items []string
	for _, i := range candidates {
		station := s.net.Stations.List[i]
		items = append(items, fmt.Sprintf("%q (%s)", station.ID, station.Name))
	}
	return listed(items)
}
