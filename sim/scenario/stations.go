package scenario

// Stations holds the keys that describe stations and their equipment.
type Stations struct {
	// Assets is the path of the asset list.
	Assets string
	Arrays ArraySource // auto
}

// ArraySource says which gate arrays a station has if the asset list names none.
type ArraySource string

// The values of ArraySource.
const (
	PathwayArrays ArraySource = "pathways"
	SingleArray   ArraySource = "single"
)

// FollowsPathwayArrays reports whether gate arrays are taken from pathways.txt.
func (s *Scenario) FollowsPathwayArrays() bool {
	return s.Stations.Arrays == PathwayArrays || s.Stations.Arrays == "" && s.Version >= 2
}

func arraySource(target *ArraySource) value { return choice(target, PathwayArrays, SingleArray) }

func (s *Scenario) stationKeys() []key {
	return []key{
		newKey("stations.assets", path(&s.Stations.Assets),
			"a CSV or xlsx file of the equipment that exists: station,entrance,gates,reversible,wide").
			withDetails("See [Stations](stations.md#the-asset-list) for its other columns."),
		newKey("stations.arrays", orAuto(&s.Stations.Arrays, arraySource),
			"a station's gate arrays, unless the asset list names them: pathways (from pathways.txt) or single").
			withDetails("`auto` is `pathways` under version 2, and `single` under version 1."),
	}
}
