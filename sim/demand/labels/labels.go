// Package labels lets files other than demand name stations and routes as demand files do, and drafts the table of
// station codes (demand.codes).
package labels

import (
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/routematch"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
	"github.com/faresim/faresim/sim/scenario"
)

// Label is a station's label, with the place where it is written.
type Label = stopmatch.Label

// These stand for a station that a label does not name.
const (
	Excluded = stopmatch.Excluded // the table of codes leaves the label out
	Total    = -2                 // the label marks a row of totals
)

// Words splits a caption into lower-case words.
func Words(text string) []string { return caption.Words(text) }

// Fold normalises letter case, spacing and Unicode form, so that names can be compared.
func Fold(text string) string { return caption.Fold(text) }

// RouteFinder returns a function that finds a route by its id or name.
func RouteFinder(net *network.Network) func(label string) (route int32, found bool) {
	return routematch.New(net.Feed).Find
}

// Stations returns the station of each label, which is a stop's id, code or name, or a code of demand.codes.
func Stations(s *scenario.Scenario, net *network.Network, written []Label, notices *usererr.Notices) ([]int32, error) {
	file := s.Demand.DemandFile
	if s.Demand.OD != "" || s.Demand.Counts != "" || s.Demand.Log != "" {
		notices = new(usererr.Notices) // the reader of the demand gives those about the table of codes
	}
	matcher, err := stopmatch.New(file, net, notices)
	if err != nil {
		return nil, err
	}
	isUnknown := func(label Label) bool { return !matcher.IsStation(label.Text) && !matcher.IsTotal(label.Text) }
	if file.StopsBy != "" && slices.ContainsFunc(written, isUnknown) {
		file.StopsBy = "" // it describes the demand, and this file names stations in another way
		matcher, err = stopmatch.New(file, net, new(usererr.Notices))
		if err != nil {
			return nil, err
		}
	}
	var translated []Label
	for _, label := range written {
		if matcher.IsTotal(label.Text) {
			continue
		}
		stop, err := matcher.Translate(label)
		if err != nil {
			return nil, err
		}
		translated = append(translated, stop)
	}
	matched, err := matcher.Match(translated, false)
	if err != nil {
		return nil, err
	}
	stations := make([]int32, len(written))
	for i, label := range written {
		if matcher.IsTotal(label.Text) {
			stations[i] = Total
		} else {
			stations[i], matched = matched[0], matched[1:]
		}
	}
	return stations, nil
}
