package counts

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
	"github.com/faresim/faresim/sim/scenario"
)

// This file adds up the records of each picked day by station.

// placed is a record whose label has been matched to a station.
type placed struct {
	record
	station int32
}

func (r *reader) addUp(run []days.Day, picked []*days.Label) (*File, error) {
	file := &File{Path: r.scenario.Demand.Counts, Run: run, Stations: make(Table, len(run))}
	routes := make([][]Profile, len(run))
	isOfRoutes := r.layout.isOfRoutes()
	firstUse := map[days.Label]int{}
	for i, label := range picked {
		if label == nil {
			continue
		}
		if first, done := firstUse[*label]; done {
			file.Stations[i], routes[i] = file.Stations[first], routes[first]
			continue
		}
		firstUse[*label] = i
		records, err := r.place(r.byDay[*label])
		if err != nil {
			return nil, err
		}
		isOfRoutes = isOfRoutes && hasBothDirections(records)
		if isOfRoutes {
			routes[i], err = r.profiles(records)
			if err != nil {
				return nil, err
			}
		}
		file.Stations[i], err = r.sumByStation(records)
		if err != nil {
			return nil, err
		}
	}
	if err := r.checkNotEmpty(file.Stations); err != nil {
		return nil, err
	}
	if isOfRoutes {
		file.Routes = routes
	}
	return file, nil
}

func hasBothDirections(records []placed) bool {
	return slices.ContainsFunc(records, func(p placed) bool { return p.direction != records[0].direction })
}

// place matches one day's records to stations. A label without any passengers need not be a station of the feed.
func (r *reader) place(records []record) ([]placed, error) {
	var total int64
	var labels []stopmatch.Label
	labelIndex := map[int32]int{}
	for _, rec := range records {
		total += rec.millionths
		if total > maxPassengers*onePassenger {
			return nil, r.sheet.Place(rec.line, 0).Errorf("more than %d passengers; give one day's", maxPassengers)
		}
		_, listed := labelIndex[rec.stop]
		if !listed && (rec.millionths > 0 || r.stations.InFeed(r.stops[rec.stop].Text)) {
			labelIndex[rec.stop] = len(labels)
			labels = append(labels, r.stops[rec.stop])
		}
	}
	stationsOf, err := r.stations.MatchAll(labels, r.sheet.EncodingGuessed())
	if err != nil {
		return nil, err
	}
	stationsOfStop := func(stop int32) []int32 {
		i, listed := labelIndex[stop]
		if !listed {
			return nil
		}
		return stationsOf[i]
	}
	sides := r.findSides(records, stationsOfStop)
	daysCovered := int64(1)
	if r.isOnlyFile() {
		daysCovered = max(1, r.scenario.Demand.DaysCovered)
	}
	result := make([]placed, 0, len(records))
	var firstShared error
	for _, rec := range records {
		stations := stationsOfStop(rec.stop)
		if side, found := sides[rec.visit()]; found {
			stations = []int32{side}
		}
		switch {
		case stations == nil:
			r.notices.Add(r.sheet.Place(rec.line, 0), "count skipped: it is 0, at a station that is not in the feed")
		case isShared(stations) && r.isOnlyFile():
			return nil, r.sharedError(rec, stations) // without the count, its riders would be lost
		case isShared(stations):
			if firstShared == nil {
				firstShared = r.sharedError(rec, stations)
			}
			r.notices.Warn(r.sheet.Place(rec.line, 0), "count skipped: neighbouring stops share its name, and it cannot "+
				"be compared with one of them alone; give each stop's count under its stop_id")
		case stations[0] == stopmatch.Excluded:
			r.notices.Add(r.sheet.Place(rec.line, 0), "count skipped: demand.codes leaves its station out")
		default:
			rec.millionths = (rec.millionths + daysCovered/2) / daysCovered
			result = append(result, placed{record: rec, station: stations[0]})
		}
	}
	if len(result) == 0 && firstShared != nil {
		return nil, firstShared
	}
	if len(result) == 0 {
		return nil, r.sheet.Place(0, 0).Errorf("has no counts at a station of the feed; check its stations and demand.codes")
	}
	return result, nil
}

// sharedError refuses a count that belongs to several neighbouring stops together.
func (r *reader) sharedError(rec record, stations []int32) error {
	var ids []string
	for _, station := range stations {
		ids = append(ids, r.net.Stations.List[station].ID)
	}
	return r.sheet.Place(rec.line, 0).Errorf("the count at %q belongs to the neighbouring stops %s together, and cannot "+
		"be given to one; give each stop's count under its stop_id, or give the stops one parent_station in stops.txt",
		r.stops[rec.stop].Text, caption.QuoteList(ids))
}

// checkNotEmpty refuses counts that are to make the riders, if they are 0 on every day of the run.
func (r *reader) checkNotEmpty(table Table) error {
	hasPassengers := func(day Day) bool {
		return slices.ContainsFunc(day, func(c Count) bool { return c.Millionths > 0 })
	}
	if !r.isOnlyFile() || slices.ContainsFunc(table, hasPassengers) {
		return nil
	}
	return r.sheet.Place(0, 0).Errorf("has only counts of 0 for the days of the run; give at least one passenger")
}

func compareTimes(a, b scenario.Window) int {
	return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
}

// sumByStation sorts the records, and adds up the stops of a station and the routes that call there.
func (r *reader) sumByStation(records []placed) (Day, error) {
	slices.SortFunc(records, func(a, b placed) int {
		return cmp.Or(cmp.Compare(a.station, b.station), cmp.Compare(a.direction, b.direction),
			compareTimes(a.time, b.time), cmp.Compare(a.stop, b.stop), cmp.Compare(a.service, b.service),
			cmp.Compare(a.sequence, b.sequence), cmp.Compare(a.line, b.line))
	})
	repeated := "a station and time appear in several rows, which are added up"
	if unused := r.layout.unusedCaptions(); len(unused) > 0 {
		repeated += ", whatever they have under " + caption.QuoteList(unused)
	}
	var day Day
	for i, p := range records {
		if i > 0 && records[i-1].station == p.station && records[i-1].direction == p.direction {
			before, at := records[i-1], r.sheet.Place(p.line, 0)
			if before.time == p.time {
				if before.stop == p.stop && before.service == p.service && before.sequence == p.sequence {
					r.notices.Warn(at, repeated)
				}
				day[len(day)-1].Millionths += p.millionths
				continue
			}
			if before.time == (scenario.Window{}) || p.time.From < before.time.To {
				return nil, at.Errorf("the %s at %q for %s overlap those for %s in line %d; remove totals, and use the "+
					"same times throughout", p.direction, r.stops[p.stop].Text, p.time, describe(before.time), before.line)
			}
		}
		day = append(day, Count{Station: p.station, Direction: p.direction, Time: p.time, Millionths: p.millionths})
	}
	return day, nil
}

func describe(time scenario.Window) string {
	if time == (scenario.Window{}) {
		return "the whole day"
	}
	return time.String()
}
