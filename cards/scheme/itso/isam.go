package itso

import (
	"bytes"
	"encoding/binary"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// ITSO is the British smart ticketing specification. A data group is one stored structure, and its seal is a MAC. A
// label is a product's directory entry. TYP is a product's type, PTYP its subtype and OID its owner's operator ID.

// isam stands in for the ITSO secure application module (ISAM). It numbers and seals the data groups that a terminal
// writes, verifies those that it reads, and holds the keys that give write access to cards.
//
// ITSO does not publish its seal algorithm. faresim's seal is the first eight bytes of an AES-CMAC, with a key
// diversified by the chip's UID, over a context followed by the group up to its seal. The context binds the group to
// its kind and position: see [appendSealContext].
type isam struct {
	sealKeys, accessKeys *sam.KeyRing[*sam.MasterKey]
	uid                  iso14443.UID
	id                   uint32 // identifies this ISAM
	number               uint32 // the sequence number of the last group sealed
}

const (
	directoryInstanceBytes = 5
	numberBits             = 24
)

// newISAM derives the keys that apply after the given number of master key changes.
func newISAM(keys sam.Keys, changes int) isam {
	return isam{
		sealKeys:   sam.NewKeyRing(keys.MasterKey, "itso seal", changes, 4),
		accessKeys: sam.NewKeyRing(keys.MasterKey, "itso access", changes, 8),
	}
}

// setIdentity derives the ISAM's ID from the site (a gate line or vehicle, in stamp.Device) and its sequence number
// from the time. The simulation decides only later which of a site's devices served the passenger, so there is no
// per-device counter to use. Each second has enough numbers for one transaction. Sites beyond the serial range of one
// operator ID (OID) continue in the following OIDs.
func (m *isam) setIdentity(stamp cards.Stamp) {
	const serialBits, numbersPerSecond = 19, 8
	m.id = uint32(ownOID)<<serialBits + stamp.Device
	m.number = uint32(stamp.Time * numbersPerSecond)
}

// seal appends to group the data, an instance identifier of instanceLength bytes, and the seal.
func (m *isam) seal(group, context, data []byte, instanceLength int) []byte {
	key, keyID := m.sealKeys.Current()
	group = append(group, data...)
	group = append(group, byte(keyID<<4))
	group = binary.BigEndian.AppendUint32(group, m.id)
	if instanceLength == instanceBytes {
		m.number = (m.number + 1) % (1 << numberBits)
		group = append(group, byte(m.number>>16), byte(m.number>>8), byte(m.number))
	}
	code := key.ForCard(m.uid[:]).CMAC(sam.Block{}, context, group)
	return append(group, code[:sealBytes]...)
}

// verify checks the seal of a complete data group. keyHeld is false if the ISAM lacks the key that the group names.
func (m *isam) verify(context, group []byte, instanceLength int) (valid, keyHeld bool) {
	end := len(group) - sealBytes
	key, keyHeld := m.sealKeys.Find(uint32(group[end-instanceLength] >> 4))
	if !keyHeld {
		return false, false
	}
	code := key.ForCard(m.uid[:]).CMAC(sam.Block{}, context, group[:end])
	return bytes.Equal(code[:sealBytes], group[end:]), true
}

// The kinds of data group. The kind is the first byte of a seal's context.
const (
	kindDirectory = iota + 1
	kindProduct
	kindVariablePart
	kindLog
)

// appendSealContext appends the data that a seal covers besides the group itself: the group's kind, its position (an
// entry, a sector or a log slot), its label and its parent. A directory's parent is the shell, and a value group's
// parent is its product's seal.
func appendSealContext(context []byte, kind byte, place uint32, l label, parent []byte) []byte {
	context = append(context, kind, byte(place), byte(l.TYP), byte(l.PTYP))
	return append(binary.BigEndian.AppendUint32(context, uint32(l.OID)<<16|uint32(l.Expiry)), parent...)
}
