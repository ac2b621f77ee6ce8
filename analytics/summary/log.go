package summary

// Log describes the replay of a tap log.
type Log struct{}

// LogTally counts a shard's part of a [Log].
type LogTally struct{}

func (t *LogTally) merge(other *LogTally) {}
