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

// These are the map's dimensions, in SVG units.
const (
	mapWidth       = 800
	maxHeight      = 500 // without the margins and the scale bar
	minHeight      = 80
	mapMargin      = 36
	scaleRowHeight = 30 // the height of the strip that holds the scale bar
)

// Mark is a station's symbol on a map.
type Mark struct {
	Station int         // an index into the geography's stations
	Weight  float64     // marks with higher weights are placed and labelled first
	Symbol  string      // the ID of an SVG symbol
	Radius  float64     // of a circle that holds the symbol, in SVG units; 0 stands for defaultRadius
	Label   string      // shown beside the mark if there is room
	Note    string      // the tooltip
	X, Y    int         // set by [NewMap]
	home    image.Point // where the station is
}

// Map shows a network with north up, and with the same scale in both directions. No symbol overlaps another, if the
// page multiplies their sizes by SymbolScale.
type Map struct {
	Width, Height int
	Gated, Open   string // SVG paths of the links with and without gates
	Marks         []Mark
	SymbolScale   float64
	Ties          string // an SVG path from each mark that had to move to where its station is
	Dropped       int    // the number of marks, of low weight, for which there was no room
	LeftOut       int    // the number of marks that have no coordinates, or lie far from all the rest
	// A narrow screen shrinks the drawing, so it gets a larger font and fewer labels.
	WideLabels, NarrowLabels []Label
	ScaleY, ScaleLength      int // the position and length of the scale bar
	ScaleLabel               string
	linkPoints               []image.Point // a few points along each link, for labels to avoid
}

// position is a position in metres east and south of an origin.
type position struct{ east, south float64 }

// NewMap lays out a map that just contains the marks. It returns nil unless they lie in at least two places.
func NewMap(g *summary.Geography, marks []Mark) *Map {
	places := project(g.Stations, marks)
	m := &Map{Width: mapWidth}
	topLeft := position{east: math.Inf(1), south: math.Inf(1)}
	bottomRight := position{east: math.Inf(-1), south: math.Inf(-1)}
	for _, mark := range marks {
		if p, placed := places[mark.Station]; placed {
			topLeft = position{east: min(topLeft.east, p.east), south: min(topLeft.south, p.south)}
			bottomRight = position{east: max(bottomRight.east, p.east), south: max(bottomRight.south, p.south)}
			m.Marks = append(m.Marks, mark)
		}
	}
	across := bottomRight.east - topLeft.east
	down := bottomRight.south - topLeft.south
	if max(across, down) < 1 {
		return nil
	}
	perMetre := min((mapWidth-2*mapMargin)/across, maxHeight/down)
	m.Height = max(minHeight, int(down*perMetre)) + 2*mapMargin + scaleRowHeight
	m.LeftOut = len(marks) - len(m.Marks)
	locate := func(station int) (x, y int, placed bool) {
		p, placed := places[station]
		x = m.Width/2 + int(math.Round((p.east-topLeft.east-across/2)*perMetre))
		y = (m.Height-scaleRowHeight)/2 + int(math.Round((p.south-topLeft.south-down/2)*perMetre))
		return x, y, placed
	}
	for i := range m.Marks {
		mark := &m.Marks[i]
		mark.home.X, mark.home.Y, _ = locate(mark.Station)
		mark.Radius = cmp.Or(mark.Radius, defaultRadius)
	}
	slices.SortStableFunc(m.Marks, func(a, b Mark) int { return cmp.Compare(a.Weight, b.Weight) })
	m.spread()
	m.Gated = m.linkPath(g.GatedLinks, locate)
	m.Open = m.linkPath(g.OpenLinks, locate)
	m.setScale(perMetre)
	m.WideLabels = m.placeLabels(wideFontSize, 14)
	m.NarrowLabels = m.placeLabels(narrowFontSize, 6)
	return m
}

// project returns the position of each station by its index, relative to the median of the marks. It leaves out
// stations without coordinates. It also leaves out any station so distant that its coordinates must be wrong,
// because that station would shrink the rest of the map to a dot.
func project(stations []summary.Station, marks []Mark) map[int]position {
	const million = 1_000_000 // coordinates are in millionths of a degree
	// An outlier is over outlierFactor times as far out as the upper quartile, and at least minOutlierMetres away.
	const outlierFactor, minOutlierMetres = 20, 200_000
	known := func(s summary.Station) bool { return gtfs.Point{Lat: s.LatE6, Lon: s.LonE6}.Known() }
	var lats, lons []int32
	for _, mark := range marks {
		if s := stations[mark.Station]; known(s) {
			lats, lons = append(lats, s.LatE6), append(lons, s.LonE6)
		}
	}
	if lats == nil {
		return nil
	}
	origin := gtfs.Point{Lat: quantile(lats, 50), Lon: quantile(lons, 50)}
	degreeEast := float64(origin.MetresTo(gtfs.Point{Lat: origin.Lat, Lon: origin.Lon + million}))
	places, distances := map[int]position{}, []float64{}
	for i, s := range stations {
		if known(s) {
			// The difference in longitude is wrapped to ±180 degrees, for networks that cross the date line.
			east := (int64(s.LonE6)-int64(origin.Lon)+540*million)%(360*million) - 180*million
			places[i] = position{
				east:  float64(east) * degreeEast / million,
				south: float64(origin.Lat-s.LatE6) * gtfs.MetresPerDegree / million,
			}
			distances = append(distances, places[i].distance())
		}
	}
	farthest := max(minOutlierMetres, outlierFactor*quantile(distances, 75))
	for i, p := range places {
		if p.distance() > farthest {
			delete(places, i)
		}
	}
	return places
}

func (p position) distance() float64 { return math.Hypot(p.east, p.south) }

func quantile[N cmp.Ordered](values []N, percent int) N {
	slices.Sort(values)
	return values[(len(values)-1)*percent/100]
}

// linkPath returns the SVG path of some links, and records points along them for labels to avoid.
func (m *Map) linkPath(links [][2]int32, locate func(station int) (x, y int, placed bool)) string {
	const parts = 8
	var path strings.Builder
	for _, link := range links {
		x, y, fromPlaced := locate(int(link[0]))
		if toX, toY, toPlaced := locate(int(link[1])); fromPlaced && toPlaced {
			fmt.Fprintf(&path, "M%d %dl%d %d", x, y, toX-x, toY-y)
			for part := 1; part < parts; part++ {
				m.linkPoints = append(m.linkPoints, image.Pt(x+(toX-x)*part/parts, y+(toY-y)*part/parts))
			}
		}
	}
	return path.String()
}

// setScale chooses a round distance for the scale bar. perMetre is the number of SVG units in a metre.
func (m *Map) setScale(perMetre float64) {
	const shortestBar = 70
	length := RoundStep(int64(math.Ceil(shortestBar / perMetre)))
	m.ScaleY = m.Height - scaleRowHeight/2
	m.ScaleLength = int(math.Round(float64(length) * perMetre))
	m.ScaleLabel = fmt.Sprintf("%d m", length)
	if length >= 1000 {
		m.ScaleLabel = fmt.Sprintf("%d km", length/1000)
	}
}
