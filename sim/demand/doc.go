// Package demand says who travels, from where to where, and when.
//
//	table, or trips estimated from counts ──► times of day ──► diaries ──► journeys on the timetable
//	     packages od, counts, estimate          timeofday        diary           this package
//
// [Compile] reads a scenario's demand into a [Source]. Passengers are numbered from 1 and ordered by hub: the station
// at one end of all their journeys. Any range of numbers can be planned on its own, with one or two timetable searches
// a day for each hub in it. Package taplog is a Source too, for passengers whose taps are known.
//
// This package is not part of the supported API.
package demand
