package summary

// Journeys counts the journeys that passengers requested and made.
type Journeys struct {
	// Requested is the sum of Completed and Unserved.
	Requested int64 `json:"requested"`
	// Completed counts the journeys that were made.
	Completed int64 `json:"completed"`
	// Unserved counts the journeys that could not be made.
	Unserved int64 `json:"unserved"`
	// Unpriced counts the completed journeys with a leg that no fare covers.
	Unpriced int64 `json:"unpriced"`
	// Rescheduled counts the completed journeys that left more than an hour from the requested time.
	Rescheduled int64 `json:"moved"`
	// OffUsualPath counts the completed journeys whose trains have a different fare or operator from the usual
	// path between their gates. Gates cannot see the trains, so they charge for the usual path.
	OffUsualPath int64 `json:"off_usual_path"`
	// OtherStation counts the completed journeys of a table or counts that board or alight at another station than
	// the one named, with a walk between the two.
	OtherStation int64 `json:"other_station"`
	// Boardings counts the vehicles boarded on the timetable. Staying aboard from one trip to the next is no boarding.
	Boardings int64 `json:"boardings"`
	// Rejoined counts the boardings of the route that the rider has just left, within one journey.
	Rejoined int64 `json:"rejoined"`
	// UnpricedLegs counts the legs that no fare covers.
	UnpricedLegs int64 `json:"unpriced_legs"`
	// UnservedBy divides Unserved by reason.
	UnservedBy UnservedReasons `json:"unserved_by"`
	// DeniedFares is what the journeys of UnservedBy.Denied would have added to the fares, after caps and passes.
	DeniedFares Amount `json:"denied_fares,omitempty"`
}

// UnservedReasons counts the journeys that could not be made, by reason.
type UnservedReasons struct {
	// SameStation counts the journeys that end at the station where they start, or that can only be walked.
	SameStation int64 `json:"same_station"`
	// OutsideWindow counts the journeys whose departure time falls outside the simulated time window.
	OutsideWindow int64 `json:"outside_window"`
	// NoRoute counts the journeys whose destination cannot be reached for the rest of that day.
	NoRoute int64 `json:"no_route"`
	// NoService counts the journeys for which no service runs in time.
	NoService int64 `json:"no_service"`
	// Disrupted counts the journeys that a closed station or cancelled trips prevented.
	Disrupted int64 `json:"disrupted,omitempty"`
	// Denied counts the journeys that were given up, at the start or at a change, as a bank card was on the deny list.
	Denied int64 `json:"denied,omitempty"`
}
