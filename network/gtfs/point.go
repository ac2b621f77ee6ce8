package gtfs

import "math"

// MetresPerDegree is the length of a degree of latitude on a sphere of the Earth's mean radius.
const MetresPerDegree = 111_195

// Known reports whether the feed gave a position.
func (p Point) Known() bool { return p != Point{} }

// MetresTo returns the distance between two nearby points, by the equirectangular approximation.
func (p Point) MetresTo(q Point) int64 {
	const million = 1_000_000
	// Rounding the cosine hides the last bits, in which processors may differ.
	cosLatitude := int64(math.Round(million * math.Cos((float64(p.Lat)+float64(q.Lat))*(math.Pi/360/million))))
	// The difference in longitude is wrapped into the range from -180° to 180°.
	east := (int64(p.Lon)-int64(q.Lon)+540*million)%(360*million) - 180*million
	north := int64(p.Lat) - int64(q.Lat)
	east = east * cosLatitude / million
	return (int64(math.Sqrt(float64(east*east+north*north)))*MetresPerDegree + million/2) / million
}
