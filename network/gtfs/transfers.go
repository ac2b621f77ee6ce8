package gtfs

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
)

// The values of transfer_type that link two trips of one vehicle.
const (
	inSeat    = 4
	notInSeat = 5
)

// MaxOvernightLayover is the longest wait between linked trips that belong to consecutive service days.
const MaxOvernightLayover = 4 * clock.Hour

func (r *reader) readTransfers() error {
	return r.eachRow("transfers.txt", optional, "transfer_type", func(t *tabular.Table) rowReader {
		fromStop := t.Column("from_stop_id")
		toStop := t.Column("to_stop_id")
		fromRoute := t.Column("from_route_id")
		toRoute := t.Column("to_route_id")
		fromTrip := t.Column("from_trip_id")
		toTrip := t.Column("to_trip_id")
		transferType := t.Column("transfer_type")
		minimum := t.Column("min_transfer_time")
		return func() (string, error) {
			kind, kindOK := parseWholeNumber(t.Cell(transferType), 0)
			seconds, secondsOK := parseWholeNumber(t.Cell(minimum), None)
			if !kindOK || kind > notInSeat || !secondsOK || seconds > int(clock.Day) {
				return "row skipped: bad transfer_type or min_transfer_time", nil
			}
			transfer := Transfer{Minimum: clock.Seconds(seconds)}
			var found [6]bool
			transfer.From, found[0] = r.stops.lookupOptional(t.Cell(fromStop))
			transfer.To, found[1] = r.stops.lookupOptional(t.Cell(toStop))
			transfer.FromRoute, found[2] = r.routes.lookupOptional(t.Cell(fromRoute))
			transfer.ToRoute, found[3] = r.routes.lookupOptional(t.Cell(toRoute))
			transfer.FromTrip, found[4] = r.trips.lookupOptional(t.Cell(fromTrip))
			transfer.ToTrip, found[5] = r.trips.lookupOptional(t.Cell(toTrip))
			if transfer.FromTrip != None {
				transfer.FromRoute = None
			}
			if transfer.ToTrip != None {
				transfer.ToRoute = None
			}
			switch {
			case !found[0] || !found[1] || !found[2] || !found[3]:
				return "row skipped: unknown stop or route", nil
			case !found[4] || !found[5]:
				return "row skipped: a trip is not in trips.txt, or was skipped there", nil
			case kind >= inSeat:
				return r.addTripLink(transfer, kind == inSeat), nil
			case transfer.From == None || transfer.To == None:
				return "row skipped: transfer_type 0 to 3 needs from_stop_id and to_stop_id", nil
			}
			transfer.Kind = TransferKind(kind)
			r.Transfers = append(r.Transfers, transfer)
			return "", nil
		}
	})
}

// addTripLink adds a row of type 4 or 5, and returns a notice if something is wrong with it.
func (r *reader) addTripLink(row Transfer, staysAboard bool) (notice string) {
	if row.FromTrip == None || row.ToTrip == None {
		return "row skipped: transfer_type 4 and 5 need from_trip_id and to_trip_id"
	}
	from, to := &r.Trips[row.FromTrip], &r.Trips[row.ToTrip]
	last, first := from.Calls[len(from.Calls)-1], to.Calls[0]
	if staysAboard && (r.callsOnlyMidway(from, row.From, last) || r.callsOnlyMidway(to, row.To, first)) {
		row.Kind = Timed
		if row.From == None {
			row.From = last.Stop
		}
		if row.To == None {
			row.To = first.Stop
		}
		r.Transfers = append(r.Transfers, row)
		return "transfer_type 4 names a stop in the middle of a trip, so it is read as a timed change, with a new tap"
	}
	overnight := first.Depart + clock.Day - last.Arrive
	if staysAboard && from.Starts == nil && to.Starts == nil && first.Depart < last.Arrive && overnight > MaxOvernightLayover {
		return "row skipped: to_trip_id leaves before from_trip_id arrives, so nobody can stay aboard"
	}
	r.TripLinks = append(r.TripLinks, TripLink{From: row.FromTrip, To: row.ToTrip, StaysAboard: staysAboard})
	return ""
}

// callsOnlyMidway reports whether a trip calls at a stop, which is not the stop of the given end of the trip.
func (r *reader) callsOnlyMidway(trip *Trip, stop int32, end Call) bool {
	for _, call := range trip.Calls {
		if call.Stop == stop {
			return stop != end.Stop
		}
	}
	return false
}
