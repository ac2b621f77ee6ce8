package gtfs

import (
	"math"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
)

// This file reads pathways.txt into a graph.

// Assumed speeds, for where a feed gives no time.
const (
	walkCentimetresPerSecond = 120
	secondsPerStair          = 1
)

// The values of pathway_mode that are gates.
const (
	fareGate = 6
	exitGate = 7
)

// passage is one direction of a pathway.
type passage struct {
	to     int32
	time   clock.Seconds
	isGate bool
}

// pathways is the graph of one source's pathways. Its maps are by stop.
type pathways struct {
	forward, backward map[int32][]passage
	// entryGates and exitGates mark the places just inside the gates.
	entryGates, exitGates map[int32]bool
	gates                 []gate
}

func (p *pathways) add(from, to int32, mode int, time clock.Seconds) {
	isGate := mode == fareGate || mode == exitGate
	p.forward[from] = append(p.forward[from], passage{to: to, time: time, isGate: isGate})
	p.backward[to] = append(p.backward[to], passage{to: from, time: time, isGate: isGate})
	if mode == fareGate {
		p.entryGates[to] = true
	}
	if isGate {
		p.gates = append(p.gates, gate{from: from, to: to, admits: mode == fareGate})
		p.exitGates[from] = true
	}
}

func (r *reader) readPathways() error {
	graph := &pathways{
		forward:    map[int32][]passage{},
		backward:   map[int32][]passage{},
		entryGates: map[int32]bool{},
		exitGates:  map[int32]bool{},
	}
	err := r.eachRow("pathways.txt", optional, "from_stop_id to_stop_id", func(t *tabular.Table) rowReader {
		fromStop := t.Column("from_stop_id")
		toStop := t.Column("to_stop_id")
		pathwayMode := t.Column("pathway_mode")
		bidirectional := t.Column("is_bidirectional")
		traversalTime := t.Column("traversal_time")
		length := t.Column("length")
		stairCount := t.Column("stair_count")
		return func() (notice string, _ error) {
			from, fromFound := r.stops[t.Cell(fromStop)]
			to, toFound := r.stops[t.Cell(toStop)]
			mode, _ := parseWholeNumber(t.Cell(pathwayMode), 0)
			bothWays, bothWaysOK := parseWholeNumber(t.Cell(bidirectional), None)
			switch {
			case !fromFound || !toFound:
				return "row skipped: from_stop_id or to_stop_id is not in stops.txt", nil
			case !bothWaysOK || bothWays != 0 && bothWays != 1:
				return "row skipped: is_bidirectional is not 0 or 1", nil
			}
			time, given, valid := pathwayTime(t.Cell(traversalTime), t.Cell(length), t.Cell(stairCount))
			if !given {
				time = r.straightWalk(from, to)
			}
			if !valid {
				notice = "traversal_time, length or stair_count is not a usable number, so it is ignored"
			}
			graph.add(from, to, mode, time)
			if bothWays == 1 {
				graph.add(to, from, mode, time)
			}
			return notice, nil
		}
	})
	if err != nil || len(graph.forward) == 0 {
		return err
	}
	return r.measureWalks(graph)
}

// pathwayTime returns a pathway's traversal_time, or else the time for its length and its stairs. Given is false if the
// row has none of them, and valid is false if one that was needed could not be read.
func pathwayTime(timeText, lengthText, stairsText string) (time clock.Seconds, given, valid bool) {
	valid = true
	parse := func(text string, lowest float64) (float64, bool) {
		const highest = 10_000 // no pathway has more seconds, metres or stairs
		value, err := strconv.ParseFloat(coordinateNormalizer.Replace(text), 64)
		ambiguous := strings.Contains(text, ",") && tabular.HasAmbiguousSeparator(text)
		usable := err == nil && !ambiguous && value >= lowest && value <= highest
		valid = valid && (usable || text == "")
		if !usable {
			return 0, false
		}
		return math.Abs(value), true
	}
	if seconds, _ := parse(timeText, 0); seconds > 0 {
		return clock.Seconds(math.Ceil(seconds)), true, valid
	}
	metres, hasLength := parse(lengthText, 0)
	stairs, _ := parse(stairsText, -10_000)
	// The length of a staircase is horizontal, and is covered while climbing.
	time = max(TimeToWalk(int64(math.Round(metres*100))), clock.Seconds(math.Ceil(stairs))*secondsPerStair)
	return time, hasLength || stairs > 0, valid
}

// TimeToWalk returns the time that riders take to walk a distance, rounded up.
func TimeToWalk(centimetres int64) clock.Seconds {
	return clock.Seconds((centimetres + walkCentimetresPerSecond - 1) / walkCentimetresPerSecond)
}

// straightWalk returns the time to walk between two stops in a straight line, or 0 if a position is unknown.
func (f *Feed) straightWalk(from, to int32) clock.Seconds {
	a, b := f.Stops[from].Point, f.Stops[to].Point
	if !a.Known() || !b.Known() {
		return 0
	}
	return TimeToWalk(100 * a.MetresTo(b))
}
