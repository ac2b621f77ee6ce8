package chart

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/gtfs"
)

// The map's size, in the units of its drawing.
const (
	mapWidth            = 800
	tallest, shortest   = 500, 80
	mapMargin, scaleRow = 36, 30
)

// Mark is a station that a map is about.
type Mark struct {
	Station int     // its position in the geography
	Weight  float64 // the heavier are drawn on top and named first
	Symbol  string
	Label   string
	Note    string
	X, Y    int // filled in
}

// Map shows a network with north up, and a kilometre as long across as down.
type Map struct {
	Width, Height int
	Gated, Open   string // paths
	Marks         []Mark
	LeftOut       int // marks without coordinates, or far from all the rest
	// A narrow screen shrinks the drawing, so it gets larger type and fewer labels.
	WideLabels, NarrowLabels []Label
	ScaleY, ScaleLength      int
	ScaleLabel               string
	onLines                  []image.Point // a few along each link, for labels to avoid
}

// metres is a place, east and south of some origin.
type metres struct{ east, south float64 }

// NewMap frames the marks. It returns nil unless they lie in two places at least.
func NewMap(g *summary.Geography, marks []Mark) *Map {
	places := project(g.Stations, marks)
	m := &Map{Width: mapWidth}
	least, most := metres{math.Inf(1), math.Inf(1)}, metres{math.Inf(-1), math.Inf(-1)}
	for _, mark := range marks {
		if p, placed := places[mark.Station]; placed {
			least, most = metres{min(least.east, p.east), min(least.south, p.south)}, metres{max(most.east, p.east), max(most.south, p.south)}
			m.Marks = append(m.Marks, mark)
		}
	}
	across, down := most.east-least.east, most.south-least.south
	if max(across, down) < 1 {
		return nil
	}
	perMetre := min((mapWidth-2*mapMargin)/across, tallest/down)
	m.Height, m.LeftOut = max(shortest, int(down*perMetre))+2*mapMargin+scaleRow, len(marks)-len(m.Marks)
	locate := func(station int) (x, y int, placed bool) {
		p, placed := places[station]
		return m.Width/2 + int(math.Round((p.east-least.east-across/2)*perMetre)),
			(m.Height-scaleRow)/2 + int(math.Round((p.south-least.south-down/2)*perMetre)), placed
	}
	for i := range m.Marks {
		m.Marks[i].X, m.Marks[i].Y, _ = locate(m.Marks[i].Station)
	}
	slices.SortStableFunc(m.Marks, func(a, b Mark) int { return cmp.Compare(a.Weight, b.Weight) })
	m.Gated, m.Open = m.trace(g.GatedLinks, locate), m.trace(g.OpenLinks, locate)
	m.setScale(perMetre)
	m.WideLabels, m.NarrowLabels = m.label(wideType, 14), m.label(narrowType, 6)
	return m
}

// project centres on the median mark. It leaves out a station whose coordinates must be a slip, which would shrink the rest to a dot.
func project(stations []summary.Station, marks []Mark) map[int]metres {
	const million, farTimes, nearMetres = 1_000_000, 20, 200_000
	known := func(s summary.Station) bool { return gtfs.Point{Lat: s.Lat, Lon: s.Lon}.Known() }
	var lats, lons []int32
	for _, mark := range marks {
		if s := stations[mark.Station]; known(s) {
			lats, lons = append(lats, s.Lat), append(lons, s.Lon)
		}
	}
	if lats == nil {
		return nil
	}
	origin := gtfs.Point{Lat: quantile(lats, 50), Lon: quantile(lons, 50)}
	degreeEast := float64(origin.Metres(gtfs.Point{Lat: origin.Lat, Lon: origin.Lon + million}))
	places, distances := map[int]metres{}, []float64{}
	for i, s := range stations {
		if known(s) {
			east := (int64(s.Lon)-int64(origin.Lon)+540*million)%(360*million) - 180*million
			places[i] = metres{float64(east) * degreeEast / million, float64(origin.Lat-s.Lat) * gtfs.MetresPerDegree / million}
			distances = append(distances, places[i].distance())
		}
	}
	farthest := max(nearMetres, farTimes*quantile(distances, 75))
	for i, p := range places {
		if p.distance() > farthest {
			delete(places, i)
		}
	}
	return places
}

func (p metres) distance() float64 { return math.Hypot(p.east, p.south) }

func quantile[N cmp.Ordered](values []N, percent int) N {
	slices.Sort(values)
	return values[(len(values)-1)*percent/100]
}

func (m *Map) trace(links [][2]int32, locate func(station int) (x, y int, placed bool)) string {
	const parts = 8
	var path strings.Builder
	for _, link := range links {
		x, y, fromPlaced := locate(int(link[0]))
		if toX, toY, toPlaced := locate(int(link[1])); fromPlaced && toPlaced {
			fmt.Fprintf(&path, "M%d %dl%d %d", x, y, toX-x, toY-y)
			for part := 1; part < parts; part++ {
				m.onLines = append(m.onLines, image.Pt(x+(toX-x)*part/parts, y+(toY-y)*part/parts))
			}
		}
	}
	return path.String()
}

func (m *Map) setScale(perMetre float64) {
	const shortestBar = 70
	length := RoundStep(int64(math.Ceil(shortestBar / perMetre)))
	m.ScaleY, m.ScaleLength, m.ScaleLabel = m.Height-scaleRow/2, int(math.Round(float64(length)*perMetre)), fmt.Sprintf("%d m", length)
	if length >= 1000 {
		m.ScaleLabel = fmt.Sprintf("%d km", length/1000)
	}
}
