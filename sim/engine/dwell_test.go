package engine

import (
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
)

// onPaper runs a feed with the demand in its od.txt. Each passage takes exactly 3 s, of which 146.2 ms is the tap.
func onPaper(t *testing.T, tables feedtest.Tables, settings ...string) *summary.Summary {
	feed := tables.Write(t)
	return run(t, compile(t, feed, append([]string{
		"demand.od=" + filepath.Join(feed, "od.txt"),
		"riders.platform_walk=0s",
		"validators.gate_walk=2853.8ms",
		"validators.door_step=2853.8ms",
	}, settings...)...), 2)
}

// Forty riders leave one train by two gates, so the pairs wait 0, 3, ... 57 s. The 95th percentile (the 38th rider) is
// in the 19th pair, and the median (the 20th) is in the 10th. The twenty riders on the later train wait less, and
// must not lower the figures of the worst quarter hour.
func TestTheWorstQuarterOnPaper(t *testing.T) {
	tables := feedtest.Tables{
		"stops": "stop_id / a / b", "routes": "route_id,route_type / m,1",
		"timetable": "m a@8:59 b@9:20 / m a@10:59 b@11:20", "od": "origin,destination,trips,hour / a,b,40,8 / a,b,20,10",
	}
	s := onPaper(t, tables, "validators.gates={default: 40, b: 2}", "validators.wait_percentile=50",
		"thresholds=gate_lines.exit:b.worst_quarter_p95_s == 54")
	exit := s.GateLines[0]
	checkEqual(t, "start of the worst quarter hour", exit.WorstQuarterStart.Format("15:04"), "09:15")
	checkEqual(t, "passages", exit.WorstQuarterPassages, 40)
	checkEqual(t, "median wait in seconds", *exit.WorstQuarterS, 27)
	checkEqual(t, "95th percentile wait in seconds", *s.Gates.WorstQuarterP95S, 54)
	checkEqual(t, "missed vehicles", s.Gates.MissedVehicles, 0)
	checkEqual(t, "missed thresholds", len(s.MissedThresholds()), 0)
}

// Thirty riders have a minute to transfer through one exit gate. The 21st waits exactly a minute, and the nine behind
// are late. All thirty then take 90 s to board through one validator, while the bus is allowed a dwell of 30 s.
func TestMissedVehiclesAndDwellOverrunsOnPaper(t *testing.T) {
	tables := feedtest.Tables{
		"stops": "stop_id / a / b / c", "routes": "route_id,route_type / m,1 / bus,3",
		"timetable": "m a@8:59 b@9:20 / bus b@9:21 c@9:40", "od": "origin,destination,trips,hour / a,c,30,8",
	}
	s := onPaper(t, tables, "validators.gates={default: 30, b: 1}", "validators.per_vehicle=1", "version=1",
		"thresholds=door_routes.bus.worst_quarter_p95_s == 84")
	checkEqual(t, "missed vehicles", s.Gates.MissedVehicles, 9)
	checkEqual(t, "dwells", s.Doors.Dwells, summary.Dwells{Stops: 1, DwellOverruns: 1, LongestOverrunMs: 60_000})
	checkEqual(t, "missed thresholds", len(s.MissedThresholds()), 0)

	tables["trips"] = "route_id,service_id,trip_id / bus,daily,t"
	tables["stop_times"] = "trip_id,stop_id,stop_sequence,arrival_time,departure_time / t,a,1,8:57:30,8:59:00 / t,c,2,9:40,9:40"
	delete(tables, "timetable")
	if s := onPaper(t, tables, "validators.per_vehicle=1"); s.Doors.Dwells != (summary.Dwells{Stops: 1}) {
		t.Errorf("with 90 s in the timetable: %+v", s.Doors)
	}
}

// The walk to the platform takes 45 s, so a rider who passes the gate after 7:59:15 would miss the only train.
func TestAWaitAtTheEntryMissesTheTrain(t *testing.T) {
	feed := feedtest.Tables{
		"stops":     "stop_id / a / b",
		"routes":    "route_id,route_type / m,1",
		"timetable": "m a@8:00 b@8:20",
		"od":        "origin,destination,trips / a,b,60",
	}.Write(t)
	model := compile(t, feed, "demand.od="+filepath.Join(feed, "od.txt"),
		"riders.platform_walk=45s", "validators.gates=1", "validators.gate_walk=30s")
	s, tables := runWithTables(t, model, 2)
	var late int64
	for shard := range model.Shards {
		records, err := store.Of(tables, record.Transactions).Read(t.Context(), shard)
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range records {
			countIf(r.Site == "entry:a" && r.TimeMs+r.WaitMs > model.Rules.Net.UnixMs(8*clock.Hour-45), &late)
		}
	}
	checkAtLeast(t, "late riders", late, 1)
	checkAtMost(t, "late riders", late, 59)
	checkEqual(t, "missed vehicles", s.Gates.MissedVehicles, late)
}
