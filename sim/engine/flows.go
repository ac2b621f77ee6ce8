package engine

import (
	"context"
	"fmt"
	"math"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/internal/keysort"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand"
)

// This file passes on who boards and alights where, from the ride stage to the queue stage. Taps cannot tell that,
// since many riders make none on board.

// flowCounter sums flows. It has at most one row for each call of the timetable.
type flowCounter struct {
	rows []record.Flow
	// rowNumbers holds, by run and position, the number of each call's row from 1, or 0 if it has none.
	rowNumbers map[int32][]int32
}

// at returns the row of a call, which is valid until the next use of the counter.
func (c *flowCounter) at(net *network.Network, run, position int32) *record.Flow {
	numbers := c.rowNumbers[run]
	if numbers == nil {
		if c.rowNumbers == nil {
			c.rowNumbers = map[int32][]int32{}
		}
		numbers = make([]int32, net.CallCount(run))
		c.rowNumbers[run] = numbers
	}
	if numbers[position] == 0 {
		c.rows = append(c.rows, record.Flow{VehicleRun: run, Position: position})
		numbers[position] = int32(len(c.rows))
	}
	return &c.rows[numbers[position]-1]
}

// add counts the journeys of a party that travels on one card.
func (c *flowCounter) add(m *Model, journeys []demand.Journey, people int32) {
	for i := range journeys {
		legs := journeys[i].Legs
		for j, leg := range legs {
			on := c.at(m.Rules.Net, leg.Run, leg.Board)
			on.LoadChange += people
			if !leg.StaysAboard {
				on.Boardings += people
			}
			off := c.at(m.Rules.Net, leg.Run, leg.Alight)
			off.LoadChange -= people
			if j+1 == len(legs) || !legs[j+1].StaysAboard {
				off.Alightings += people
			}
		}
		for j := range journeys[i].Logged {
			c.addLogged(m, &journeys[i].Logged[j], people)
		}
	}
}

// addLogged counts a ride of a tap log. A tap that is not on a vehicle names no trip, and counts nowhere.
func (c *flowCounter) addLogged(m *Model, ride *agents.LoggedRide, people int32) {
	locate := func(tap *agents.LoggedTap) (run, position int32, onBoard bool) {
		site := m.Rules.Sites.List[tap.Site]
		if !tap.Exists() || site.Kind != sites.Vehicle {
			return 0, 0, false
		}
		net := m.Rules.Net
		return site.Index, callPosition(net, site.Index, net.Stops[tap.Location.Stop].ID, tap.AtMs+ride.DelayMs), true
	}
	onRun, onPosition, boards := locate(&ride.In)
	offRun, offPosition, alights := locate(&ride.Out)
	paired, unpaired := int32(0), people
	if boards && alights && onRun == offRun && onPosition <= offPosition {
		paired, unpaired = people, 0
	}
	if boards {
		on := c.at(m.Rules.Net, onRun, onPosition)
		on.Boardings += people
		on.LoadChange += paired
		on.Unpaired += unpaired
	}
	if alights {
		off := c.at(m.Rules.Net, offRun, offPosition)
		off.Alightings += people
		off.LoadChange -= paired
		off.Unpaired += unpaired
	}
}

// write sends each row to the shard that serves its route.
func (c *flowCounter) write(ctx context.Context, m *Model, tables store.Store, shard int) error {
	return store.Of(tables, record.Flows).Write(ctx, shard, c.rows, func(f *record.Flow) int {
		return shardOfName(m, m.Rules.Sites.QueueOf(m.Rules.Sites.VehicleOf(f.VehicleRun)))
	})
}

// readFlows returns the flows of one shard's routes by run, with one total for each call, in order.
func readFlows(ctx context.Context, m *Model, tables store.Store, shard int) (map[int32][]record.Flow, error) {
	var totals flowCounter
	err := store.Of(tables, record.Flows).Scan(ctx, shard, func(rows []record.Flow) error {
		return totals.addRows(m.Rules.Net, rows)
	})
	if err != nil {
		return nil, err
	}
	keysort.Stable(totals.rows, func(f *record.Flow) int64 { return int64(f.Position) })
	byRun := map[int32][]record.Flow{}
	for _, total := range totals.rows {
		byRun[total.VehicleRun] = append(byRun[total.VehicleRun], total)
	}
	return byRun, nil
}

// addRows adds stored rows.
func (c *flowCounter) addRows(net *network.Network, rows []record.Flow) error {
	for _, row := range rows {
		run := row.VehicleRun
		if run < 0 || int(run) >= len(net.Runs) || row.Position < 0 || row.Position >= net.CallCount(run) {
			return fmt.Errorf("%w: trip %d has no call %d", ErrForeignTaps, run, row.Position)
		}
		total := c.at(net, run, row.Position)
		total.Boardings += row.Boardings
		total.Alightings += row.Alightings
		total.LoadChange += row.LoadChange
		total.Unpaired += row.Unpaired
	}
	return nil
}

// callPosition finds a stop among the calls of a vehicle's run. On a loop, it takes the call nearest to a time.
func callPosition(net *network.Network, run int32, stopID string, atMs int64) (position int32) {
	nearestMs := int64(math.MaxInt64)
	for i, call := range net.Trips[net.Runs[run].Trip].Calls {
		if net.Stops[call.Stop].ID != stopID {
			continue
		}
		call = net.Call(run, int32(i))
		if apartMs := max(net.UnixMs(call.Arrive)-atMs, atMs-net.UnixMs(call.Depart)); apartMs < nearestMs {
			position = int32(i)
			nearestMs = apartMs
		}
	}
	return position
}
