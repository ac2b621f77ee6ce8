package demand

import (
	"cmp"
	"maps"
	"math/big"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

type hourlyFlow struct{ From, To, Hour int32 }

// ReadOD makes passengers of the trips in a demand file.
//
// Fractions of a trip carry over from one pair of stations to the next, so the total is the scaled
// sum, rounded once. The file's layout and the order of its rows do not matter.
func ReadOD(file scenario.DemandFile, net *network.Network, scale scenario.Scale, notices *usererr.Notices) (*Demand, error) {
	s := &scenario.Scenario{Demand: scenario.Demand{DemandFile: file, Scale: scale}}
	run, err := days.OfRun(s, net)
	if err != nil {
		return nil, err
	}
	table, err := od.Read(s, net, run[:1], nil, notices)
	if err != nil {
		return nil, err
	}
	trips := map[hourlyFlow]int64{}
	for _, t := range table[0] {
		flow := hourlyFlow{From: t.From, To: t.To, Hour: gtfs.None}
		if t.Time != (scenario.Window{}) {
			flow.Hour = int32(t.Time.From / clock.Hour)
		}
		trips[flow] += t.Millionths
	}
	dropIdleDecimals(trips)
	d := &Demand{}
	var sum int64
	for _, flow := range slices.SortedFunc(maps.Keys(trips), func(a, b hourlyFlow) int {
		return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.From, b.From), cmp.Compare(a.Hour, b.Hour))
	}) {
		sum += trips[flow]
		d.Hourly = d.Hourly || flow.Hour != gtfs.None
		if last := scaled(sum, od.OneTrip, scale); last > d.Passengers() {
			d.groups = append(d.groups, group{hub: flow.To, origin: flow.From, hour: flow.Hour, last: last})
		}
	}
	return d, nil
}

// dropIdleDecimals rounds to hundredths of a trip, so that a workbook of averages and its export with two
// decimals give the same passengers. It leaves counts alone that are so small that their further decimals matter.
func dropIdleDecimals(trips map[hourlyFlow]int64) {
	const hundredth, negligibleOneIn = od.OneTrip / 100, 10_000
	rounded := func(count int64) int64 { return (count + hundredth/2) / hundredth * hundredth }
	var total, moved int64
	for _, count := range trips {
		total += count
		moved += max(count-rounded(count), rounded(count)-count)
	}
	if moved > total/negligibleOneIn {
		return
	}
	for flow, count := range trips {
		trips[flow] = rounded(count)
	}
}

// Scaled multiplies a number of passengers, to the nearest whole one.
func Scaled(passengers int64, scale scenario.Scale) int64 { return scaled(passengers, 1, scale) }

func scaled(count, unit int64, scale scenario.Scale) int64 {
	divisor := unit * int64(scenario.Unscaled)
	product := new(big.Int).Mul(big.NewInt(count), big.NewInt(int64(scale)))
	return product.Quo(product.Add(product, big.NewInt(divisor/2)), big.NewInt(divisor)).Int64()
}
