package engine

import (
	"math"

	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/network/sites"
)

// This file divides passengers and sites among the shards.

// A run has a multiple of minShards, so that the usual numbers of cores all finish a stage together.
const minShards = 8

// shardsFor returns the number of shards for a run of so many journeys. Every shard writes a row group for every shard
// of the next stage. So that those groups grow no faster than the run, the shards of a large run grow in both number and
// size, as its square root.
func shardsFor(journeys int64) int {
	const journeysPerShard, journeysPerRowGroup = 25_000, 390 // the two rules meet at 64 shards
	shards := min(journeys/journeysPerShard, int64(math.Sqrt(float64(journeys/journeysPerRowGroup))))
	return int(max(minShards, (shards+minShards/2)/minShards*minShards))
}

// passengersOfShard returns the range of passenger numbers, which are also card numbers, in one shard.
func passengersOfShard(m *Model, shard int) (first, last int64) {
	passengers, shards := m.Demand.Passengers(), int64(m.Shards)
	before := func(shard int) int64 { return (int64(shard)*passengers + shards - 1) / shards }
	return before(shard) + 1, before(shard + 1)
}

func shardOfCard(m *Model, card int64) int {
	return int((card - 1) * int64(m.Shards) / m.Demand.Passengers())
}

// shardOfSite keeps a route's vehicles in one shard, since their waits are judged together. It does the same for a
// station's sites, since the two directions of an array share gates.
func shardOfSite(m *Model, id string) int {
	site, _ := m.Rules.Sites.Find(id)
	group := m.Rules.Sites.QueueOf(site)
	if at := &m.Rules.Sites.List[site]; at.Kind != sites.Vehicle {
		group = m.Rules.Net.Stations.List[at.Index].ID
	}
	return shardOfName(m, group)
}

// partitionBySite returns [shardOfSite] for the taps of one writer. It remembers each site's shard.
func partitionBySite(m *Model) func(*record.Tap) int {
	shards := map[string]int{}
	return func(tap *record.Tap) int {
		shard, known := shards[tap.Site]
		if !known {
			shard = shardOfSite(m, tap.Site)
			shards[tap.Site] = shard
		}
		return shard
	}
}

func shardOfName(m *Model, name string) int { return int(xxh3.HashString(name) % uint64(m.Shards)) }

// summaryPartition is the one partition of the small tables that only the summary reads.
func summaryPartition[Row any](*Row) int { return 0 }
