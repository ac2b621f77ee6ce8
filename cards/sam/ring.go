package sam

import "strconv"

// generations is how many a terminal holds of each master key (RKF-0022 6.1.6): the current one, and
// the two before it.
const generations = 3

// Ring holds the generations of one master key. Whatever is written is sealed under the current one,
// so a card that is used keeps up, but for the parts that are never written again.
//
// Generations count from 1. A card names one by its low bits, as many as its field has.
type Ring[Key any] struct {
	changes int
	idMask  uint32
	load    func(label string) Key
	label   string
	keys    [generations]Key
	loaded  [generations]bool
}

// NewRing is the ring after some changes of key. It loads each key when that is first asked for.
func NewRing[Key any](load func(label string) Key, label string, changes int, idBits uint) *Ring[Key] {
	return &Ring[Key]{changes: changes, idMask: 1<<idBits - 1, load: load, label: label}
}

// Len is the number of keys held.
func (r *Ring[Key]) Len() int { return min(generations, r.changes+1) }

// Aged returns a key and its id. The current one has age 0.
func (r *Ring[Key]) Aged(age int) (Key, uint32) {
	generation := r.changes + 1 - age
	if !r.loaded[age] {
		r.keys[age], r.loaded[age] = r.load(r.label+" "+strconv.Itoa(generation)), true
	}
	return r.keys[age], uint32(generation) & r.idMask
}

// Current is the key to write with.
func (r *Ring[Key]) Current() (Key, uint32) { return r.Aged(0) }

// Find returns the key that a card names, unless it has been retired or is yet to come.
func (r *Ring[Key]) Find(id uint32) (key Key, held bool) {
	if age := int((uint32(r.changes+1) - id) & r.idMask); age < r.Len() {
		key, _ = r.Aged(age)
		return key, true
	}
	return key, false
}
