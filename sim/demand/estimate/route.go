package estimate

import (
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
)

// This file estimates trips from routes' boardings and alightings.

func (e *estimator) fromRoutes(profiles []counts.Profile) *od.Day {
	e.report.usedRoutes = true
	var trips []od.Trips
	merged := 0
	for _, profile := range profiles {
		var margins [2][]margin
		for _, stop := range profile.Stops {
			for side, millionths := range [2]int64{origins: stop.Boardings, destinations: stop.Alightings} {
				if millionths > 0 {
					margins[side] = append(margins[side], margin{station: stop.Station, trips: float64(millionths)})
				}
			}
		}
		boardings, alightings := total(margins[origins]), total(margins[destinations])
		e.report.addTotals(boardings, alightings)
		switch {
		case boardings == 0:
		case profile.Ordered:
			trips = append(trips, e.fluid(profile.Stops, boardings, alightings)...)
		default:
			e.report.usedGravity = true
			trips = append(trips, e.gravity(margins, origins, profile.Stops[0].Time)...)
		}
		// Many vehicle trips serve the same pairs, so merging now and then keeps the list near its final size.
		if len(trips) > 2*merged {
			trips = od.NewDay(trips...).List()
			merged = len(trips)
		}
	}
	return od.NewDay(trips...)
}

// fluid follows a vehicle along its stops. Everyone on board is equally likely to alight at a stop, wherever they
// boarded. This gives the same table as iterative proportional fitting from equal cells, in one pass.
//
// The alightings are scaled to the boardings. No more alight than are on board, and the last stop takes all the rest.
func (e *estimator) fluid(stops []counts.StopCount, boardings, alightings float64) []od.Trips {
	var trips []od.Trips
	onBoard := make([]float64, 0, len(stops)) // by the stop of boarding
	rounders := make([]rounder, len(stops))
	e.report.counted += boardings
	e.report.unplaced += boardings
	for j, stop := range stops {
		var load, wanted float64
		for _, passengers := range onBoard {
			load += passengers
		}
		if alightings > 0 {
			wanted = float64(float64(stop.Alightings)*boardings) / alightings
		}
		e.report.unmet += max(0, wanted-load)
		share := 1.0
		if j < len(stops)-1 && wanted < load {
			share = wanted / load
		}
		for i, from := range stops[:j] {
			leaving := float64(onBoard[i] * share)
			onBoard[i] -= leaving
			millionths := rounders[i].next(leaving)
			if millionths == 0 || from.Station == stop.Station {
				continue
			}
			e.report.unplaced -= float64(millionths)
			trips = append(trips, od.Trips{
				From: from.Station, To: stop.Station, Group: od.NoGroup, Time: from.Time, Millionths: millionths,
			})
		}
		onBoard = append(onBoard, float64(stop.Boardings))
	}
	return trips
}
