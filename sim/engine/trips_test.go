package engine

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/internal/usererr"
)

// oneBus has 12 riders from a to c, 4 from a to b and 6 from b to c.
func oneBus() feedtest.Tables {
	return feedtest.Tables{
		"stops": "stop_id / a / b / c", "routes": "route_id,route_type / bus,3",
		"timetable": "bus a@8:58 b@8:59 c@9:20", "od": "origin,destination,trips,hour / a,c,12,8 / a,b,4,8 / b,c,6,8",
	}
}

// runTrips runs a feed in which a tap takes 1 s, a step through a door 2 s, and the doors themselves 4 s.
func runTrips(t *testing.T, tables feedtest.Tables, settings ...string) (*summary.Summary, []record.Call) {
	t.Helper()
	feed := tables.Write(t)
	demand := "demand.od=" + filepath.Join(feed, "od.txt")
	if tables["log"] != "" {
		demand = "demand.log=" + filepath.Join(feed, "log.txt")
	}
	model := compile(t, feed, append([]string{
		demand, "validators.processing=853.8ms", "validators.door_step=2s", "validators.per_vehicle=1",
	}, settings...)...)
	s, stored := runWithTables(t, model, 2)
	var calls []record.Call
	for shard := range model.Shards {
		part, err := store.Of(stored, record.Calls).Read(t.Context(), shard)
		if err != nil {
			t.Fatal(err)
		}
		calls = append(calls, part...)
	}
	slices.SortFunc(calls, func(a, b record.Call) int {
		return cmp.Or(cmp.Compare(a.StartMs, b.StartMs), cmp.Compare(a.Position, b.Position))
	})
	return s, calls
}

func checkCalls(t *testing.T, name string, calls []record.Call, figure func(record.Call) int64, want ...int64) {
	t.Helper()
	var got []int64
	for _, call := range calls {
		got = append(got, figure(call))
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", name, got, want)
	}
}

func dwellS(c record.Call) int64 { return c.DwellMs / 1000 }
func delayS(c record.Call) int64 { return c.DelayMs / 1000 }
func loadOf(c record.Call) int64 { return int64(c.Load) }

// 16 board at a; 4 alight and 6 board at b; 18 alight at c.
func TestDwellsOnPaper(t *testing.T) {
	for name, c := range map[string]struct {
		settings string
		dwellsS  []int64
	}{
		// 16×3; 6×3 while the four leave by the rear; 9×2 at each door.
		"front door": {dwellsS: []int64{52, 22, 22}},
		// The door passes one rider each 2 s, however many validators it has. The first tap comes on top.
		"two validators at the front":  {settings: "validators.per_vehicle=2", dwellsS: []int64{37, 17, 22}},
		"four validators at the front": {settings: "validators.per_vehicle=4", dwellsS: []int64{37, 17, 22}},
		// 8×3; 2×2 + 3×3.
		"all doors":                 {settings: "vehicles.boarding=all validators.per_vehicle=2", dwellsS: []int64{28, 17, 22}},
		"all doors, one validator":  {settings: "vehicles.boarding=all", dwellsS: []int64{52, 22, 22}},
		"one door":                  {settings: "vehicles.doors=1", dwellsS: []int64{52, 30, 40}},
		"a wide door":               {settings: "vehicles.doors=1 vehicles.door_streams=2 validators.per_vehicle=2", dwellsS: []int64{28, 17, 22}},
		"by route":                  {settings: "vehicles.types.a.covers=bus vehicles.types.a.doors=1", dwellsS: []int64{52, 30, 40}},
		"another mode":              {settings: "vehicles.types.a.mode=tram vehicles.types.a.doors=1", dwellsS: []int64{52, 22, 22}},
		"version 1":                 {settings: "version=1 validators.per_vehicle=2", dwellsS: []int64{28, 17, 22}},
		"version 1 with doors":      {settings: "version=1 vehicles.doors=1", dwellsS: []int64{52, 30, 40}},
		"check-out, one validator":  {settings: "validators.tapping.bus=check-out", dwellsS: []int64{52, 34, 58}},
		"check-out, two validators": {settings: "validators.tapping.bus=check-out validators.per_vehicle=2", dwellsS: []int64{52, 22, 31}},
		"be-in":                     {settings: "riders.groups.g.share=100% riders.groups.g.be_in=true cards.mix=en15320", dwellsS: []int64{36, 16, 22}},
	} {
		_, calls := runTrips(t, oneBus(), strings.Fields(c.settings)...)
		checkCalls(t, name, calls, dwellS, c.dwellsS...)
	}
}

// With no fares, the three stops would take 8×2, 5×2 and 9×2 s at the two doors, which is 32 + 8 + 0 s less. Of that,
// the taps are 16 + 6 s.
func TestATripsDelayIsTheSumOfItsDwells(t *testing.T) {
	s, calls := runTrips(t, oneBus(), "thresholds=vehicle_routes.bus.delay_minutes == 1.6")
	checkCalls(t, "delays", calls, delayS, 52, 52+22, 52+22+22)
	checkCalls(t, "loads", calls, loadOf, 16, 18, 0)
	checkEqual(t, "totals", s.Vehicles.TripTotals, summary.TripTotals{
		Trips: 1, Boardings: 22, DwellMinutes: 1.6, DelayMinutes: 1.6, MaxDelayMinutes: 1.6,
		FareMinutes: 0.667, MaxFareMinutes: 0.667, TapMinutes: 0.367, ExtraVehicles: 0.011,
	})
	checkEqual(t, "overruns", s.Doors.Dwells, summary.Dwells{Stops: 2, DwellOverruns: 2, LongestOverrunMs: 48_000})
	checkEqual(t, "missed thresholds", len(s.MissedThresholds()), 0)

	tables := oneBus()
	delete(tables, "timetable")
	tables["trips"] = "route_id,service_id,trip_id / bus,daily,t"
	tables["stop_times"] = "trip_id,stop_id,stop_sequence,arrival_time,departure_time / " +
		"t,a,1,8:56,8:56 / t,b,2,8:58,8:59 / t,c,3,9:20,9:20"
	_, calls = runTrips(t, tables)
	checkCalls(t, "delays with a minute to stand at b", calls, delayS, 52, 52+22-60, 14+22)
}

// A bus leaves each end every hour with 90 riders, who take 90×3 s in place of 45×2 s. The cycle grows by 2×180 s,
// which at that headway is a tenth of a vehicle. The quieter hour does not count.
func TestExtraVehiclesOnPaper(t *testing.T) {
	s, _ := runTrips(t, feedtest.Tables{
		"stops": "stop_id / a / b", "routes": "route_id,route_type / bus,3",
		"timetable": "bus a@8:59 b@9:20 / bus b@8:59 a@9:20 / bus a@9:59 b@10:20 / bus b@9:59 a@10:20",
		"od":        "origin,destination,trips,hour / a,b,90,8 / b,a,90,8 / a,b,10,9",
	})
	route := s.VehicleRoutes[0]
	checkEqual(t, "extra vehicles", route.ExtraVehicles, 0.1)
	checkEqual(t, "busiest hour", route.BusiestHourStart.Format("15:04"), "08:00")
}

func TestLoadsBehindGatesAndCapacity(t *testing.T) {
	tables := oneBus()
	tables["routes"] = "route_id,route_type / bus,1"
	warns := func(s *summary.Summary) bool {
		return slices.ContainsFunc(s.Notices, func(n usererr.Notice) bool { return n.File == "vehicles" && n.Warning })
	}
	s, calls := runTrips(t, tables)
	checkCalls(t, "loads", calls, loadOf, 16, 18, 0)
	checkCalls(t, "dwells", calls, func(c record.Call) int64 { return c.DwellMs }, -1, -1, -1)
	checkEqual(t, "highest load", *s.VehicleRoutes[0].MaxLoad, 18)
	checkEqual(t, "warning with no capacity", warns(s), false)
	s, _ = runTrips(t, tables, "vehicles.capacity=18")
	checkEqual(t, "warning when just full", warns(s), false)
	s, _ = runTrips(t, tables, "vehicles.types.train={mode: metro, capacity: 17}")
	checkEqual(t, "warning when overfull", warns(s), true)
	_, calls = runTrips(t, tables, "riders.groups.pairs={share: 100%, party: 2}")
	checkCalls(t, "loads with two on each card", calls, loadOf, 32, 36, 0)
}

func TestRidersWhoStayAboardUseNoDoor(t *testing.T) {
	_, calls := runTrips(t, feedtest.Tables{
		"stops": "stop_id / a / b / c", "routes": "route_id,route_type / bus,3",
		"trips": "route_id,service_id,trip_id,block_id / bus,daily,t,1 / bus,daily,u,1",
		"stop_times": "trip_id,stop_id,stop_sequence,arrival_time,departure_time / " +
			"t,a,1,8:59,8:59 / t,b,2,9:10,9:10 / u,b,1,9:10,9:10 / u,c,2,9:20,9:20",
		"od": "origin,destination,trips,hour / a,c,10,8",
	})
	checkCalls(t, "loads", calls, loadOf, 10, 0, 10, 0)
	checkCalls(t, "dwells", calls, dwellS, 34, 0, 0, 14)
}

func TestALogWithoutExitsLeavesLoadsUnknown(t *testing.T) {
	tables := oneBus()
	date := compile(t, tables.Write(t)).Rules.Net.Date.String()
	tables["log"] = "card,kind,time,stop,route / 1,board," + date + " 08:58:00,a,bus / 2,board," + date + " 08:58:03,a,bus"
	s, calls := runTrips(t, tables)
	checkCalls(t, "loads", calls, loadOf, record.Unknown)
	checkCalls(t, "dwells", calls, dwellS, 10)
	if s.Vehicles.MaxLoad != nil || s.VehicleRoutes[0].MaxLoad != nil {
		t.Errorf("a load is given: %+v", s.VehicleRoutes[0])
	}
}

// 660 riders take 2 s each at one door, and a third of that at three, apart from each stop's last few.
func TestAllDoorBoardingOnKingCountysELine(t *testing.T) {
	feed := sharedtest.Path(t, "feeds/kcm-2021-ampeak.zip")
	with := func(boarding string) summary.TripTotals {
		return run(t, compile(t, feed, "network.date=2021-07-28", "demand.od=testdata/eline.csv",
			"vehicles.doors=3", "validators.per_vehicle=3", "vehicles.boarding="+boarding), 2).Vehicles.TripTotals
	}
	front, all := with("front"), with("all")
	t.Logf("front door: %+v\nall doors: %+v", front, all)
	checkEqual(t, "boardings", all.Boardings, front.Boardings)
	const atOneDoorMinutes = 660 * 2 / 60.0
	if saved := front.DwellMinutes - all.DwellMinutes; saved < atOneDoorMinutes/3 || saved > atOneDoorMinutes*2/3 {
		t.Errorf("all-door boarding saves %.1f minutes", saved)
	}
}

// The last of 16 riders waits 15×2 s at one door, 7×3 s at two, 5×3 s at three and 3×3 s at four. A second validator at
// each of two doors makes that 7×2 s. Within 8 s, a door takes five riders with two validators and three with one, so
// four doors need six validators. No four doors do better than 3×2 s.
func TestMoreValidatorsCannotWidenADoor(t *testing.T) {
	feed := oneBus().Write(t)
	model := compile(t, feed, "demand.od="+filepath.Join(feed, "od.txt"),
		"validators.processing=853.8ms", "validators.door_step=2s")
	_, stored := runWithTables(t, model, 2)
	var queues []*Queue
	keep := func(q *Queue) { queues = append(queues, q) }
	err := VisitQueues(t.Context(), model, stored, shardOfName(model, "route:bus"), keep)
	if err != nil {
		t.Fatal(err)
	}
	route := queues[slices.IndexFunc(queues, func(q *Queue) bool { return q.ID == "route:bus" })]
	checkEqual(t, "wait with 10 validators", route.WorstQuarter(10, 100).WaitMs, 30_000)
	for targetS, want := range map[time.Duration]DoorRemedy{
		22: {Doors: 2, Validators: 2},
		15: {Doors: 2, Validators: 4},
		10: {Doors: 4, Validators: 4, AddsDoors: true},
		9:  {Doors: 4, Validators: 6, AddsDoors: true},
		6:  {},
	} {
		checkEqual(t, "remedy", route.FindDoorRemedy(4, 100, targetS*time.Second), want)
	}
}
