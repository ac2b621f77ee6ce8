package sam

import (
	"encoding/binary"
	"slices"
)

// Batch computes several DES MACs together. Each round of DES must wait for the round before, so one MAC leaves most of
// the processor idle. With vector instructions, eight MACs take little longer than the longest of them would alone.
//
// The zero Batch is empty and ready for use. It is not part of the supported API.
type Batch struct {
	requests []request
	messages []byte // each padded with zeros to whole blocks
	sums     []uint64
	blocks   []lanes // a scratch buffer of sumInLanes
}

// request is one MAC of a batch.
type request struct {
	key         *CardKey
	diversifier diversifier
	start, end  int // of the message, in Batch.messages
}

// Reset empties the batch.
func (b *Batch) Reset() {
	b.requests = b.requests[:0]
	b.messages = b.messages[:0]
}

// Add asks for what [CardKey.MAC] gives for the same arguments, and returns its index in the result of [Batch.Sums].
// The message is the concatenation of parts, which Add copies.
func (b *Batch) Add(key *CardKey, serial [4]byte, sector byte, parts ...[]byte) int {
	messages := b.messages
	start := len(messages)
	for _, part := range parts {
		messages = append(messages, part...)
	}
	end := (len(messages) + 7) / 8 * 8
	b.messages = binary.BigEndian.AppendUint64(messages, 0)[:end]
	b.requests = append(b.requests, request{
		key: key, diversifier: newDiversifier(serial, sector), start: start, end: end,
	})
	return len(b.requests) - 1
}

// Sums returns the MACs that have been asked for. They are valid until the next call.
func (b *Batch) Sums() []uint64 {
	b.sums = b.sums[:0]
	if !useLanes || len(b.requests) == 1 {
		b.sumInPairs()
		return b.sums
	}
	for first := 0; first < len(b.requests); first += laneCount {
		b.sumInLanes(b.requests[first:min(first+laneCount, len(b.requests))])
	}
	return b.sums
}

func (b *Batch) messageOf(r *request) []byte { return b.messages[r.start:r.end] }

// sumInPairs needs no vector instructions, and is also the faster for a single MAC.
func (b *Batch) sumInPairs() {
	for rest := b.requests; len(rest) > 0; {
		first := rest[0].key.scheduleOf(rest[0].diversifier)
		if len(rest) == 1 || rest[1].key == rest[0].key { // a CardKey holds one schedule at a time
			b.sums = append(b.sums, first.sum(b.messageOf(&rest[0])))
			rest = rest[1:]
			continue
		}
		second := rest[1].key.scheduleOf(rest[1].diversifier)
		firstSum, secondSum := sumPair(first, second, b.messageOf(&rest[0]), b.messageOf(&rest[1]))
		b.sums = append(b.sums, firstSum, secondSum)
		rest = rest[2:]
	}
}

// A vector register is divided into lanes of 64 bits, and each lane computes one MAC.
const laneCount = 8

// lanes holds a value for each lane.
type lanes [laneCount]uint64

// sumInLanes computes up to laneCount MACs at once.
func (b *Batch) sumInLanes(requests []request) {
	var keys, lengths, sums lanes
	diversifyInLanes(requests, &keys)
	longest := 0
	for lane := range requests {
		length := len(b.messageOf(&requests[lane])) / 8
		lengths[lane] = uint64(length)
		longest = max(longest, length)
	}
	blocks := slices.Grow(b.blocks[:0], longest)[:longest]
	for lane := range requests {
		message := b.messageOf(&requests[lane])
		for i := 0; len(message) >= 8; i, message = i+1, message[8:] {
			blocks[i][lane] = binary.BigEndian.Uint64(message)
		}
	}
	macInLanes(&sums, &keys, &lengths, blocks)
	b.blocks = blocks
	b.sums = append(b.sums, sums[:len(requests)]...)
}

// diversifyInLanes sets the key of each request. Those that are not cached are derived together.
func diversifyInLanes(requests []request, keys *lanes) {
	var masters, lengths, derived lanes
	var inputs [1]lanes
	allCached := true
	for lane := range requests {
		r := &requests[lane]
		if r.key.hasCached(r.diversifier) {
			keys[lane] = r.key.diversified
			continue
		}
		allCached = false
		masters[lane] = r.key.master
		lengths[lane] = 1
		inputs[0][lane] = uint64(r.diversifier)
	}
	if allCached {
		return
	}
	macInLanes(&derived, &masters, &lengths, inputs[:])
	for lane := range requests {
		if r := &requests[lane]; lengths[lane] > 0 {
			keys[lane] = derived[lane]
			r.key.cache(r.diversifier, derived[lane])
		}
	}
}
