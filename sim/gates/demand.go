package gates

import (
	"math"
	"time"
)

// This file works out what simulations need to know of an array's passages, whatever the equipment.

const quarterMs = 15 * 60_000

// demand is an array's passages, sorted into queues and counted by quarter hour.
type demand struct {
	// queues lists the indexes of the passages in each queue. See [queueOf].
	queues [queueCount][]int32
	// firstQuarter counts the quarter hours from the Unix epoch to quarters[0].
	firstQuarter int64
	quarters     []quarter
}

// quarter is one quarter hour of the clock.
type quarter struct {
	weekday   time.Weekday
	ofDay     int // the number of quarter hours since local midnight
	passages  [groupCount]int64
	milliLoad [2]int64 // by direction; see [Array.measureLoad]
}

// An array has four queues: one for each direction, and then one for each direction's riders who need a wide gate.
const (
	firstWideQueue = 2
	queueCount     = 4
)

func queueOf(direction Group, p *Passage) int {
	if p.NeedsWide {
		return firstWideQueue + int(direction)
	}
	return int(direction)
}

func (d *demand) quarterIndex(unixMs int64) int { return int(unixMs/quarterMs - d.firstQuarter) }

func (d *demand) quarterStartMs(index int) int64 { return (d.firstQuarter + int64(index)) * quarterMs }

func (a *Array) demand() *demand {
	if a.cached != nil {
		return a.cached
	}
	d := &demand{}
	a.cached = d
	firstMs, lastMs := int64(math.MaxInt64), int64(math.MinInt64)
	for _, passages := range a.Passages {
		if len(passages) > 0 {
			firstMs = min(firstMs, passages[0].ArrivedMs)
			lastMs = max(lastMs, passages[len(passages)-1].ArrivedMs)
		}
	}
	if firstMs > lastMs {
		return d
	}
	// The plan goes on for a while after the last arrival, since some riders may still be waiting.
	const quartersAfter = 4
	d.firstQuarter = firstMs / quarterMs
	d.quarters = make([]quarter, d.quarterIndex(lastMs)+1+quartersAfter)
	for i := range d.quarters {
		local := time.UnixMilli(d.quarterStartMs(i)).In(a.Zone)
		d.quarters[i] = quarter{weekday: local.Weekday(), ofDay: 4*local.Hour() + local.Minute()/15}
	}
	for direction := Entry; direction <= Exit; direction++ {
		for i := range a.Passages[direction] {
			p := &a.Passages[direction][i]
			queue := queueOf(direction, p)
			d.queues[queue] = append(d.queues[queue], int32(i))
			counts := &d.quarters[d.quarterIndex(p.ArrivedMs)].passages
			counts[direction]++
			if p.NeedsWide {
				counts[WideRiders]++
			}
		}
		a.measureLoad(d, direction)
	}
	return d
}

// measureLoad sets each quarter hour's load on a direction's ordinary gates, in thousandths of a gate. The load is the
// number of gates that would clear the quarter's worst surge within a few seconds of its end. A mean over the quarter
// hour would hide that exits come by the trainload.
func (a *Array) measureLoad(d *demand, direction Group) {
	const graceMs = 15_000
	passages, queue := a.Passages[direction], d.queues[direction]
	for _, windowMs := range []int64{15_000, 60_000, 300_000} {
		var work time.Duration
		first := 0
		for _, index := range queue {
			p := &passages[index]
			work += p.Service
			for p.ArrivedMs-passages[queue[first]].ArrivedMs >= windowMs {
				work -= passages[queue[first]].Service
				first++
			}
			load := &d.quarters[d.quarterIndex(p.ArrivedMs)].milliLoad[direction]
			*load = max(*load, work.Microseconds()/(windowMs+graceMs))
		}
	}
}
