package agents

// LoggedRide is a ride whose taps come from a log.
type LoggedRide struct{}
