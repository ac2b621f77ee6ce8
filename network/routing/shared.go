package routing

import (
	"slices"
	"sync"
)

// sharedBatches stores equal batches of connections once. Services that differ only at night, as a Monday and a Tuesday
// may, have the same connections for the rest of the day. It is safe for concurrent use.
type sharedBatches struct {
	mu     sync.Mutex
	byHash map[uint64]packedBatch
}

// copyOf returns a copy of p, which must not be changed. s may be nil, and then shares nothing.
func (s *sharedBatches) copyOf(p packedBatch) packedBatch {
	if s == nil {
		return p.clone()
	}
	hash := p.hash()
	s.mu.Lock()
	defer s.mu.Unlock()
	stored := s.byHash[hash]
	if !slices.Equal(stored.connections, p.connections) || !slices.Equal(stored.byCount, p.byCount) {
		stored = p.clone()
		s.byHash[hash] = stored
	}
	return stored
}

func (p packedBatch) clone() packedBatch {
	return packedBatch{byCount: slices.Clone(p.byCount), connections: slices.Clone(p.connections)}
}

// hash is FNV-1a over whole words, which is four times as fast as hash/fnv over their bytes.
func (p packedBatch) hash() uint64 {
	const prime = 1099511628211
	hash := uint64(len(p.byCount))
	for _, c := range p.connections {
		hash = (hash ^ uint64(c)) * prime
	}
	return hash
}
