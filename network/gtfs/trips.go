package gtfs

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

const (
	// MaxCalls bounds the rows of stop_times.txt, and the calls of all vehicles on the simulated days.
	MaxCalls = 50_000_000
	// MaxTime is the latest time of a trip: the end of the fourth day.
	MaxTime = 4 * clock.Day
	// maxTripCalls keeps the work on pairs of a trip's stops small.
	maxTripCalls = 2000
)

// tripDraft is a trip whose stop times are still being read.
type tripDraft struct {
	Trip
	at        usererr.Place
	rows      []callRow
	byHeadway bool // the trip appears in frequencies.txt
	onDemand  bool // some row has a GTFS-Flex area or time window
}

// callRow is a row of stop_times.txt. Blank times and distances are None.
type callRow struct {
	Call
	sequence, line int32
	distance       float32
}

// readTrips reads trips.txt, stop_times.txt and frequencies.txt, and keeps the usable trips.
func (r *reader) readTrips() error {
	var drafts []tripDraft
	err := r.eachRow("trips.txt", r.needsTimetable, "route_id service_id trip_id", func(t *tabular.Table) rowReader {
		id := t.Column("trip_id")
		routeID := t.Column("route_id")
		serviceID := t.Column("service_id")
		blockID := t.Column("block_id")
		return func() (string, error) {
			route, routeFound := r.routes[t.Cell(routeID)]
			service, serviceFound := r.services[t.Cell(serviceID)]
			switch {
			case !routeFound:
				return "row skipped: route_id is not in routes.txt", nil
			case !serviceFound:
				return "row skipped: service_id is in neither calendar.txt nor calendar_dates.txt", nil
			}
			notice := r.trips.add(t.Cell(id), len(drafts))
			if notice == "" {
				drafts = append(drafts, tripDraft{
					Trip: Trip{
						ID:      strings.Clone(t.Cell(id)),
						Route:   route,
						Service: service,
						Block:   strings.Clone(t.Cell(blockID)),
					},
					at: t.Place(),
				})
			}
			return notice, nil
		}
	})
	if err != nil {
		return err
	}
	if err := r.readStopTimes(drafts); err != nil {
		return err
	}
	if err := r.readFrequencies(drafts); err != nil {
		return err
	}
	r.discardImpossiblePositions(drafts)
	r.hopLengths = map[hop]float64{}
	clear(r.trips) // from here on it indexes the usable trips, and not the drafts
	for i := range drafts {
		if r.finishTrip(&drafts[i]) {
			r.trips[drafts[i].ID] = int32(len(r.Trips))
			r.Trips = append(r.Trips, drafts[i].Trip)
		}
		drafts[i].rows = nil
	}
	r.convertHops()
	return nil
}

// parseOptionalTime parses a time up to MaxTime. It returns None for empty text.
func parseOptionalTime(text string) (clock.Seconds, bool) {
	if text == "" {
		return None, true
	}
	seconds, ok := clock.ParseTime(text)
	return seconds, ok && seconds <= MaxTime
}

func (r *reader) readStopTimes(drafts []tripDraft) error {
	calls := 0
	return r.eachRow("stop_times.txt", r.needsTimetable, "trip_id stop_sequence", func(t *tabular.Table) rowReader {
		const notAvailable = 1
		tripID := t.Column("trip_id")
		stopID := t.Column("stop_id")
		sequence := t.Column("stop_sequence")
		arrival := t.Column("arrival_time")
		departure := t.Column("departure_time")
		pickup := t.Column("pickup_type")
		dropOff := t.Column("drop_off_type")
		distance := t.Column("shape_dist_traveled")
		flexible := []tabular.Column{
			t.Column("location_id"), t.Column("location_group_id"),
			t.Column("start_pickup_drop_off_window"),
		}
		isFilled := func(c tabular.Column) bool { return t.Cell(c) != "" }
		return func() (string, error) {
			calls++
			if calls > MaxCalls {
				return "", t.Place().Errorf("more than %d rows; cut the feed down to the area and dates that you study",
					MaxCalls)
			}
			trip, tripFound := r.trips[t.Cell(tripID)]
			stop, stopFound := r.stops[t.Cell(stopID)]
			order, orderOK := parseWholeNumber(t.Cell(sequence), None)
			arrive, arriveOK := parseOptionalTime(t.Cell(arrival))
			depart, departOK := parseOptionalTime(t.Cell(departure))
			switch {
			case !tripFound:
				return "row skipped: trip_id is not in trips.txt, or was skipped there", nil
			case slices.ContainsFunc(flexible, isFilled) && (!stopFound || max(arrive, depart) == None):
				drafts[trip].onDemand = true
				return "row skipped: rides on demand (GTFS-Flex) are not modelled", nil
			case !stopID.Present():
				return "", t.Place().Errorf(`no column "stop_id"; the header must name it`)
			case !stopFound:
				return "row skipped: stop_id is not in stops.txt", nil
			case !orderOK || order == None:
				return "row skipped: stop_sequence is not a whole number", nil
			case !arriveOK || !departOK:
				return "row skipped: a time is not HH:MM:SS up to 96:00:00", nil
			}
			if arrive == None || depart == None {
				arrive = max(arrive, depart)
				depart = arrive
			}
			pickupType, _ := parseWholeNumber(t.Cell(pickup), 0)
			dropOffType, _ := parseWholeNumber(t.Cell(dropOff), 0)
			row := callRow{
				Call: Call{
					Stop:      stop,
					Arrive:    arrive,
					Depart:    depart,
					CanBoard:  pickupType != notAvailable,
					CanAlight: dropOffType != notAvailable,
				},
				sequence: int32(order),
				line:     int32(t.Place().Line),
				distance: None,
			}
			if text := t.Cell(distance); text != "" {
				if value, err := strconv.ParseFloat(text, 32); err == nil && value >= 0 && value < 1e12 {
					row.distance = float32(value)
				}
			}
			drafts[trip].rows = append(drafts[trip].rows, row)
			return "", nil
		}
	})
}

func (r *reader) readFrequencies(drafts []tripDraft) error {
	starts := 0
	return r.eachRow("frequencies.txt", optional, "trip_id start_time end_time headway_secs",
		func(t *tabular.Table) rowReader {
			tripID := t.Column("trip_id")
			startTime := t.Column("start_time")
			endTime := t.Column("end_time")
			headwaySecs := t.Column("headway_secs")
			return func() (string, error) {
				trip, found := r.trips[t.Cell(tripID)]
				if !found {
					return "row skipped: trip_id is not in trips.txt, or was skipped there", nil
				}
				d := &drafts[trip]
				d.byHeadway = true
				start, startOK := parseOptionalTime(t.Cell(startTime))
				end, endOK := parseOptionalTime(t.Cell(endTime))
				headway, headwayOK := parseWholeNumber(t.Cell(headwaySecs), 0)
				var notice string
				if end != None && endsAfterMidnight(start, end) && end+clock.Day <= MaxTime {
					end += clock.Day
					notice = "end_time starts again at midnight, so it is read as past 24:00:00"
				}
				switch {
				case !startOK || !endOK || start == None || end == None:
					return "row skipped: start_time or end_time is not HH:MM:SS up to 96:00:00", nil
				case end < start:
					return "row skipped: end_time is before start_time; write a time after midnight as 25:00:00", nil
				case !headwayOK || headway == 0:
					return "row skipped: headway_secs is not a positive whole number", nil
				}
				// end_time is exclusive, but a row whose start_time equals its end_time still gives one departure.
				for at := int(start); at < int(end) || at == int(start); at += headway {
					d.Starts = append(d.Starts, clock.Seconds(at))
					starts++
				}
				if starts > MaxCalls {
					return "", t.Place().Errorf("the headways make more than %d trips; "+
						"check that headway_secs is in seconds", MaxCalls)
				}
				return notice, nil
			}
		})
}

// endsAfterMidnight reports whether a span that seems to go backwards ends on the next day: 22:00 to 09:00, or 05:00 to
// 01:00. A span such as 09:00 to 08:00 is more likely a slip than 23 hours of service.
func endsAfterMidnight(start, end clock.Seconds) bool {
	const nightEnds = 5 * clock.Hour
	return end < start && end+clock.Day > start && (end <= nightEnds || start-end >= clock.Day/2)
}

// finishTrip sorts and validates a trip's rows, fills in blank times, and stores the calls. It reports whether the
// trip is usable.
func (r *reader) finishTrip(d *tripDraft) bool {
	switch {
	case len(d.rows) < 2 && d.onDemand:
		r.Notices.Add(d.at, "trip skipped: it runs on demand")
		return false
	case len(d.rows) < 2 || len(d.rows) > maxTripCalls:
		r.Notices.Add(d.at, "trip skipped: it needs from 2 to "+strconv.Itoa(maxTripCalls)+" usable stop times")
		return false
	case d.byHeadway && len(d.Starts) == 0:
		r.Notices.Add(d.at, "trip skipped: none of its rows in frequencies.txt is usable")
		return false
	}
	slices.Sort(d.Starts)
	d.Starts = slices.Compact(d.Starts)
	slices.SortStableFunc(d.rows, func(a, b callRow) int { return cmp.Compare(a.sequence, b.sequence) })
	rows := slices.CompactFunc(d.rows, func(a, b callRow) bool { return a.sequence == b.sequence && a.Call == b.Call })
	note := func(row callRow, reason string) {
		r.Notices.Add(usererr.Place{File: r.archive.place("stop_times.txt").File, Line: int(row.line)}, reason)
	}
	if len(rows) < 2 || rows[0].Depart == None || rows[len(rows)-1].Arrive == None {
		note(rows[0], "trip skipped: its first or last stop has no time")
		return false
	}
	lastTimed, latest := 0, clock.Seconds(0)
	for i := range rows {
		row := &rows[i]
		if i > 0 && row.sequence == rows[i-1].sequence {
			note(*row, "stop_sequence is used twice in a trip, so the file's order is kept")
		}
		if row.Arrive == None {
			continue
		}
		for _, at := range []*clock.Seconds{&row.Arrive, &row.Depart} {
			if *at < latest-clock.Day/2 && *at+clock.Day >= latest {
				*at += clock.Day
				note(*row, "time starts again at midnight, so it is read as past 24:00:00")
			}
			if *at < latest {
				note(*row, "trip skipped: its times go backwards")
				return false
			}
			latest = *at
		}
		r.interpolate(rows[lastTimed : i+1])
		lastTimed = i
	}
	r.noteHops(d.Route, rows)
	d.Calls = make([]Call, len(rows))
	for i, row := range rows {
		d.Calls[i] = row.Call
	}
	d.Calls[0].CanAlight, d.Calls[len(rows)-1].CanBoard = false, false
	return true
}

// interpolate fills in the times of the rows between the first and the last, which both have times. It divides the
// time in proportion to shape_dist_traveled if that is usable, or else to straight-line distances, or else evenly.
func (r *reader) interpolate(rows []callRow) {
	last := len(rows) - 1
	if last < 2 {
		return
	}
	measures := []func(a, b *callRow) int64{
		func(a, b *callRow) int64 {
			if a.distance == None {
				return None
			}
			return int64(math.Floor(float64(b.distance-a.distance) * 1000))
		},
		func(a, b *callRow) int64 {
			if from, to := r.Stops[a.Stop].Point, r.Stops[b.Stop].Point; from.Known() && to.Known() {
				return from.MetresTo(to)
			}
			return None
		},
		func(_, _ *callRow) int64 { return 1 },
	}
	cumulative := make([]int64, len(rows))
	for _, measure := range measures {
		for i := 1; i <= last; i++ {
			cumulative[i] = cumulative[i-1] + measure(&rows[i-1], &rows[i])
		}
		if slices.IsSorted(cumulative) && cumulative[last] > 0 && cumulative[last] < 1<<40 {
			break
		}
	}
	span := int64(rows[last].Arrive - rows[0].Depart)
	for i := 1; i < last; i++ {
		rows[i].Arrive = rows[0].Depart + clock.Seconds(span*cumulative[i]/cumulative[last])
		rows[i].Depart = rows[i].Arrive
	}
}
