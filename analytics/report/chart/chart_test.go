package chart

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/summary"
)

// mapOf returns a map with a mark at each latitude and longitude.
func mapOf(points ...[2]int32) *Map {
	g := &summary.Geography{}
	var marks []Mark
	for i, point := range points {
		g.Stations = append(g.Stations, summary.Station{LatE6: point[0], LonE6: point[1]})
		marks = append(marks, Mark{Station: i})
	}
	return NewMap(g, marks)
}

func TestTheScaleBarIsCorrectInBothDirections(t *testing.T) {
	// At 60 degrees north, 0.18 degrees east and 0.09 degrees north are both 10 km.
	// The second longitude puts the stations on both sides of the date line.
	for _, lon := range []int32{18_000_000, 179_900_000} {
		east := (lon+180_000+180_000_000)%360_000_000 - 180_000_000
		m := mapOf([2]int32{60_000_000, lon}, [2]int32{60_000_000, east}, [2]int32{60_090_000, lon})
		across, up := float64(m.Marks[1].X-m.Marks[0].X), float64(m.Marks[0].Y-m.Marks[2].Y)
		if bar := float64(m.ScaleLength); m.ScaleLabel != "2 km" || math.Abs(across/bar-5) > 0.05 ||
			math.Abs(up/bar-5) > 0.05 {
			t.Errorf("10 km is %v across and %v up, and the bar of %s is %v", across, up, m.ScaleLabel, bar)
		}
	}
}

func TestAMapNeedsTwoPlaces(t *testing.T) {
	here := [2]int32{1_000_000, 1_000_000}
	if mapOf() != nil || mapOf([2]int32{}, [2]int32{}) != nil || mapOf(here, here, [2]int32{}) != nil {
		t.Error("there is a map of one place or none")
	}
	if m := mapOf(here, [2]int32{1_000_000, 1_010_000}, [2]int32{}); m == nil || m.LeftOut != 1 {
		t.Errorf("a straight line and an unknown place give %+v", m)
	}
}

func TestLoadChartsOfAnyLengthHaveOneToSixTimeLabels(t *testing.T) {
	start := time.Date(2027, 3, 20, 5, 15, 0, 0, time.FixedZone("", 5*3600+45*60))
	for quarters := 1; quarters <= 32*96; quarters += 1 + quarters/20 {
		var load []summary.QuarterHour
		for i := range quarters {
			load = append(load,
				summary.QuarterHour{Start: start.Add(time.Duration(i) * 15 * time.Minute), Taps: int64(1 + i%50)})
		}
		c := NewLoad(load, func(n int64) string { return fmt.Sprint(n) })
		if len(c.Times) < 1 || len(c.Times) > 6 || c.Top < c.Peak.Taps {
			t.Errorf("%d quarters have the times %v, and a peak of %d under %d", quarters, c.Times, c.Peak.Taps, c.Top)
		}
	}
}

func TestSymbolsDoNotHideEachOther(t *testing.T) {
	for _, downtown := range []int{4, 40, 1000} {
		// Two suburbs are 50 km apart. Between them are stations within 1 km, some of them in the same place.
		g := &summary.Geography{Stations: []summary.Station{
			{LatE6: 37_500_000, LonE6: 1_000_000}, {LatE6: 37_950_000, LonE6: 1_000_000},
		}}
		for i := range int32(downtown) {
			g.Stations = append(g.Stations, summary.Station{LatE6: 37_700_000 + i/2*37%9000, LonE6: 1_000_000 + i/2*91%9000})
		}
		var marks []Mark
		for i := range g.Stations {
			marks = append(marks, Mark{Station: i, Weight: float64(i), Radius: float64(2 + i%8)})
		}
		m := NewMap(g, marks)
		if len(m.Marks)+m.Dropped != len(marks) || (m.Dropped > 0) != (downtown == 1000) {
			t.Errorf("of %d marks, %d are drawn and %d dropped", len(marks), len(m.Marks), m.Dropped)
		}
		if top := m.Marks[len(m.Marks)-1]; top.Station != len(marks)-1 || top.X != top.home.X || top.Y != top.home.Y {
			t.Errorf("the mark of the highest weight has given way: %+v", top)
		}
		for i, a := range m.Marks {
			if math.Hypot(float64(a.X-a.home.X), float64(a.Y-a.home.Y)) > maxShift || a.Y < 0 || a.Y > m.Height {
				t.Fatalf("%+v is far from its station", a)
			}
			for _, b := range m.Marks[:i] {
				if math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)) < (a.Radius+b.Radius)*m.SymbolScale-1e-9 {
					t.Fatalf("%+v overlaps %+v at a scale of %v", a, b, m.SymbolScale)
				}
			}
		}
	}
}
