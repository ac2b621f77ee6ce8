package taplog

import (
	"strings"

	"github.com/zeebo/xxh3"
)

// This file holds the containers that keep a log of many millions of rows small.

const chunkLength = 1 << 14

// chunked is a list that grows without being copied, so it never needs room for two of itself.
type chunked[T any] struct {
	chunks []*[chunkLength]T
	len    int
}

func (c *chunked[T]) at(i int) *T { return &c.chunks[i/chunkLength][i%chunkLength] }

func (c *chunked[T]) add(value T) {
	if c.len%chunkLength == 0 {
		c.chunks = append(c.chunks, new([chunkLength]T))
	}
	*c.at(c.len) = value
	c.len++
}

// cardIndex numbers cards in the order in which it first sees them. It is a hash table with open addressing that keeps
// only the hash of each id. Among 25 million cards, the chance that any two share a hash is about 1 in 60,000.
type cardIndex struct {
	hashes chunked[uint64] // by card
	slots  []uint32        // a card's index plus one, or 0; the length is a power of two
}

// find returns a card's index. A new card gets the next one.
func (x *cardIndex) find(id string) int {
	if 4*x.hashes.len >= 3*len(x.slots) {
		x.grow()
	}
	hash := xxh3.HashString(id)
	slot := x.slotOf(hash)
	if *slot == 0 {
		x.hashes.add(hash)
		*slot = uint32(x.hashes.len)
	}
	return int(*slot - 1)
}

// slotOf returns the slot that holds a hash's card, or else the empty slot where it belongs.
func (x *cardIndex) slotOf(hash uint64) *uint32 {
	mask := uint64(len(x.slots) - 1)
	for i := hash; ; i++ {
		if slot := &x.slots[i&mask]; *slot == 0 || *x.hashes.at(int(*slot - 1)) == hash {
			return slot
		}
	}
}

func (x *cardIndex) grow() {
	const minSlots = 1024
	x.slots = make([]uint32, max(minSlots, 2*len(x.slots)))
	for card := range x.hashes.len {
		*x.slotOf(*x.hashes.at(card)) = uint32(card + 1)
	}
}

// interned numbers different values in the order in which it first sees them.
type interned[T comparable] struct {
	values  []T
	indexes map[T]uint32
}

// index returns a value's number. For a new value it stores the result of own, which must copy anything borrowed.
func (x *interned[T]) index(value T, own func(T) T) uint32 {
	index, seen := x.indexes[value]
	if seen {
		return index
	}
	if x.indexes == nil {
		x.indexes = map[T]uint32{}
	}
	value = own(value)
	index = uint32(len(x.values))
	x.indexes[value] = index
	x.values = append(x.values, value)
	return index
}

// cache remembers what the first few thousand different cells of a column mean, since a log repeats them many times.
type cache[T any] map[string]T

func (c *cache[T]) get(text string, read func(string) T) T {
	const maxCached = 20_000
	value, cached := (*c)[text]
	if cached {
		return value
	}
	value = read(text)
	if *c == nil {
		*c = cache[T]{}
	}
	if len(*c) < maxCached {
		(*c)[strings.Clone(text)] = value
	}
	return value
}
