package sites

import (
	"cmp"
	"iter"
	"slices"

	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/gtfs"
)

// This file chooses the array by which a rider passes a station's gates.

// Passing describes a rider's way through the gates of a station.
type Passing struct {
	Station int32
	Side    Kind  // EntryGates or ExitGates
	Stop    int32 // the platform, or gtfs.None if it is not known
	// FromMs and ToMs bound the time at the gates, in Unix milliseconds.
	FromMs, ToMs int64
}

type closure struct{ fromMs, toMs int64 }

// Close closes an array for a period in Unix milliseconds, so that its riders use the station's other arrays. Riders
// for whom no other array will do still come to it. Close must be called before the table is used.
func (t *Table) Close(array int32, fromMs, toMs int64) {
	t.Arrays[array].closures = append(t.Arrays[array].closures, closure{fromMs: fromMs, toMs: toMs})
}

func (a *Array) isOpen(p Passing) bool {
	return !slices.ContainsFunc(a.closures, func(c closure) bool { return c.fromMs <= p.ToMs && p.FromMs < c.toMs })
}

// Allows reports whether the array has gates for a side.
func (a *Array) Allows(side Kind) bool {
	if side == ExitGates {
		return !a.NoExit
	}
	return !a.NoEntry
}

// Reaches reports whether the array is a way to a platform (EntryGates) or from it (ExitGates). For gtfs.None, any
// platform will do.
func (a *Array) Reaches(side Kind, stop int32) bool {
	if a.Pathways == nil || !a.Allows(side) {
		return a.Allows(side)
	}
	walks := a.PathwayWalks(side)
	_, found := walks[stop]
	return found || stop == gtfs.None && len(walks) > 0
}

// ChooseArray draws a rider's array by the shares, among the open arrays that reach their platform. It returns nil for a
// station without gates. The draw depends only on the seed, the rider and the station. So a rider goes in and out by
// one array whenever they can, and a closure moves only the riders of the closed array.
func (t *Table) ChooseArray(seed uint64, rider int64, p Passing) *Array {
	arrays := t.ArraysAt(p.Station)
	switch len(arrays) {
	case 0:
		return nil
	case 1:
		return &arrays[0]
	}
	rng := random.New(seed, "gate array", uint64(rider)<<32|uint64(p.Station))
	chosen := drawArray(&rng, arrays, func(*Array) bool { return true })
	isReached := anyReaches(arrays, p.Side, p.Stop)
	leadsThere := func(a *Array) bool { return a.serves(p.Side, p.Stop, isReached) }
	isOpenToo := func(a *Array) bool { return leadsThere(a) && a.isOpen(p) }
	for _, suits := range []func(*Array) bool{leadsThere, isOpenToo} {
		if suits(chosen) {
			continue
		}
		if other := drawArray(&rng, arrays, suits); other != nil {
			chosen = other
		}
	}
	return chosen
}

// ArraysFor yields the arrays of a station that the riders of a platform can use.
func (t *Table) ArraysFor(station int32, side Kind, stop int32) iter.Seq[*Array] {
	return func(yield func(*Array) bool) {
		arrays := t.ArraysAt(station)
		isReached := anyReaches(arrays, side, stop)
		for i := range arrays {
			if arrays[i].serves(side, stop, isReached) && !yield(&arrays[i]) {
				return
			}
		}
	}
}

// serves is [Array.Reaches], except that every array serves a platform that no array is known to reach.
func (a *Array) serves(side Kind, stop int32, isReached bool) bool {
	return a.Reaches(side, stop) || !isReached && a.Allows(side)
}

func anyReaches(arrays []Array, side Kind, stop int32) bool {
	for i := range arrays {
		if arrays[i].Reaches(side, stop) {
			return true
		}
	}
	return false
}

// drawArray draws one of the arrays that suit by its share, or evenly if all their shares are 0. It returns nil if none
// suits.
func drawArray(rng *random.Stream, arrays []Array, suits func(*Array) bool) *Array {
	var count, total int64
	for i := range arrays {
		if suits(&arrays[i]) {
			count++
			total += arrays[i].Share
		}
	}
	if count == 0 {
		return nil
	}
	point := rng.Below(cmp.Or(total, count))
	for i := range arrays {
		switch {
		case !suits(&arrays[i]):
			continue
		case total == 0:
			point--
		default:
			point -= arrays[i].Share
		}
		if point < 0 {
			return &arrays[i]
		}
	}
	return nil
}
