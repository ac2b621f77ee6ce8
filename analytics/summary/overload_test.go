package summary

import (
	"fmt"
	"slices"
	"testing"
)

func TestEachKindOfQueueHasItsOwnLimit(t *testing.T) {
	wait := func(seconds float64) PeakWait { return PeakWait{WorstQuarterS: &seconds} }
	s := &Summary{
		GateLines: []GateLine{
			{ID: "entry:A/east", Side: "entry", PeakWait: wait(130)},
			{ID: "exit:A/east", Side: "exit", PeakWait: wait(140)},
			{ID: "exit:B", Side: "exit", PeakWait: wait(120)}, // at the limit, and not above it
			{ID: "entry:C", Side: "entry", PeakWait: wait(1)},
		},
		GateArrays: []GateArray{{ID: "A/east", Name: "east"}, {ID: "C", WideRiders: WideRiders{PeakWait: wait(900)}}},
		Platforms:  &Platforms{StationQueues: StationQueues{Stations: []StationQueue{{ID: "platform:D", PeakWait: wait(150)}}}},
		Machines: &Machines{StationQueues: StationQueues{Stations: []StationQueue{
			{ID: "machines:D", PeakWait: wait(290)}, {ID: "machines:E", PeakWait: wait(310)},
		}}},
		DoorRoutes: []DoorRoute{{ID: "1", PeakWait: wait(170)}, {ID: "2", PeakWait: wait(190)}, {ID: "3"}},
	}
	var got []string
	for _, q := range OverloadOf(s).Queues {
		got = append(got, fmt.Sprintf("%s %s %s", q.Kind, q.Place, q.Side))
	}
	if want := []string{"gates C wide", "machines E ", "doors 2 ", "platforms D ", "gates A exit"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
