// Package sam emulates a secure access module (SAM), the chip in a validator that holds the network's keys and computes
// the codes that seal cards and records.
//
// Keys are test keys, derived from a simulation's random seed, unless a user's key file replaces them. Do not use this
// package to protect real cards. RKF, the Nordic travel card specification, does not publish how it derives each card's
// key, so the method for DES keys is faresim's own:
//
//	master key = HMAC-SHA-256(seed, label), cut to length
//	card key   = DES MAC(master key, serial ‖ sector)
//	device key = HMAC-SHA-256(seed, "device" ‖ site ‖ lane)
//
// AES keys are derived from the card's UID, as in NXP application note AN10922. A new scheme will usually need only
// [Keys.MasterKey], [MasterKey.ForCard] and [AES.CMAC], and a [KeyRing] for the generations of its master key.
//
// [Keys] and [TripleDES] are safe for concurrent use. The other types are not.
package sam

import (
	"encoding/binary"
	"strconv"
)

// Keys is the root from which every key of a run derives.
type Keys struct {
	seed uint64
	file *fileKeys // nil for test keys
	uses *UseLog   // nil unless the keys' uses are being recorded
}

// TestKeys returns the keys of a seed.
func TestKeys(seed uint64) Keys { return Keys{seed: seed} }

// String keeps the root out of logs.
func (k Keys) String() string {
	if k.file != nil {
		return "the keys of a key file"
	}
	return "test keys"
}

// derive returns the key of a name, which is at least as long as its kind needs.
func (k Keys) derive(name string) []byte {
	if k.file != nil {
		return k.file.derive(name)
	}
	root := newHMAC(binary.BigEndian.AppendUint64(nil, k.seed))
	sum := root.sum([]byte(name))
	return sum[:]
}

// ClassicSectorKey returns the MIFARE Classic sector key that label names. The reader runs the Classic's cipher, so these are
// the only keys that leave the SAM.
func (k Keys) ClassicSectorKey(label string) [6]byte { return [6]byte(k.load(sectorKeyPrefix + label)) }

// DeviceKey seals the transaction records that one device uploads.
type DeviceKey struct{ mac hmacSHA256 }

// DeviceKey returns the key of the device in one lane of a site, such as one gate of a station's gate line.
func (k Keys) DeviceKey(site string, lane int32) *DeviceKey {
	return &DeviceKey{mac: newHMAC(k.derive("device " + site + " " + strconv.Itoa(int(lane))))}
}

// Seal returns the first 64 bits of the message's HMAC-SHA-256.
func (k *DeviceKey) Seal(message []byte) uint64 {
	sum := k.mac.sum(message)
	return binary.BigEndian.Uint64(sum[:])
}
