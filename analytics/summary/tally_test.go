package summary

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"
)

// Temporal histories hold tallies as JSON, so renaming a Go field must not change these names.
func TestTalliesKeepTheirJSONNames(t *testing.T) {
	for _, test := range []struct {
		value any
		names string
	}{
		{Tally{}, `Digest Travel Journeys Presentations top_ups sales presences inspections Lists Passengers Unreadable
			Taps Tears TapMicros Phases ByScheme ByStation TapsByQuarter GateWaitMs DoorWaitMs Queues UploadDelayMs
			MostHeld LostBy Books`},
		{QueueTally{}, "Lanes Passages WorstP95Ms Worst MissedVehicles stops dwell_overruns longest_overrun_ms"},
		{WorstQuarter{}, "StartMs Passages WaitMs"},
		{StationTally{}, "ByHour DoorWaitS"},
		{PhaseTally{}, "Taps Activation Processing ByPhase"},
		{PhaseSum{}, "Commands Took"},
		{Histogram{}, "Counts Samples Sum Max"},
	} {
		encoded, err := json.Marshal(test.value)
		if err != nil {
			t.Fatal(err)
		}
		var fields map[string]any
		if err := json.Unmarshal(encoded, &fields); err != nil {
			t.Fatal(err)
		}
		got := slices.Sorted(maps.Keys(fields))
		if want := slices.Sorted(strings.FieldsSeq(test.names)); !slices.Equal(got, want) {
			t.Errorf("%T has the JSON names %v, want %v", test.value, got, want)
		}
	}
}
