package od

import (
	"errors"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
	"github.com/faresim/faresim/sim/scenario"
)

// MatchStations returns the stations that the labels of a scenario key, such as demand.homes, refer to. They are read
// as the labels of a demand file are, and a name that neighbouring stops share marks them all. The result is sorted,
// and has each station once.
func MatchStations(s *scenario.Scenario, net *network.Network, key string, texts []string) ([]int32, error) {
	if len(texts) == 0 {
		return nil, nil
	}
	// The reader of the demand file gives the notices about the table of codes.
	matcher, err := stopmatch.New(s.Demand.DemandFile, net, new(usererr.Notices))
	if err != nil {
		return nil, err
	}
	matcher.AllowNeighbours(s.Riders.MaxWalkMetres)
	var labels []stopmatch.Label
	for _, text := range texts {
		parts, err := matcher.Split(stopmatch.Label{Text: text, At: usererr.Place{File: key}, Role: "station"})
		if err != nil {
			return nil, err
		}
		for _, part := range parts {
			labels = append(labels, part.Label)
		}
	}
	stationsOf, err := matcher.MatchAll(labels, false)
	var problem *usererr.Error
	if errors.As(err, &problem) && problem.Place.File == key {
		return nil, s.Errorf(key, "%s", problem.Message)
	}
	stations := slices.Concat(stationsOf...)
	stations = slices.DeleteFunc(stations, func(station int32) bool { return station == stopmatch.Excluded })
	slices.Sort(stations)
	return slices.Compact(stations), err
}
