package routing

import (
	"slices"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network"
)

// The year has both changes of the clocks, weekends with other trips, and trips that run past midnight.
func TestDaysThatShareHopsGiveTheJourneysOfTheirOwn(t *testing.T) {
	feed := feedtest.Tables{
		"agency": "agency_id,agency_timezone / a,America/New_York",
		"stops":  "stop_id / a / b / c / d",
		"routes": "route_id,route_type / x,3 / y,3",
		"calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date / " +
			"all,1,1,1,1,1,1,1,20250101,20251231 / week,1,1,1,1,1,0,0,20250101,20251231",
		"trips": "route_id,service_id,trip_id,block_id / x,all,late,1 / y,week,on,1 / y,all,early, / x,week,day, / y,all,noon,",
		"stop_times": `trip_id,stop_sequence,stop_id,arrival_time,departure_time
			late,1,a,23:50:00,23:50:00 / late,2,b,24:10:00,24:10:00 / on,1,b,24:12:00,24:12:00 / on,2,c,24:30:00,24:30:00
			early,1,b,02:30:00,02:30:00 / early,2,c,02:50:00,02:50:00 / day,1,a,08:00:00,08:00:00 / day,2,b,08:20:00,08:20:00
			noon,1,b,12:00:00,12:00:00 / noon,2,c,12:10:00,12:10:00 / noon,3,d,12:20:00,12:20:00`,
	}.Network(t).Feed
	net, err := network.NewForPrices(feed, clock.NewDate(2025, time.January, 1), 365)
	if err != nil {
		t.Fatal(err)
	}
	changes, err := NewChanges(net, Config{MinChangeTime: 60})
	if err != nil {
		t.Fatal(err)
	}
	timetables := NewTimetables(changes, 0)
	if held := StopEvents(timetables).OfDays; 20*held > net.StopEvents.OfDays {
		t.Errorf("the timetables hold %d of the year's %d stop events", held, net.StopEvents.OfDays)
	}
	for _, timetable := range timetables[:len(timetables)/2] { // those of the autumn's change stay as they are
		timetable.isCompact = true
	}
	compared := 0
	for direction, hub := range []int32{ToHub: 2, FromHub: 0} {
		var shared Search
		for day, timetable := range timetables {
			var own Search
			own.Run(NewTimetable(changes, day, 0), hub, Direction(direction))
			shared.Run(timetable, hub, Direction(direction))
			isSame := func(a, b Option) bool {
				compared++
				return a == b && slices.Equal(own.AppendLegs(nil, a), shared.AppendLegs(nil, b))
			}
			for station := range int32(len(net.Stations.List)) {
				if want, got := own.Options(station), shared.Options(station); !slices.EqualFunc(want, got, isSame) {
					t.Fatalf("day %d, station %d: got %v, want %v", day, station, got, want)
				}
			}
		}
	}
	if compared < len(timetables) {
		t.Errorf("only %d options were compared", compared)
	}
}
