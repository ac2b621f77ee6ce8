package report

import (
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/report/chart"
	"github.com/faresim/faresim/analytics/summary"
)

// This file builds the charts of when and where riders tap.

// loadChart is a chart of taps over time, with its caption.
type loadChart struct {
	*chart.Load
	Caption string
}

// LoadCharts returns a chart of the taps in the whole run. For a run of several days, it adds a chart of the day
// that has the busiest quarter hour.
func (p *runPage) LoadCharts() []loadChart {
	whole := chart.NewLoad(p.Summary.TapsByQuarterHour, Count)
	if whole == nil {
		return nil
	}
	if p.Summary.Days == 1 {
		return []loadChart{{Load: whole, Caption: "Taps in each quarter hour"}}
	}
	date := whole.Peak.Start.Format(time.DateOnly)
	day := slices.DeleteFunc(slices.Clone(p.Summary.TapsByQuarterHour), func(q summary.QuarterHour) bool {
		return q.Start.Format(time.DateOnly) != date
	})
	return []loadChart{
		{Load: whole, Caption: "Taps in each quarter hour of the run"},
		{Load: chart.NewLoad(day, Count),
			Caption: "Taps in each quarter hour of " + whole.Peak.Start.Format("Monday 2 January")},
	}
}

// heatMap has a row for each of the busiest stations, and a column for each hour.
type heatMap struct {
	Caption string
	Hours   []string
	Rows    []heatRow
	Key     []heatCell // the legend
}

type heatRow struct {
	Station string
	Cells   []heatCell
}

type heatCell struct {
	Text  string
	Shade int // from 1 for the lightest shade; 0 means no passages
}

// HeatMap returns the passages by station and hour, summed over all days. It returns nil if there were none.
func (p *runPage) HeatMap() *heatMap {
	const maxRows = 25
	used := slices.DeleteFunc(slices.Clone(p.stations()), func(s summary.Station) bool { return s.PassagesByHour == nil })
	if len(used) == 0 {
		return nil
	}
	h := &heatMap{Caption: "Passages in each hour, at stations and doors"}
	shown := sortedDescending(used, totalPassages)[:min(len(used), maxRows)]
	if len(used) > maxRows {
		h.Caption += fmt.Sprintf(", at the %d busiest of %s", maxRows, Plural(len(used), "station"))
	}
	if p.Summary.Days > 1 {
		h.Caption += fmt.Sprintf(", with all %d days added up", p.Summary.Days)
	}
	var byHour [24]int64 // the highest count of any station
	for _, station := range shown {
		for hour := range byHour {
			byHour[hour] = max(byHour[hour], passagesAt(station, hour))
		}
	}
	hours := activeHours(byHour)
	shadesFrom := shadeLimits(slices.Max(byHour[:]))
	for _, hour := range hours {
		h.Hours = append(h.Hours, fmt.Sprintf("%02d", hour))
	}
	for i, from := range shadesFrom {
		h.Key = append(h.Key, heatCell{Text: Count(from) + "+", Shade: i + 1})
	}
	for _, station := range shown {
		row := heatRow{Station: station.Name}
		for _, hour := range hours {
			passages := passagesAt(station, hour)
			shade, _ := slices.BinarySearch(shadesFrom, passages+1)
			row.Cells = append(row.Cells, heatCell{Text: abbreviateCount(passages), Shade: shade})
		}
		h.Rows = append(h.Rows, row)
	}
	return h
}

func passagesAt(station summary.Station, hour int) int64 {
	if hour >= len(station.PassagesByHour) {
		return 0
	}
	return station.PassagesByHour[hour]
}

func totalPassages(station summary.Station) (total int64) {
	for _, passages := range station.PassagesByHour {
		total += passages
	}
	return total
}

// activeHours returns the hours from the first that has a passage to the last. The day begins at 03:00, so that
// the hours after midnight follow the evening.
func activeHours(byHour [24]int64) (hours []int) {
	const dayStarts = 3
	active := 0
	for i := range byHour {
		if hour := (dayStarts + i) % len(byHour); byHour[hour] > 0 {
			hours = append(hours, hour)
			active = len(hours)
		} else if hours != nil {
			hours = append(hours, hour)
		}
	}
	return hours[:active]
}

// shadeLimits returns the lowest count of each shade, in ascending order. The limits are round numbers, each about
// half the next, because a few stations are far busier than the rest.
func shadeLimits(maxCount int64) []int64 {
	const shades = 6
	var limits []int64
	for limit := int64(2); limit <= maxCount*3/4; limit = chart.RoundStep(limit + 1) {
		limits = append(limits, limit)
	}
	return append([]int64{1}, limits[max(0, len(limits)-(shades-1)):]...)
}

// abbreviateCount shortens a count to fit a cell, as in "1.2k". It rounds down, so that the text agrees with the shade.
func abbreviateCount(count int64) string {
	switch {
	case count == 0:
		return ""
	case count < 1000:
		return Count(count)
	case count < 10_000:
		return fmt.Sprintf("%d.%dk", count/1000, count%1000/100)
	}
	return Count(count/1000) + "k"
}
