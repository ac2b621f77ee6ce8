package assets

import (
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/network/sites"
)

// Template returns an asset list without counts, as CSV. It has a row for each gate array, each other station where
// riders tap, and each route on whose vehicles they tap.
func Template(layout *sites.Layout) []byte {
	columns := []column{
		stopID, stopName, entrance, allGates, reversibleGates, wideGates, entryGates, exitGates, share, walkSeconds,
		queueArea, platformValidators, machines, routeLabel, routeName, vehicles, validators,
	}
	var rows [][]string
	add := func(cells map[column]string) {
		line := make([]string, len(columns))
		for i, c := range columns {
			line[i] = cells[c]
		}
		rows = append(rows, line)
	}
	net := layout.Net
	tapsAtStation := make([]bool, len(net.Stations.List))
	tapsOnRoute := make([]bool, len(net.Routes))
	for _, pattern := range net.Patterns {
		if mode := layout.Modes[pattern.Route]; mode == sites.Flat || mode == sites.CheckOut {
			tapsOnRoute[pattern.Route] = true
			continue
		}
		for _, call := range pattern.Calls {
			if call.CanBoard || call.CanAlight {
				tapsAtStation[net.Stations.OfStop[call.Stop]] = true
			}
		}
	}
	for i, station := range net.Stations.List {
		arrays := layout.Sites.ArraysAt(int32(i))
		for _, array := range arrays {
			add(map[column]string{stopID: station.ID, stopName: station.Name, entrance: array.Name})
		}
		if len(arrays) == 0 && tapsAtStation[i] {
			add(map[column]string{stopID: station.ID, stopName: station.Name})
		}
	}
	for i, route := range net.Routes {
		if tapsOnRoute[i] {
			add(map[column]string{routeLabel: route.ID, routeName: route.Name})
		}
	}
	header := make([]string, len(columns))
	for i, c := range columns {
		header[i] = string(c)
	}
	return output.CSV(header, rows)
}
