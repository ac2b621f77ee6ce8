package sam

import "encoding/binary"

// CardKey is a DES master key that seals one kind of data on cards. It caches the key of the last card and sector.
type CardKey struct {
	master         uint64
	masterSchedule desMAC
	origin         origin

	diversifier diversifier
	diversified uint64 // the key of that card and sector, if derived is set
	derived     bool
	schedule    desMAC // of the diversified key, if scheduled is set
	scheduled   bool
}

// diversifier is a card's serial number and a sector.
type diversifier [5]byte

func newDiversifier(serial [4]byte, sector byte) diversifier {
	return diversifier{serial[0], serial[1], serial[2], serial[3], sector}
}

// CardKey returns the DES master key for the kind of data that label names.
func (k Keys) CardKey(label string) *CardKey {
	name := desKeyPrefix + label
	key := &CardKey{master: binary.BigEndian.Uint64(k.load(name)), origin: origin{name: name, uses: k.uses}}
	key.masterSchedule.setKey(key.master)
	return key
}

// MAC returns the FIPS 113 code of a message, under the key of one card and sector.
func (k *CardKey) MAC(serial [4]byte, sector byte, message []byte) uint64 {
	return k.scheduleOf(newDiversifier(serial, sector)).sum(message)
}

func (k *CardKey) hasCached(d diversifier) bool { return k.derived && k.diversifier == d }

// cache keeps the key that has been derived for a card and sector.
func (k *CardKey) cache(d diversifier, diversified uint64) {
	k.diversifier = d
	k.diversified = diversified
	k.derived = true
	k.scheduled = false
	k.origin.record(k.diversifier[:])
}

// scheduleOf returns the key of a card and sector. It is valid until the next use of k.
func (k *CardKey) scheduleOf(d diversifier) *desMAC {
	if !k.hasCached(d) {
		k.cache(d, k.masterSchedule.sum(d[:]))
	}
	if !k.scheduled {
		k.schedule.setKey(k.diversified)
		k.scheduled = true
	}
	return &k.schedule
}
