package assets

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// Abbey has two arrays in pathways.txt. The north one has other places for each direction. Bank has no pathways.
var town = feedtest.Tables{
	"stops": "stop_id,stop_name,location_type,parent_station / a,Abbey,1, / a1,Abbey,0,a / " +
		"n,Abbey - North,2,a / nin,,3,a / nout,,3,a / s,Abbey - South,2,a / spaid,,3,a / b,Bank,0, / c,Cross,0,",
	"routes":    "route_id,route_short_name,route_type / m,M,1 / bus,12,3",
	"timetable": "m a1@8:00 b@8:10 / bus b@8:20 c@8:30",
	"pathways": "from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time / n,nin,6,0,5 / nout,n,7,0,5 / " +
		"nin,a1,1,0,40 / a1,nout,1,0,50 / s,spaid,6,1,5 / spaid,a1,1,1,100",
}

type applied struct {
	*sites.Layout
	Existing
	notices usererr.Notices
}

func applyFile(t *testing.T, path string, change func(*scenario.Scenario)) (applied, error) {
	net := town.Network(t)
	s := scenario.New("")
	s.Version = 2
	s.Stations.Assets = path
	if change != nil {
		change(s)
	}
	a := applied{Layout: sites.NewLayout(net, fares.MustNew(net.Feed), nil)}
	var err error
	a.Existing, err = Apply(s, a.Layout, &a.notices)
	return a, err
}

func save(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "list.csv")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, " / ", "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// describe lists the arrays as "ID SHARE", with "?" for an assumed share, "~" for pathways, and then any gates.
func (a applied) describe() string {
	var parts []string
	for i, array := range a.Sites.Arrays {
		part := array.ID
		if len(a.Sites.ArraysAt(array.Station)) > 1 {
			part += fmt.Sprint(" ", array.Share*100/wholeShare)
		}
		if array.ShareAssumed {
			part += "?"
		}
		if array.Pathways != nil {
			part += "~"
		}
		if g, known := a.Gates[int32(i)]; known {
			part += fmt.Sprint(" ", g)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

func TestAListCombinesWithPathways(t *testing.T) {
	const feed = "a/North 50?~, a/South 50?~, "
	for _, c := range []struct{ list, want, notice string }{
		{list: "station,gates", want: feed + "b", notice: "assumed equal"},
		{
			list: "station,entrance,gates,reversible,wide / Bank,east,8,4,1 / Bank,west,7,,",
			want: feed + "b/east 50? {2 2 4 1}, b/west 50? {3 4 0 0}", notice: "2 of 4 arrays",
		},
		{list: "Station;Entrance;No. of gates;Share (%) / a1;NORTH;4;70", want: "a/North 70~ {2 2 0 0}, a/South 30~, b"},
		{list: "station,entrance,share / a,spaid,0.25", want: "a/North 75~, a/South 25~, b"},
		{list: "station,gates / a,6 / Total,6", want: "a {3 3 0 0}, b", notice: "replace"},
		{list: "station,machines / a,6", want: feed + "b"},
		{list: "station,entrance,share / a,North,50% / a,West,20%", want: "a/North 50~, a/South 30~, a/West 20, b", notice: "spelling"},
		{list: "station,entry,exit,reversible / b,1,2,3", want: feed + "b {1 2 3 0}"},
		{list: "station,gates,entry,exit,wide / b,7,3,3,1", want: feed + "b {3 3 1 1}"},
		{list: "station,gates / b,1", want: feed + "b {0 0 1 0}"},
		{list: "station,gates,reversible,wide / b,1,0,1", want: feed + "b {0 0 1 1}"},
		{list: "station,gates,exit / b,7,5", want: feed + "b {2 5 0 0}"},
		{list: "station,gates / b,0 / c,2", want: feed + "b {0 0 0 0}", notice: "no gated route"},
		{list: "station,gates,colour / b,n/a,red", want: feed + "b", notice: "colour"},
	} {
		got, err := applyFile(t, save(t, c.list), nil)
		if err != nil || got.describe() != c.want || !strings.Contains(fmt.Sprint(got.notices), c.notice) {
			t.Errorf("%s: got %q, %v and %v; want %q and %q", c.list, got.describe(), got.notices, err, c.want, c.notice)
		}
	}
}

func TestContradictionsAreRefused(t *testing.T) {
	for list, want := range map[string]string{
		"station,gates,reversible / b,3,4":              "list.csv:2: has 4 reversible gates but 3",
		"station,gates,reversible / b,1,0":              "say which way it faces",
		"station,gates,wide / b,3,4":                    "4 wide gates but 3",
		"station,gates,entry,exit / b,5,2,2":            "add up to 4",
		"station,wide / b,1":                            "how many gates",
		"station,entry,exit / b,0,2":                    "no entry gate",
		"station,gates / b,2.5":                         "whole number",
		"station,gates / b,1,500":                       "more cells",
		"station,gates / Bankk,2":                       `did you mean "Bank"`,
		"station,gates / ,2":                            "names no station",
		"station,gates / b,2 / Bank,3":                  "list.csv:3: repeats the station b and the entrance of line 2",
		"station,entrance,gates / a,South,2 / a,s,2":    "same array as line 2",
		"station,entrance,gates / b,east,2 / b,,2":      "names no entrance",
		"station,entrance,share / b,x,60% / b,y,60%":    "add up to 120%",
		"station,entrance,share / b,x,0.5 / b,y,0.2":    "add up to 70%",
		"station,walk / b,80 m":                         "for walk",
		"station,gates,fare gates / b,2,2":              "both give gates",
		"route,validators / 12,2 / bus,2":               "has a row already",
		"route,vehicles,validators / bus,40,80":         "on one vehicle",
		"station,route,vehicles,gates / b,bus,3,2":      "mixes a route",
		"origin,destination,trips / Abbey,Bank,1000000": "has no asset list",
	} {
		if _, err := applyFile(t, save(t, list), nil); !usererr.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", list, err, want)
		}
	}
}

func TestAWorkbookWithCodesMergedCellsAndASheetOfRoutes(t *testing.T) {
	book := excelize.NewFile()
	_, err := book.NewSheet("Buses")
	for sheet, rows := range map[string][][]any{
		"Sheet1": {
			{"Gate survey"},
			{"Station", "Entrance", "Gates", "Share", "Walk (min)", "Queue area (m²)", "TVMs"},
			{"BK", "east", 4, 0.6, 1.5, 40, 2},
			{nil, "west", 2, 0.4, "45 s", nil, 1},
		},
		"Buses": {{"Route", "Vehicles", "Validators"}, {12, 30, 2}},
	} {
		for i, cells := range rows {
			err = errors.Join(err, book.SetSheetRow(sheet, fmt.Sprint("A", i+1), &cells))
		}
	}
	path := filepath.Join(t.TempDir(), "list.xlsx")
	if err := errors.Join(err, book.MergeCell("Sheet1", "A3", "A4"), book.SaveAs(path)); err != nil {
		t.Fatal(err)
	}
	got, err := applyFile(t, path, func(s *scenario.Scenario) {
		s.Stations.Arrays = scenario.SingleArray
		s.Demand.Codes = save(t, "code,stop_id / BK,b")
	})
	if err != nil {
		t.Fatal(err)
	}
	want := Existing{
		Gates:              map[int32]Gates{1: {Entry: 2, Exit: 2}, 2: {Entry: 1, Exit: 1}},
		QueueAreaM2:        map[int32]int{1: 40},
		PlatformValidators: map[int32]int{},
		Machines:           map[int32]int{1: 3},
		Vehicles:           map[int32]int{1: 30},
		VehicleValidators:  map[int32]int{1: 2},
	}
	if diff := cmp.Diff(want, got.Existing); diff != "" {
		t.Error(diff)
	}
	if east, west := got.Sites.Arrays[1], got.Sites.Arrays[2]; east.Walk != 90*time.Second || west.Walk != 45*time.Second {
		t.Errorf("the walks are %v and %v", east.Walk, west.Walk)
	}
}

func TestAnUnfilledTemplateChangesNothing(t *testing.T) {
	bare, _ := applyFile(t, "", nil)
	path := save(t, string(Template(bare.Layout)))
	for version := int64(1); version <= 2; version++ {
		change := func(s *scenario.Scenario) { s.Version = version }
		want, _ := applyFile(t, "", change)
		got, err := applyFile(t, path, change)
		if err != nil || got.describe() != want.describe() || !cmp.Equal(got.Existing, want.Existing) ||
			!cmp.Equal(got.notices, want.notices) {
			t.Errorf("version %d: got %s, %v and %v", version, got.describe(), got.notices, err)
		}
	}
}
