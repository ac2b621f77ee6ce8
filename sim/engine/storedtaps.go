package engine

import (
	"context"
	"errors"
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
	for shard := range m.Shards {
		taps, err := from.Read(ctx, shard)
		if err != nil {
			return work, err
		}
		if err := store.Of(work, record.Taps).Write(ctx, shard, taps, partitionBySite(m)); err != nil {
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
	current := true
	errFound := errors.New("found")
	for shard := range m.Shards {
		err := table.Scan(ctx, shard, func(taps []record.Tap) error {
			i := slices.IndexFunc(taps, moved)
			if i < 0 {
				return nil
			}
			current = shardOfSite(m, taps[i].Site) == shard
			return errFound
		})
		if errors.Is(err, errFound) {
			break
		}
		if err != nil {
			return false, err
		}
	}
	return current, nil
}
