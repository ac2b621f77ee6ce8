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

// onPaper runs a feed with its own demand. Each passage takes 3 s: 146.2 ms of it is the tap.
func onPaper(t *testing.T, tables feedtest.Tables, settings ...string) *summary.Summary {
	feed := tables.Write(t)
	return run(t, compile(t, feed, append([]string{
		"demand.od=" + filepath.Join(
			feed,
			"od.txt",
		),
		"riders.platform_walk=0s",
		"validators.gate_walk=2853.8ms",
		"validators.door_step=2853.8ms",
	}, settings...)...), 2)
}

// Forty leave one train by two gates, so the pairs wait 0, 3, ... 57 s. The 38th of 40 is in the 19th pair, and the 20th in the 10th.
// The twenty on the later train wait less, and must not dilute that.
func TestTheWorstQuarterOnPaper(t *testing.T) {
	tables := feedtest.Tables{
		"stops": "stop_id / a / b", "routes": "route_id,route_type / m,1",
		"timetable": "m a@8:59 b@9:20 / m a@10:59 b@11:20", "od": "origin,destination,trips,hour / a,b,40,8 / a,b,20,10",
	}
	s := onPaper(
		t,
		tables,
		"validators.gates={default: 40, b: 2}",
		"validators.wait_percentile=50",
		"thresholds=gate_lines.exit:b.worst_quarter_p95_s == 54",
	)
	exit := s.GateLines[0]
	if *exit.WorstQuarterS != 27 || exit.WorstQuarterPassages != 40 || exit.WorstQuarterStart.Format("15:04") != "09:15" || len(s.MissedThresholds()) > 0 ||
		*s.Gates.WorstQuarterP95S != 54 ||
		s.Gates.MissedVehicles != 0 {
		t.Errorf("%+v, with a median of %v s and a p95 of %v s", exit, *exit.WorstQuarterS, *exit.WorstQuarterP95S)
	}
}

// Thirty have a minute to change, through one exit gate. The 21st waits just that long, and the nine behind are late.
// They then board through one validator in 90 s, where the bus has 30.
func TestMissedVehiclesAndDwellOverrunsOnPaper(t *testing.T) {
	tables := feedtest.Tables{
		"stops": "stop_id / a / b / c", "routes": "route_id,route_type / m,1 / bus,3",
		"timetable": "m a@8:59 b@9:20 / bus b@9:21 c@9:40", "od": "origin,destination,trips,hour / a,c,30,8",
	}
	s := onPaper(
		t,
		tables,
		"validators.gates={default: 30, b: 1}",
		"validators.per_vehicle=1",
		"thresholds=door_routes.bus.worst_quarter_p95_s == 84",
	)
	if s.Gates.MissedVehicles != 9 || s.Doors.Dwells != (summary.Dwells{Stops: 1, DwellOverruns: 1, LongestOverrunMs: 60_000}) ||
		len(s.MissedThresholds()) > 0 {
		t.Errorf("%+v %+v %+v", s.Gates, s.Doors, s.MissedThresholds())
	}
	tables["trips"] = "route_id,service_id,trip_id / bus,daily,t"
	tables["stop_times"] = "trip_id,stop_id,stop_sequence,arrival_time,departure_time / t,a,1,8:57:30,8:59:00 / t,c,2,9:40,9:40"
	delete(tables, "timetable")
	if s := onPaper(t, tables, "validators.per_vehicle=1"); s.Doors.Dwells != (summary.Dwells{Stops: 1}) {
		t.Errorf("with 90 s in the timetable: %+v", s.Doors)
	}
}

// With a walk of 45 s to the platform, whoever is let through later than that before 8:00 would miss the one train.
func TestAWaitAtTheEntryMissesTheTrain(t *testing.T) {
	feed := feedtest.Tables{
		"stops":     "stop_id / a / b",
		"routes":    "route_id,route_type / m,1",
		"timetable": "m a@8:00 b@8:20",
		"od":        "origin,destination,trips / a,b,60",
	}.Write(t)
	model := compile(
		t,
		feed,
		"demand.od="+filepath.Join(feed, "od.txt"),
		"riders.platform_walk=45s",
		"validators.gates=1",
		"validators.gate_walk=30s",
	)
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
	if s.Gates.MissedVehicles != late || late == 0 || late == 60 {
		t.Errorf("%d were late, and the summary has %+v", late, s.Gates)
	}
}
