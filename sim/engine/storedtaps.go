package engine

import (
	"context"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/network/sites"
)

// WithStoredTaps returns the tables of work, with the taps and flows of a finished run. Folders from before a
// station's sites shared a shard have their taps in other partitions, so those are copied into work and partitioned anew.
func WithStoredTaps(ctx context.Context, m *Model, work, stored store.Store) (store.Store, error) {
	work = store.With(work, record.Flows, store.Of(stored, record.Flows))
	from := store.Of(stored, record.Taps)
	current, err := hasCurrentPartitions(ctx, m, from)
	if current || err != nil {
		return store.With(work, record.Taps, from), err
	}
	bySite := func(tap *record.Tap) int { return shardOfSite(m, tap.Site) }
	for shard := range m.Shards {
		taps, err := from.Read(ctx, shard)
		if err != nil {
			return work, err
		}
		if err := store.Of(work, record.Taps).Write(ctx, shard, taps, bySite); err != nil {
			return work, err
		}
	}
	return work, nil
}

// hasCurrentPartitions reads stored taps until it meets a site that the two ways of partitioning put in different shards.
func hasCurrentPartitions(ctx context.Context, m *Model, table store.Table[record.Tap]) (bool, error) {
	moved := func(tap record.Tap) bool {
		site, _ := m.Rules.Sites.Find(tap.Site)
		return m.Rules.Sites.List[site].Kind != sites.Vehicle && shardOfName(m, tap.Site) != shardOfSite(m, tap.Site)
	}
	for shard := range m.Shards {
		taps, err := table.Read(ctx, shard)
		if err != nil {
			return false, err
		}
		if i := slices.IndexFunc(taps, moved); i >= 0 {
			return shardOfSite(m, taps[i].Site) == shard, nil
		}
	}
	return true, nil
}
