package validate

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/scenario"
)

// This file calculates the figures of the cells that are compared.

// These limits keep a summary small, however large the network.
const (
	maxStations = 200
	// profiledStations is how many of the worst stations, and of the busiest, get a profile.
	profiledStations = 6
	// scatterGrid is the number of squares along each side of the scatter plot. One cell is kept for each square.
	scatterGrid = 80
)

// fit describes one or more cells.
func (c *Cells) fit(pairs []pair) *summary.Fit {
	stations := byStation(pairs)
	fit := &summary.Fit{
		Agreement:    agreement(pairs),
		Hourly:       !slices.ContainsFunc(pairs, func(p pair) bool { return p.time.To-p.time.From > clock.Hour }),
		GEH:          gehOf(pairs),
		StationCount: len(stations),
		Profile:      profile(pairs),
		Stations:     c.stationFits(stations),
		Scatter:      scatter(pairs),
	}
	var within int64
	for _, p := range pairs {
		if p.observed >= summary.BusyCell*onePassenger {
			fit.BusyCells++
			if 100*p.absoluteError() <= summary.BusyTolerancePercent*p.observed {
				within++
			}
		}
	}
	fit.BusyWithin25 = ratio(within, fit.BusyCells)
	for _, day := range groupBy(pairs, func(p pair) int64 { return int64(p.day) }) {
		fit.Days = append(fit.Days, summary.DayFit{Date: c.date(day[0].day), Agreement: agreement(day)})
	}
	return fit
}

// groupBy returns the cells of each key, in order of the keys.
func groupBy(pairs []pair, key func(pair) int64) (groups [][]pair) {
	byKey := map[int64][]pair{}
	for _, p := range pairs {
		byKey[key(p)] = append(byKey[key(p)], p)
	}
	for _, k := range slices.Sorted(maps.Keys(byKey)) {
		groups = append(groups, byKey[k])
	}
	return groups
}

func byStation(pairs []pair) [][]pair {
	return groupBy(pairs, func(p pair) int64 { return int64(p.station) })
}

func agreement(pairs []pair) summary.Agreement {
	var observed, modelled, absoluteError int64
	for _, p := range pairs {
		observed += p.observed
		modelled += p.modelled
		absoluteError += p.absoluteError()
	}
	return summary.Agreement{
		Cells:         int64(len(pairs)),
		Observed:      passengers(observed),
		Modelled:      modelled,
		AbsoluteError: passengers(absoluteError),
		WAPE:          ratio(absoluteError, observed),
		Bias:          ratio(modelled*onePassenger-observed, observed),
	}
}

func passengers(millionths int64) float64 { return float64(millionths) / onePassenger }

// ratio returns nil if whole is 0.
func ratio(part, whole int64) *float64 {
	if whole == 0 {
		return nil
	}
	return sixDecimals(float64(part) / float64(whole))
}

func sixDecimals(value float64) *float64 { return new(math.Round(value*1e6) / 1e6) }

func gehOf(pairs []pair) (g summary.GEH) {
	var under5, under10 int64
	var sum, largest float64
	for _, p := range pairs {
		both := p.observed + p.modelled*onePassenger
		if both == 0 {
			continue // the empty hours of the night would flatter the shares
		}
		difference := passengers(p.absoluteError())
		geh := math.Sqrt(float64(2*difference*difference) / passengers(both))
		g.Cells++
		sum += geh
		largest = max(largest, geh)
		if geh < 5 {
			under5++
		}
		if geh < 10 {
			under10++
		}
	}
	if g.Cells > 0 {
		g.Under5 = ratio(under5, g.Cells)
		g.Under10 = ratio(under10, g.Cells)
		g.Mean = sixDecimals(sum / float64(g.Cells))
		g.Max = sixDecimals(largest)
	}
	return g
}

// profile sums the cells that have the same time of day.
func profile(pairs []pair) (periods []summary.Period) {
	timeOfDay := func(p pair) int64 { return int64(p.period().From)<<32 | int64(p.period().To) }
	for _, group := range groupBy(pairs, timeOfDay) {
		periods = append(periods, periodOf(group))
	}
	return periods
}

// period returns a cell's time, which is the whole hour even if only part of that was observed.
func (p pair) period() scenario.Window {
	if hour := p.time.From.Floor(clock.Hour); p.time.To <= hour+clock.Hour {
		return scenario.Window{From: hour, To: hour + clock.Hour}
	}
	return p.time
}

// periodOf sums cells of the same time of day.
func periodOf(pairs []pair) summary.Period {
	time, sums := pairs[0].period(), agreement(pairs)
	return summary.Period{FromS: int64(time.From), ToS: int64(time.To), Observed: sums.Observed, Modelled: sums.Modelled}
}

// stationFits describes the worst and the busiest stations, with the worst first.
func (c *Cells) stationFits(stations [][]pair) (fits []summary.StationFit) {
	type ranked struct {
		pairs []pair
		summary.Agreement
		isBusiest bool
	}
	var all []ranked
	for _, pairs := range stations {
		all = append(all, ranked{pairs: pairs, Agreement: agreement(pairs)})
	}
	slices.SortStableFunc(all, func(a, b ranked) int { return cmp.Compare(b.Observed, a.Observed) })
	for i := range min(len(all), profiledStations) {
		all[i].isBusiest = true
	}
	slices.SortStableFunc(all, func(a, b ranked) int { return cmp.Compare(b.AbsoluteError, a.AbsoluteError) })
	for rank, s := range all {
		if rank >= maxStations && !s.isBusiest {
			continue
		}
		worst := slices.MaxFunc(s.pairs, func(a, b pair) int { return cmp.Compare(a.absoluteError(), b.absoluteError()) })
		station := c.input.Net.Stations.List[worst.station]
		fit := summary.StationFit{
			ID:        station.ID,
			Name:      station.Name,
			Agreement: s.Agreement,
			WorstDate: c.date(worst.day),
			Worst:     periodOf([]pair{worst}),
		}
		if rank < profiledStations || s.isBusiest {
			fit.Profile = profile(s.pairs)
		}
		fits = append(fits, fit)
	}
	return fits
}

// scatter keeps one cell for each square of a plot with square-root axes. Unlike a sample, that loses no outlier.
func scatter(pairs []pair) (points [][2]float64) {
	largest := 1.0
	for _, p := range pairs {
		largest = max(largest, passengers(p.observed), float64(p.modelled))
	}
	square := func(value float64) int { return int(scatterGrid * math.Sqrt(value/largest)) }
	var taken [scatterGrid + 1][scatterGrid + 1]bool
	for _, p := range pairs {
		observed, modelled := passengers(p.observed), float64(p.modelled)
		if x, y := square(observed), square(modelled); !taken[x][y] {
			taken[x][y] = true
			points = append(points, [2]float64{observed, modelled})
		}
	}
	return points
}
