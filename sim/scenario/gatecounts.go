package scenario

import (
	"fmt"
	"maps"
	"strings"
)

// This file reads and writes validators.gates.

// Gates is the number of gates of each kind at an array.
type Gates struct {
	Entry, Exit      GateCount
	Reversible, Wide int64
}

// isOneCount reports whether the gates can be written as a single count for both directions.
func (g Gates) isOneCount() bool { return g == Gates{Entry: g.Entry, Exit: g.Entry} }

// GateCount is a number of gates, or one of the two values below.
type GateCount int64

// The special values of a GateCount.
const (
	DefaultGates GateCount = 0  // use the count that is set for the whole network
	AutoGates    GateCount = -1 // worked out from the demand by a formula, without simulating queues
)

func (c GateCount) String() string {
	if c == AutoGates {
		return "auto"
	}
	return formatInteger(int64(c))
}

func gateCount(target *GateCount) value {
	parse := func(s string) (GateCount, bool) {
		if strings.EqualFold(s, "auto") {
			return AutoGates, true
		}
		n, ok := parseInteger(s, 1, MaxLanes)
		return GateCount(n), ok
	}
	return scalar(target, fmt.Sprintf("auto or a whole number from 1 to %d", MaxLanes), parse, GateCount.String)
}

// read accepts one count for both directions, or a map with the keys entry, exit, reversible and wide.
func (g *Gates) read(n *node) error {
	if n.kind != mapNode {
		err := gateCount(&g.Entry).read(n)
		*g = Gates{Entry: g.Entry, Exit: g.Entry}
		return err
	}
	for _, side := range n.children {
		count, known := map[string]value{
			"entry":      gateCount(&g.Entry),
			"exit":       gateCount(&g.Exit),
			"reversible": integer(&g.Reversible, 0, MaxLanes),
			"wide":       integer(&g.Wide, 0, MaxLanes),
		}[side.name]
		if !known {
			return fmt.Errorf("unknown key %q; write entry or exit, or reversible or wide", side.name)
		}
		if err := count.read(side); err != nil {
			return err
		}
	}
	return nil
}

func (g Gates) String() string {
	if g.isOneCount() {
		return g.Entry.String()
	}
	sides := map[string]GateCount{
		"entry": g.Entry, "exit": g.Exit, "reversible": GateCount(g.Reversible), "wide": GateCount(g.Wide),
	}
	maps.DeleteFunc(sides, func(_ string, c GateCount) bool { return c == DefaultGates })
	return flowMap(sides, GateCount.String)
}

// gates binds validators.gates, which is one count for all stations or a map by station.
func gates(s *Scenario) value {
	v := &s.Validators
	return value{
		read: func(n *node) error {
			if n.kind != mapNode {
				return v.Gates.read(n)
			}
			return s.eachEntry("validators.gates", n, "", func(entry *node) error {
				station := entry.name
				for _, side := range []string{"entry", "exit", "reversible", "wide"} { // the dotted form: STATION.entry=4
					if name, found := strings.CutSuffix(entry.name, "."+side); found {
						station, entry = name, entry.wrapInMap(side)
						s.places["validators.gates."+station] = entry.at
					}
				}
				if station == "default" {
					return v.Gates.read(entry)
				}
				counts := v.StationGates[station]
				err := counts.read(entry)
				if counts != (Gates{}) {
					v.StationGates[station] = counts
				}
				return err
			})
		},
		write: func() string {
			if len(v.StationGates) == 0 && v.Gates.isOneCount() {
				return v.Gates.String()
			}
			return flowMap(v.StationGates, Gates.String, "default: "+v.Gates.String())
		},
		isMap: true,
	}
}
