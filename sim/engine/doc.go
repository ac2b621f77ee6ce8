// Package engine runs a scenario: a network's days, tap by tap.
//
//	scenario ──► ride ──taps──► queue ──transactions──► clear ──► summary
//	          by passenger     by site                 by card
//
// [Compile] reads a scenario's inputs into a [Model]. Each [Stage] is then a pure function of the model, a shard
// number and the records in the store: it reads no clock, draws only from random streams named by seed and entity,
// and depends on no map's order. A shard can therefore be run again, or on any machine, and the result is the same
// for any number of workers. [RunLocal] schedules the shards on goroutines, and [Summarise] makes the result.
//
// This package is not part of the supported API.
package engine
