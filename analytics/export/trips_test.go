package export_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/export"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// A tap takes 1 s, a step 2 s and the doors 4 s. Ten board the bus at the front in 30 s, where two free doors would take
// 10 s, and leave by both doors in 10 s. The train has a load but no dwell.
func TestTripsAndCallsHaveTheFiguresWorkedOnPaper(t *testing.T) {
	feed := feedtest.Tables{
		"stops":     "stop_id,stop_lat,stop_lon / a,59.0,18 / b,59.1,18 / c,59.2,18 / d,59.3,18",
		"routes":    "route_id,route_type / bus,3 / metro,1",
		"timetable": "bus a@8:58 b@9:20 / metro c@8:58 d@9:20",
		"od":        "origin,destination,trips,hour / a,b,10,8 / c,d,7,8",
	}.Write(t)
	s, err := scenario.Load(feed, []string{
		"demand.od=" + filepath.Join(feed, "od.txt"), "validators.processing=853.8ms", "validators.door_step=2s",
		"validators.per_vehicle=1",
	})
	must(t, err)
	result, folder, err := runfolder.Run(t.Context(), s, runfolder.Options{
		Path: t.TempDir(), Workers: 2, Progress: engine.NoProgress,
	})
	must(t, err)
	model, err := runfolder.CompileSaved(t.Context(), folder, nil)
	must(t, err)
	tables := store.NewFolder(folder)
	defer tables.Close()
	files := memoryFiles{}
	_, err = export.Write(t.Context(), export.Run{Summary: result, Tables: tables.Store, Terms: &model.Settlement.Config}, files)
	must(t, err)

	check := func(file, columns string, want ...string) {
		t.Helper()
		_, rows := readTable(t, files[file])
		var got []string
		for _, row := range rows {
			var cells []string
			for column := range strings.SplitSeq(columns, ",") {
				cells = append(cells, row[column])
			}
			got = append(got, strings.Join(cells, ","))
		}
		slices.Sort(got)
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", file, got, want)
		}
	}
	check("trips.csv", "route_id,boardings,max_load,max_load_stop_id,dwell_s,fare_s,tap_s,delay_s",
		"bus,10,10,a,48,20,10,48", "metro,7,7,c,,,,")
	check("calls.csv", "stop_id,position,boardings,alightings,load,dwell_s,fare_s,delay_s",
		"a,0,10,0,10,34,20,34", "b,1,0,10,0,14,0,48", "c,0,7,0,7,,,", "d,1,0,7,0,,,")
}
