package sites

import (
	"hash/maphash"
	"math/bits"
)

// idIndex finds sites by ID. It is a hash table with linear probing that holds only their numbers. A month in a large
// city has over a million vehicles, for which a map takes several times the memory.
type idIndex struct {
	seed maphash.Seed
	// slots holds a site's number plus one, or 0. Its length is a power of two, and at least half of it is empty.
	slots []int32
}

// newIDIndex indexes the sites that have an ID. Of two with the same ID, the later is found.
func newIDIndex(list []Site) idIndex {
	x := idIndex{seed: maphash.MakeSeed(), slots: make([]int32, 2<<bits.Len(uint(len(list))))}
	for number, site := range list {
		if site.ID != "" {
			*x.slotOf(list, site.ID) = int32(number) + 1
		}
	}
	return x
}

// slotOf returns the slot that holds an ID, or else the empty one in which it belongs.
func (x idIndex) slotOf(list []Site, id string) *int32 {
	mask := uint64(len(x.slots) - 1)
	for i := maphash.String(x.seed, id); ; i++ {
		if slot := &x.slots[i&mask]; *slot == 0 || list[*slot-1].ID == id {
			return slot
		}
	}
}

func (x idIndex) find(list []Site, id string) (site int32, found bool) {
	if slot := *x.slotOf(list, id); slot != 0 {
		return slot - 1, true
	}
	return 0, false
}
