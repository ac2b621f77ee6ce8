package export

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/internal/output"
)

// This file writes the vehicles' dwells and loads. A figure that is not known is an empty cell.

var tripKeyHeader = []string{"route_id", "trip_id", "trip_start"}

func writeTripFiles(ctx context.Context, run Run, to Destination) ([]File, error) {
	zone := run.Terms.Rules.Net.Sources[0].TimeZone
	keyCells := func(k record.TripKey, rest ...string) []string {
		return append([]string{k.Route, k.Trip, time.UnixMilli(k.StartMs).In(zone).Format(time.RFC3339)}, rest...)
	}
	trips, err := store.Of(run.Tables, record.Trips).Read(ctx, 0)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(trips, func(a, b record.Trip) int { return compareTrips(a.TripKey, b.TripKey) })
	var rows [][]string
	var boardings int64
	for _, t := range trips {
		boardings += int64(t.Boardings)
		if t.Unpaired > 0 {
			t.MaxLoad = record.Unknown
			t.MaxLoadStop = ""
		}
		rows = append(rows, keyCells(t.TripKey, countCell(t.Boardings), countCell(t.MaxLoad), t.MaxLoadStop,
			secondsCell(t.DwellMs), secondsCell(t.FareMs), secondsCell(t.TapMs), secondsCell(t.DelayMs)))
	}
	header := slices.Concat(tripKeyHeader,
		[]string{"boardings", "max_load", "max_load_stop_id", "dwell_s", "fare_s", "tap_s", "delay_s"})
	tripsFile, err := table{name: "trips.csv", header: header, rows: rows}.write(to)
	if err != nil {
		return nil, err
	}

	callsFile := File{Name: "calls.csv"}
	var callBoardings int64
	err = to.Stream(callsFile.Name, func(w io.Writer) error {
		header := slices.Concat(tripKeyHeader,
			[]string{"position", "stop_id", "boardings", "alightings", "load", "dwell_s", "fare_s", "delay_s"})
		headerBytes := output.CSV(header, nil)
		if _, err := w.Write(headerBytes); err != nil {
			return err
		}
		for shard := range run.Summary.Shards {
			calls, err := store.Of(run.Tables, record.Calls).Read(ctx, shard)
			if err != nil {
				return err
			}
			slices.SortStableFunc(calls, func(a, b record.Call) int {
				return cmp.Or(compareTrips(a.TripKey, b.TripKey), cmp.Compare(a.Position, b.Position))
			})
			rows = rows[:0]
			for _, c := range calls {
				callBoardings += int64(c.Boardings)
				rows = append(rows, keyCells(c.TripKey, countCell(c.Position), c.Stop, countCell(c.Boardings),
					countCell(c.Alightings), countCell(c.Load), secondsCell(c.DwellMs), secondsCell(c.FareMs), secondsCell(c.DelayMs)))
			}
			callsFile.Rows += len(rows)
			if _, err := w.Write(output.CSV(header, rows)[len(headerBytes):]); err != nil {
				return err
			}
		}
		return nil
	})
	if want := run.Summary.Vehicles.Boardings; err == nil && (boardings != want || callBoardings != want) {
		err = ErrRecordsMismatch
	}
	return []File{tripsFile, callsFile}, err
}

func compareTrips(a, b record.TripKey) int {
	return cmp.Or(cmp.Compare(a.Route, b.Route), cmp.Compare(a.StartMs, b.StartMs), cmp.Compare(a.Trip, b.Trip))
}

func countCell(count int32) string {
	if count == record.Unknown {
		return ""
	}
	return strconv.Itoa(int(count))
}

func secondsCell(ms int64) string {
	if ms == record.Unknown {
		return ""
	}
	return strconv.FormatFloat(float64(ms)/1000, 'f', -1, 64)
}
