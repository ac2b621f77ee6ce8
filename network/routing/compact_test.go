package routing

import (
	"slices"
	"testing"
)

func TestAHopOrderKeepsRunsBeyondSixteenBits(t *testing.T) {
	for _, last := range []int32{65_535, 65_536, 200_000} {
		hops := []hop{{run: last}, {run: 0}, {run: last - 1}}
		order := orderOf(hops, int(last)+1)
		for i, h := range hops {
			if got := order.runOf(int32(i)); got != h.run {
				t.Errorf("got run %d, want %d", got, h.run)
			}
		}
	}
}

func TestOnlyEqualBatchesAreShared(t *testing.T) {
	shared := &sharedBatches{byHash: map[uint64]packedBatch{}}
	p := packedBatch{byCount: []connectionCount{{hop: 0, count: 2}}, connections: []packedConnection{5, 7}}
	first, second := shared.copyOf(p), shared.copyOf(p)
	if &first.connections[0] != &second.connections[0] || &first.connections[0] == &p.connections[0] {
		t.Error("equal batches are not one copy")
	}
	p.byCount[0].hop = 1 // the hash stays the same
	if got := shared.copyOf(p); !slices.Equal(got.byCount, p.byCount) || first.byCount[0].hop != 0 {
		t.Errorf("got %v after %v", got, first)
	}
}
