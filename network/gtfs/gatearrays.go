package gtfs

import "github.com/faresim/faresim/internal/clock"

// GateArray is a row of fare gates in pathways.txt.
type GateArray struct {
	// Name is unique in the station.
	Name string
	// In and Out are the walks from the gates to each platform that they reach, and back, by stop.
	In, Out map[int32]clock.Seconds
}
