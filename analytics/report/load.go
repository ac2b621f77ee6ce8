package report

import (
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/report/chart"
	"github.com/faresim/faresim/analytics/summary"
)

// This file is when and where people tap.

// loadChart is one with its caption.
type loadChart struct {
	*chart.Load
	Caption string
}

// LoadCharts has the whole run, and of a longer one also the day with the busiest quarter hour.
func (p *page) LoadCharts() []loadChart {
	whole := chart.NewLoad(p.S.Load, Count)
	if whole == nil {
		return nil
	} else if p.S.Days == 1 {
		return []loadChart{{whole, "Taps in each quarter hour"}}
	}
	date := whole.Peak.Start.Format(time.DateOnly)
	day := slices.DeleteFunc(slices.Clone(p.S.Load), func(q summary.Quarter) bool { return q.Start.Format(time.DateOnly) != date })
	return []loadChart{
		{whole, "Taps in each quarter hour of the run"},
		{chart.NewLoad(day, Count), "Taps in each quarter hour of " + whole.Peak.Start.Format("Monday 2 January")},
	}
}

// heatMap has a row for each of the busiest stations, and a column for each hour.
type heatMap struct {
	Caption string
	Hours   []string
	Rows    []heatRow
	Key     []heatCell
}

type heatRow struct {
	Station string
	Cells   []heatCell
}

type heatCell struct {
	Text  string
	Shade int // from 1, or 0 for nobody
}

// HeatMap adds up the days of a longer run.
func (p *page) HeatMap() *heatMap {
	const mostRows = 25
	used := slices.DeleteFunc(slices.Clone(p.stations()), func(s summary.Station) bool { return s.PassagesByHour == nil })
	if len(used) == 0 {
		return nil
	}
	h, shown := &heatMap{Caption: "Passages in each hour, at gates and doors"}, mostFirst(used, passagesOf)[:min(len(used), mostRows)]
	if len(used) > mostRows {
		h.Caption += fmt.Sprintf(", at the %d busiest of %s", mostRows, Plural(len(used), "station"))
	}
	if p.S.Days > 1 {
		h.Caption += fmt.Sprintf(", with all %d days added up", p.S.Days)
	}
	var byHour [24]int64 // the most at any station
	for _, station := range shown {
		for hour := range byHour {
			byHour[hour] = max(byHour[hour], passagesAt(station, hour))
		}
	}
	hours, shadesFrom := activeHours(byHour), shadeLimits(slices.Max(byHour[:]))
	for _, hour := range hours {
		h.Hours = append(h.Hours, fmt.Sprintf("%02d", hour))
	}
	for i, from := range shadesFrom {
		h.Key = append(h.Key, heatCell{Count(from) + "+", i + 1})
	}
	for _, station := range shown {
		row := heatRow{Station: station.Name}
		for _, hour := range hours {
			passages := passagesAt(station, hour)
			shade, _ := slices.BinarySearch(shadesFrom, passages+1)
			row.Cells = append(row.Cells, heatCell{brief(passages), shade})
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

func passagesOf(station summary.Station) (total int64) {
	for _, passages := range station.PassagesByHour {
		total += passages
	}
	return total
}

// activeHours runs from the first with anyone to the last, on a day that begins at 03:00 so that the night follows its evening.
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

// shadeLimits are round numbers, each about half the next, since a few stations dwarf the rest.
func shadeLimits(most int64) []int64 {
	const shades = 6
	var limits []int64
	for limit := int64(2); limit <= most*3/4; limit = chart.RoundStep(limit + 1) {
		limits = append(limits, limit)
	}
	return append([]int64{1}, limits[max(0, len(limits)-(shades-1)):]...)
}

// brief fits a count into a cell, rounding down as the shades do.
func brief(count int64) string {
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
