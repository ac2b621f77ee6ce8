package sam

import "strconv"

// A generation is one version of a key that is replaced from time to time. To seal data is to store a message
// authentication code with it. RKF is the Nordic travel card specification, and RKF-0022 its main document.

// generations is the number of versions of a master key that a terminal holds: the current key and the two before it
// (RKF-0022 clause 6.1.6).
const generations = 3

// KeyRing holds the three newest generations of one master key. A terminal seals what it writes with the current
// generation. So a card in regular use follows the key changes, except for data that is never rewritten.
//
// Generations are numbered from 1. A card stores a key's ID, which is the low bits of that number.
type KeyRing[Key any] struct {
	changes int
	idMask  uint32
	load    func(label string) Key
	label   string
	keys    [generations]Key
	loaded  [generations]bool
}

// NewKeyRing returns the ring of a key that has been replaced changes times, for cards that store idBits bits of key ID.
// When a key is first needed, the ring calls load with the label, a space and the generation number.
func NewKeyRing[Key any](load func(label string) Key, label string, changes int, idBits uint) *KeyRing[Key] {
	return &KeyRing[Key]{changes: changes, idMask: 1<<idBits - 1, load: load, label: label}
}

// Len returns the number of keys in the ring, from 1 to 3.
func (r *KeyRing[Key]) Len() int { return min(generations, r.changes+1) }

// ByAge returns a key and its ID. The current key has age 0, and age must be less than [KeyRing.Len].
func (r *KeyRing[Key]) ByAge(age int) (Key, uint32) {
	generation := r.changes + 1 - age
	if !r.loaded[age] {
		r.keys[age] = r.load(r.label + " " + strconv.Itoa(generation))
		r.loaded[age] = true
	}
	return r.keys[age], uint32(generation) & r.idMask
}

// Current returns the key to write with, and its ID.
func (r *KeyRing[Key]) Current() (Key, uint32) { return r.ByAge(0) }

// Find returns the key with this ID. It reports false if that key has been retired or does not exist yet.
func (r *KeyRing[Key]) Find(id uint32) (key Key, held bool) {
	if age := int((uint32(r.changes+1) - id) & r.idMask); age < r.Len() {
		key, _ = r.ByAge(age)
		return key, true
	}
	return key, false
}
