package engine

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/gates"
)

func fleetSetting(t *testing.T, rows string) string {
	path := filepath.Join(t.TempDir(), "fleet.csv")
	if err := os.WriteFile(path, []byte("site,count\n"+strings.ReplaceAll(rows, " ", "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return "validators.fleet=" + path
}

func firstArray(t *testing.T) string { return compile(t, demoCity).Rules.Sites.Arrays[0].ID }

func findArray(s *summary.Summary, id string) summary.GateArray {
	return s.GateArrays[slices.IndexFunc(s.GateArrays, func(a summary.GateArray) bool { return a.ID == id })]
}

func TestAGateThatFacesBothWaysIsOneDevice(t *testing.T) {
	id := firstArray(t)
	fleet := fleetSetting(t, strings.ReplaceAll("entry:X,0 exit:X,0 reversible:X,2 wide:X,1", "X", id))
	model := compile(t, demoCity, "demand.passengers=2000", "stations.wide_share=10%", fleet,
		"stations.reversible_entry={"+id+": [00:00-12:00]}")
	s, tables := runWithTables(t, model, 2)
	array := findArray(s, id)
	checkEqual(t, "gates", array.Gates, 3)
	checkEqual(t, "plan", strings.Join(array.Plan, ";"), "Mon-Sun 00:00-12:00")
	checkNonZero(t, "wide riders", array.WideRiders.Passages)
	checkEqual(t, "audit", s.Audit.Passed, true)
	checkEqual(t, "records rejected or missing", s.Records.Rejected+s.Records.DeviceGaps, 0)

	for _, lane := range []int32{record.FirstReversibleLane, record.FirstWideLane} {
		siteBySequence := map[int64]string{}
		bySite := map[string]int{}
		for shard := range model.Shards {
			rows, err := store.Of(tables, record.Transactions).Read(t.Context(), shard)
			if err != nil {
				t.Fatal(err)
			}
			for _, row := range rows {
				if row.Lane == lane && row.Upload == 1 && strings.HasSuffix(row.Site, ":"+id) {
					checkEqual(t, "an earlier record with that number", siteBySequence[row.Sequence], "")
					siteBySequence[row.Sequence] = row.Site
					bySite[row.Site]++
				}
			}
		}
		checkEqual(t, "directions served", len(bySite), 2)
		checkNonZero(t, "the record with the last number", len(siteBySequence[int64(len(siteBySequence))]))
	}
}

func TestRidersWithoutAGateAreReported(t *testing.T) {
	s := run(t, compile(t, demoCity, "demand.passengers=300", "stations.wide_share=100%", "validators.gates=2"), 2)
	checkEqual(t, "passages without a gate", s.Gates.WithoutGate, s.GateWaitS.Samples)
	checkEqual(t, "their wait", *s.Gates.WorstQuarterS, 300)
	checkEqual(t, "audit", s.Audit.Passed, true)
	for _, notice := range s.Notices {
		if notice.Warning && strings.Contains(notice.String(), "staff let them through") {
			return
		}
	}
	t.Errorf("no warning among %v", s.Notices)
}

func TestAutoGatesAreBuildableFromVersion2(t *testing.T) {
	for version, wide := range map[string]int{"version=1": 0, "version=2": 1} {
		for _, array := range run(t, compile(t, demoCity, "demand.passengers=300", version), 2).GateArrays {
			checkEqual(t, version+": wide gates", array.Wide, wide)
			checkEqual(t, version+": exit gates", array.Exit, 2)
		}
	}
}

func TestBadGateSettingsAreRefused(t *testing.T) {
	id := firstArray(t)
	for setting, want := range map[string]string{
		fleetSetting(t, "entry:"+id+",0"):              `cannot use the count "0"`,
		fleetSetting(t, "wide:"+id+"/attic,1"):         `has no array "attic"`,
		fleetSetting(t, "wide:"+id+",0 wide:"+id+",1"): "has a row already",
		"stations.reversible_entry={nowhere: [Mon]}":   "nowhere",
	} {
		if _, err := tryCompile(t, demoCity, setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", setting, err, want)
		}
	}
}

func TestArraysTakeTheirGatesFromTheFleetBeforeTheAssetList(t *testing.T) {
	path := filepath.Join(t.TempDir(), "assets.csv")
	list := "station,entrance,gates,reversible,wide\nCEN,east,8,4,1\nCEN,west,8,4,1\n"
	if err := os.WriteFile(path, []byte(list), 0o600); err != nil {
		t.Fatal(err)
	}
	// Of eight gates, four are fixed. The wide one is among the four that reverse.
	existing := gates.Equipment{Entry: 2, Exit: 2, Reversible: 3, Wide: 1}
	for rows, want := range map[string][2]gates.Equipment{
		"entry:CEN/East,1 exit:CEN/east,5": {{Entry: 1, Exit: 5}, existing},
		"entry:CEN,4 exit:CEN,5":           {{Entry: 2, Exit: 3}, {Entry: 2, Exit: 3}},
	} {
		model := compile(t, demoCity, "demand.passengers=10", "stations.assets="+path, fleetSetting(t, rows))
		for i, id := range []string{"CEN/east", "CEN/west"} {
			array, _ := model.Rules.Sites.FindArray(id)
			checkEqual(t, rows+": "+id, model.Equipment.gatesOf(array, nil), want[i])
		}
	}
}
