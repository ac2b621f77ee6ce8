// Package stopmatch matches the labels in demand files to the stations, or the single stops, of a network.
//
// A label is a stop_id, a stop_code, a stop_name, or a code that the table demand.codes explains. To refuse unknown
// labels, pass each distinct label through [Matcher.Translate], and then all of them to [Matcher.Match]. To count them
// instead, use [Matcher.Lookup].
package stopmatch

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/scenario"
)

// Excluded replaces the station index of a label whose trips the table of codes leaves out.
const Excluded = -1

// Label is a label and the place where it first appears, for use in messages.
type Label struct {
	Text string
	At   usererr.Place
	Role string // what messages call the label, such as "origin" or "stop"
}

// Matcher finds the station that a label refers to.
type Matcher struct {
	net *network.Network
	by  scenario.StopsBy
	// maxWalkMetres is set by AllowNeighbours.
	maxWalkMetres int64
	// indexes find stations by stop_id, by stop_code and by stop_name, or only in the way that demand.stops_by chooses.
	indexes []*labelIndex
	// codes maps the operator's own station codes to positions in codeTargets, which holds the stop given for each code.
	codes       *labelIndex
	codeTargets []target
	// kindCache speeds up kind, because a sheet repeats a few labels many times.
	kindCache map[string]labelKind
}

// labelKind says whether a label refers to a station, marks a total, or does neither.
type labelKind struct{ station, total bool }

// New returns a matcher to stations, which follows demand.codes and demand.stops_by.
func New(file scenario.DemandFile, net *network.Network, notices *usererr.Notices) (*Matcher, error) {
	s := newMatcher(net, file.StopsBy)
	if file.Codes == "" {
		return s, nil
	}
	return s, s.readCodes(file.Codes, net.DemandDecoding(file.Encoding), notices)
}

func newMatcher(net *network.Network, by scenario.StopsBy) *Matcher {
	ids := newLabelIndex()
	codes := newLabelIndex()
	names := newLabelIndex()
	departures, arrivals := net.CallsByStation()
	// Stations with service are indexed first. A station without service is found by name only if no station with
	// service has the same name.
	taken := map[string]bool{}
	for _, inService := range []bool{true, false} {
		for i, stop := range net.Stops {
			station, name := net.Stations.OfStop[i], caption.Fold(stop.Name)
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
	return &Matcher{
		net: net, by: by, indexes: indexes[by], codes: newLabelIndex(), kindCache: map[string]labelKind{},
	}
}

// InFeed reports whether a label is ExcludeMark or matches a stop of the feed. An operator's own code must be
// translated first.
func (s *Matcher) InFeed(label string) bool {
	hasLabel := func(x *labelIndex) bool { return x.find(label) != nil }
	return label == ExcludeMark || slices.ContainsFunc(s.indexes, hasLabel)
}

// kind classifies a label as it is written in the sheet. A station that is named like a total is still a station.
func (s *Matcher) kind(label string) labelKind {
	const maxCached = 1 << 20
	kind, cached := s.kindCache[label]
	if !cached {
		kind.station = s.codes.find(label) != nil || label != ExcludeMark && s.InFeed(label)
		kind.total = !kind.station && caption.IsTotal(label)
		if len(s.kindCache) < maxCached {
			s.kindCache[label] = kind
		}
	}
	return kind
}

// IsStation reports whether a label, as written in the file, is a code or matches a stop.
func (s *Matcher) IsStation(label string) bool { return s.kind(label).station }

// IsTotal reports whether a label marks a total, and is not a station.
func (s *Matcher) IsTotal(label string) bool { return s.kind(label).total }

// Match returns the station of each label, or Excluded. The labels must already be translated. Of neighbours that
// share a label it returns the first, which suits the end of a trip, since riders walk to the others.
func (s *Matcher) Match(labels []Label, guessedEncoding bool) ([]int32, error) {
	all, err := s.MatchAll(labels, guessedEncoding)
	stationOf := make([]int32, len(all))
	for i, stations := range all {
		stationOf[i] = stations[0]
	}
	return stationOf, err
}

// MatchAll is like [Matcher.Match], but returns all the neighbours that share a label.
func (s *Matcher) MatchAll(labels []Label, guessedEncoding bool) ([][]int32, error) {
	if err := s.CheckKnown(labels, guessedEncoding); err != nil {
		return nil, err
	}
	return s.resolve(labels)
}

// CheckKnown returns an error at the first label that matches no stop. The message also lists the other unknown
// labels, so that the user can fix them all at once.
func (s *Matcher) CheckKnown(labels []Label, guessedEncoding bool) error {
	unknown := slices.DeleteFunc(slices.Clone(labels), func(m Label) bool { return s.InFeed(m.Text) })
	if len(unknown) == 0 {
		return nil
	}
	first, also := unknown[0], ""
	var others, known []string
	listed := map[string]bool{first.Text: true}
	for _, m := range unknown[1:] {
		if !listed[m.Text] {
			listed[m.Text] = true
			others = append(others, m.Text)
		}
	}
	if others != nil {
		also = " (nor are " + caption.QuoteList(others) + ")"
	}
	for _, stop := range s.net.Stops {
		known = append(known, stop.ID, stop.Name)
	}
	advice := "use the feed's stop_id, stop_code or stop_name, or explain your own codes in a table named by demand.codes"
	if len(s.codeTargets) > 0 {
		advice = fmt.Sprintf("give it a stop_id in the table of codes, or %q to leave its trips out", ExcludeMark)
	}
	switch {
	case first.Text == "":
		return first.At.Errorf("trips have a blank %s; fill it in, also where cells are merged", first.Role)
	case truncatedNumber.MatchString(first.Text):
		advice = "a spreadsheet has cut this number short, so save the column as text"
	case guessedEncoding:
		advice = "the file is not UTF-8, so save it as that if the name looks wrong, or else " + advice
	case len(others) < 3: // many unknown labels suggest a set of codes, not typing errors
		advice = usererr.Suggest(first.Text, known, advice)
	}
	return &UnknownError{
		error:  first.At.Errorf("%s %q is not a stop of the feed%s; %s", first.Role, first.Text, also, advice),
		Labels: append([]string{first.Text}, others...),
	}
}

// UnknownError is the error for labels that match no stop.
type UnknownError struct {
	error
	Labels []string
}

func (e *UnknownError) Unwrap() error { return e.error }

// resolve returns the stations of each label, all of which must be known. A file usually labels all its stations in one
// way, so if some indexes contain every label, only those indexes are used. For example, a number that is one stop's
// id and another stop's code is read as a code if all other labels are codes.
func (s *Matcher) resolve(labels []Label) ([][]int32, error) {
	indexes := slices.DeleteFunc(slices.Clone(s.indexes), func(x *labelIndex) bool {
		return slices.ContainsFunc(labels, func(m Label) bool { return m.Text != ExcludeMark && x.find(m.Text) == nil })
	})
	if len(indexes) == 0 {
		indexes = s.indexes
	}
	stationsOf := make([][]int32, len(labels))
	for i, m := range labels {
		if m.Text == ExcludeMark {
			stationsOf[i] = []int32{Excluded}
			continue
		}
		var candidates []int32
		advice := "set demand.stops_by to id, code or name"
		for _, index := range indexes {
			found := index.find(m.Text)
			candidates = append(candidates, found...)
			if len(found) > 1 {
				advice = "write the stop_id of the one that you mean, here or in a table named by demand.codes"
			}
		}
		slices.Sort(candidates)
		candidates = slices.Compact(candidates)
		if len(candidates) > 1 && !s.areNeighbours(candidates) {
			return nil, m.At.Errorf("%s %q could be any of %s; %s", m.Role, m.Text, s.describe(candidates), advice)
		}
		stationsOf[i] = candidates
	}
	return stationsOf, nil
}

// describe lists stations by id and name, for a message.
func (s *Matcher) describe(candidates []int32) string {
	var items []string
	for _, i := range candidates {
		station := &s.net.Stations.List[i]
		items = append(items, fmt.Sprintf("%q (%s)", station.ID, station.Name))
	}
	return caption.JoinFirstFew(items)
}
