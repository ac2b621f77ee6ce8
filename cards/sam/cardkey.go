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

// diversifier is the block from which a card's key derives: its serial number and a sector, padded with zeros.
type diversifier uint64

func newDiversifier(serial [4]byte, sector byte) diversifier {
	return diversifier(binary.BigEndian.Uint32(serial[:]))<<32 | diversifier(sector)<<24
}

// bytes returns the diversifier without its padding.
func (d diversifier) bytes() []byte {
	return binary.BigEndian.AppendUint64(make([]byte, 0, 8), uint64(d))[:5]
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
	k.origin.record(d.bytes())
}

// scheduleOf returns the key of a card and sector. It is valid until the next use of k.
func (k *CardKey) scheduleOf(d diversifier) *desMAC {
	if !k.hasCached(d) {
		k.cache(d, k.masterSchedule.sum(d.bytes()))
	}
	if !k.scheduled {
		k.schedule.setKey(k.diversified)
		k.scheduled = true
	}
	return &k.schedule
}
