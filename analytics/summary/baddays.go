package summary

// Event is a crowd that was laid over the normal demand. Its riders are in all the run's totals, except for the
// comparison with counts.
type Event struct {
	// ID is the event's name in the scenario.
	ID string `json:"id"`
	// Date is its service day, as YYYY-MM-DD.
	Date string `json:"date"`
	// Leave is the span of that day in which the crowd reaches its stations, as in 22:10-22:35.
	Leave string `json:"leave"`
	// Riders is the number of passengers added.
	Riders int64 `json:"riders"`
	// FirstCard is the number of the first of them. The others follow it.
	FirstCard int64 `json:"first_card"`
	// [EventCounts] counts their journeys.
	EventCounts
}

// EventCounts counts the journeys of a crowd.
type EventCounts struct {
	// Journeys is the number that were requested.
	Journeys int64 `json:"journeys"`
	// Unserved is the number that could not be made.
	Unserved int64 `json:"unserved"`
}

// The values of [Disruption.Kind].
const (
	StationClosed  = "station_closed"
	ArrayClosed    = "array_closed"
	TripsCancelled = "trips_cancelled"
	GatesOut       = "gates_out"
)

// Disruption is something that was out of service for a period.
type Disruption struct {
	// ID is the disruption's name in the scenario.
	ID string `json:"id"`
	// Kind is station_closed, array_closed, trips_cancelled or gates_out.
	Kind string `json:"kind"`
	// Description says in words what was out of service, and when.
	Description string `json:"description"`
	// TripsCancelled is the number of vehicle runs that were not made.
	TripsCancelled int64 `json:"trips_cancelled"`
	// [DisruptionCounts] counts the journeys that it changed.
	DisruptionCounts
}

// DisruptionCounts counts the journeys that a disruption changed. A journey counts for only one closed station or
// cancellation.
type DisruptionCounts struct {
	// Diverted is the number that used another station in place of a closed one. For a closed array, it is the
	// passages through other arrays.
	Diverted int64 `json:"diverted"`
	// Rerouted is the number that kept their stations and took other vehicles.
	Rerouted int64 `json:"rerouted"`
	// StayedAway is the number that were not made because the scenario says that the riders stay away, or because
	// the station to use instead is the other end of the journey.
	StayedAway int64 `json:"stayed_away"`
	// Unserved is the number that were not made for want of another way.
	Unserved int64 `json:"unserved"`
	// DelayS is how much later the diverted and rerouted journeys arrived in all, by the timetable.
	DelayS int64 `json:"delay_s"`
}

// BadDayTally is one shard's counts for each event and disruption, in the scenario's order. It may lack the last ones.
type BadDayTally struct {
	Events      []EventCounts      `json:"Events"`
	Disruptions []DisruptionCounts `json:"Disruptions"`
}
