package engine

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/sim/demand"
)

// deepStations has these walks in and out, in seconds: a1 300 and 240, a2 20 and 20, b1 500 and 600, b2 60 and 60.
// The stop c has no pathways.
var deepStations = feedtest.Tables{
	"stops": "stop_id,stop_lat,stop_lon,location_type,parent_station / a,50,8,1, / a1,50,8,0,a / a2,50,8,0,a / " +
		"adoor,50,8,2,a / b,51,8,1, / b1,51,8,0,b / b2,51,8,0,b / bdoor,51,8,2,b / c,52,8,0, / street,51,8,0,",
	"routes": "route_id,route_type / m,1 / bus,3",
	"pathways": "from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time / adoor,a1,1,0,300 / " +
		"a1,adoor,1,0,240 / adoor,a2,1,1,20 / bdoor,b1,1,0,500 / b1,bdoor,1,0,600 / bdoor,b2,1,1,60",
}

// plannedRides returns the model of some trips between deepStations, and the rides of each journey.
func plannedRides(t *testing.T, timetable, od string, settings ...string) (*Model, [][]agents.Ride) {
	t.Helper()
	feed := deepStations.With(feedtest.Tables{"timetable": timetable, "od": od}).Write(t)
	model := compile(t, feed, append([]string{"version=2", "demand.od=" + filepath.Join(feed, "od.txt")}, settings...)...)
	passenger := agents.NewPassenger(&model.Agents, func(*record.Tap) {})
	var journeys [][]agents.Ride
	err := model.Demand.Plan(t.Context(), 1, model.Demand.Passengers(), func(rider *demand.Rider) error {
		if err := passenger.Start(rider.Number, rider.Group); err != nil {
			return err
		}
		var leftMs int64
		for _, journey := range rider.Journeys {
			if journey.Unserved != demand.Served {
				return fmt.Errorf("a journey is not made: %v", journey.Unserved)
			}
			rides, _ := passenger.Plan(&journey.Journey)
			for _, ride := range rides {
				if ride.In.AtMs < leftMs {
					return fmt.Errorf("passenger %d enters before having left", rider.Number)
				}
				leftMs = ride.Out.AtMs
			}
			journeys = append(journeys, slices.Clone(rides))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return model, journeys
}

func TestGateTapsFollowPathwaysOnPaper(t *testing.T) {
	const eight, arrival = 8 * clock.Hour, 8*clock.Hour + 20*clock.Minute
	for _, c := range []struct {
		setting, to string
		in, out     [2]clock.Seconds // the shortest and longest walks
		notice      string
	}{
		{setting: "version=2", to: "b", in: [2]clock.Seconds{300, 390}, out: [2]clock.Seconds{600, 690}, notice: "2 of 3"},
		{setting: "version=2", to: "c", in: [2]clock.Seconds{300, 390}, out: [2]clock.Seconds{30, 120}, notice: "assumed"},
		{setting: "version=1", to: "b", in: [2]clock.Seconds{30, 120}, out: [2]clock.Seconds{30, 120}, notice: "version 1"},
		{setting: "riders.platform_walk=30s-2m", to: "b", in: [2]clock.Seconds{30, 120}, out: [2]clock.Seconds{30, 120}},
	} {
		model, journeys := plannedRides(t, "m a1@8:00 b1@8:20 c@8:20", "origin,destination,trips / a,"+c.to+",2000", c.setting)
		net := model.Rules.Net
		var ins, outs []clock.Seconds
		for _, rides := range journeys {
			ins = append(ins, eight-net.FromUnixMs(rides[0].In.DueMs))
			outs = append(outs, net.FromUnixMs(rides[0].Out.AtMs)-arrival)
		}
		// Times are rounded down to the second.
		checkEqual(t, c.setting+": walks in", [2]clock.Seconds{slices.Min(ins) - 1, slices.Max(ins)}, c.in)
		checkEqual(t, c.setting+": walks out", [2]clock.Seconds{slices.Min(outs), slices.Max(outs) + 1}, c.out)
		checkEqual(t, c.setting+": notice", strings.Contains(fmt.Sprint(model.Notices), c.notice), true)
	}
}

// The walks from b1 and to the bus take up to 690 + 120 s, and must fit into the 5 minutes of this change. The walks
// from the bus and to b1 have half an hour, and the pathway's 500 s come after the gates.
func TestPathwaysFitIntoAChange(t *testing.T) {
	model, journeys := plannedRides(t, "m a1@8:00 b1@8:20 / bus street@8:25 c@8:40", "origin,destination,trips / a,c,200")
	for _, rides := range journeys {
		checkAtMost(t, "exit", rides[0].Out.AtMs, min(rides[0].Out.DueMs, model.Rules.Net.UnixMs(8*clock.Hour+25*clock.Minute)))
	}
	model, journeys = plannedRides(t, "bus c@8:00 street@8:30 / m b1@9:00 a1@9:20", "origin,destination,trips / c,a,200")
	for _, rides := range journeys {
		checkAtMost(t, "entry", rides[1].In.AtMs, rides[0].Out.AtMs+90_000)
		checkEqual(t, "last time to enter", rides[1].In.DueMs, model.Rules.Net.UnixMs(9*clock.Hour-500))
	}
}

// Trains use the deep and the shallow platforms in turn. No train's 90 s of exits spans the end of a quarter hour.
func TestATableKeepsItsQuarterHoursWithPathways(t *testing.T) {
	var trains []string
	for at := 6 * clock.Hour; at < 14*clock.Hour; at += 5 * clock.Minute {
		for i, line := range []string{"m a1@%s b1@%s", "m a2@%s b2@%s"} {
			leaves := at + clock.Seconds(i)*2*clock.Minute
			trains = append(trains, fmt.Sprintf(line, leaves.Short(), (leaves+20*clock.Minute).Short()))
		}
		trains = append(trains, fmt.Sprintf("m b1@%s a1@%s", (at+clock.Minute).Short(), (at+21*clock.Minute).Short()))
	}
	for _, column := range []string{"hour", "exit_hour"} {
		od := "origin,destination,trips," + column
		want, got := map[string]int{}, map[string]int{}
		for at := 7 * clock.Hour; at < 12*clock.Hour; at += 15 * clock.Minute {
			od += fmt.Sprintf(" / a,b,30,%s / b,a,20,%[1]s", at.Short())
			want[at.Short()] = 50
		}
		model, journeys := plannedRides(t, strings.Join(trains, " / "), od)
		for _, rides := range journeys {
			tap := rides[0].In
			if column == "exit_hour" {
				tap = rides[0].Out
			}
			got[model.Rules.Net.FromUnixMs(tap.AtMs).Floor(15*clock.Minute).Short()]++
		}
		if !maps.Equal(got, want) {
			t.Errorf("by %s, got %v, want 50 in each", column, got)
		}
	}
}
