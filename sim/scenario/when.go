package scenario

// When selects rides by route, time and place. Covers lists routes, operators and feeds. During and Outside name
// periods. Zones and Via list zones or ranges of them, and From and To may also list stations.
type When struct {
	Covers               []string
	During, Outside      string
	Zones, Via, From, To []string
}

func (w *When) fields(more ...key) []key {
	return append([]key{
		coversField(&w.Covers),
		field("during", &w.During, text, "applies only if the tap-in is in this period of fares.periods"),
		field("outside", &w.Outside, text, "applies only if the tap-in is not in this period of fares.periods"),
		field("zones", &w.Zones, places, "applies only to rides that stay within these zones, as in 1-3"),
		field("via", &w.Via, places, "applies only to rides that call in one of these zones"),
		field("from", &w.From, places, "applies only to rides that start in one of these zones or stations"),
		field("to", &w.To, places, "applies only to rides that end in one of these zones or stations"),
	}, more...)
}

func coversField(target *[]string) key {
	return field("covers", target, names, "the routes, operators or feeds to which it applies; all if left out")
}

func places(target *[]string) value { return listOf(target, "[1-3, 5]", text) }
