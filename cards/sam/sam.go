// Package sam is the secure access module: it holds the keys, and hands out only what they compute.
//
// All keys are test keys derived from the scenario's seed. RKF does not publish how it diversifies
// keys, so the method here is our own:
//
//	master key = HMAC-SHA-256(seed, label), cut to length
//	card key   = DES MAC(master key, serial ‖ sector)
//	device key = HMAC-SHA-256(seed, "device" ‖ site ‖ lane)
//
// AES keys are diversified by the card's UID, as in NXP's AN10922. Master keys come in generations,
// and a [Ring] holds the three that a terminal accepts.
//
// [Keys] is a value and can be shared. Everything else belongs to one goroutine.
package sam

import (
	"encoding/binary"
	"strconv"
)

// Keys is the root from which every key of a run derives.
type Keys struct{ seed uint64 }

// TestKeys derives all keys from a seed.
func TestKeys(seed uint64) Keys { return Keys{seed} }

// String keeps the root out of logs.
func (Keys) String() string { return "test keys" }

func (k Keys) derive(label string) []byte {
	sum := newHMAC(binary.BigEndian.AppendUint64(nil, k.seed)).sum([]byte(label))
	return sum[:]
}

// AccessKey is a MIFARE Classic sector key. The reader runs that cipher, so these keys alone leave the SAM.
func (k Keys) AccessKey(label string) [6]byte { return [6]byte(k.derive("access " + label)) }

// CardKey seals one kind of object on cards. It keeps the key of the card that it saw last.
type CardKey struct {
	master, diversified desMAC
	diversifier         [5]byte
	loaded              bool
}

// CardKey loads the master key for one kind of object.
func (k Keys) CardKey(label string) *CardKey {
	key := &CardKey{}
	key.master.setKey(binary.BigEndian.Uint64(k.derive("card " + label)))
	return key
}

// MAC is the FIPS 113 code of message under the key of this card and sector.
func (k *CardKey) MAC(serial [4]byte, sector byte, message []byte) uint64 {
	if diversifier := [5]byte{serial[0], serial[1], serial[2], serial[3], sector}; !k.loaded || diversifier != k.diversifier {
		k.diversifier, k.loaded = diversifier, true
		k.diversified.setKey(k.master.sum(k.diversifier[:]))
	}
	return k.diversified.sum(message)
}

// DeviceKey seals the records of one device.
type DeviceKey struct{ mac hmacSHA256 }

// DeviceKey loads the key of one lane at one site.
func (k Keys) DeviceKey(site string, lane int32) *DeviceKey {
	return &DeviceKey{newHMAC(k.derive("device " + site + " " + strconv.Itoa(int(lane))))}
}

// Seal is the first 64 bits of the message's HMAC-SHA-256.
func (k *DeviceKey) Seal(message []byte) uint64 {
	sum := k.mac.sum(message)
	return binary.BigEndian.Uint64(sum[:])
}
