package summary

// Validation compares a run with observed counts.
type Validation struct{}

// CountsTally counts a shard's entries and exits, for a [Validation].
type CountsTally struct{}

func (t *CountsTally) merge(other *CountsTally) {}
