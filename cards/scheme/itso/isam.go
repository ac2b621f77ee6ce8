package itso

import (
	"bytes"
	"encoding/binary"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// isam numbers and seals what a terminal writes, verifies what it reads, and holds the keys that open the media.
//
// ITSO does not publish its seal. Ours is the first eight bytes of an AES-CMAC, under a key diversified
// by the chip's UID, over a context and then the group up to its seal. The context says what kind of
// group it is and ties it to its place: see [appendContext].
type isam struct {
	sealKeys, accessKeys *sam.Ring[*sam.MasterKey]
	uid                  iso14443.UID
	id, number           uint32
}

const (
	directoryInstanceBytes = 5
	numberBits             = 24
)

func newISAM(keys sam.Keys, changes int) isam {
	return isam{sealKeys: sam.NewRing(keys.MasterKey, "itso seal", changes, 4), accessKeys: sam.NewRing(keys.MasterKey, "itso access", changes, 8)}
}

// serve makes it the ISAM of one site at one time. Which of a site's devices serves a passenger is
// decided later, so its numbers start from the time, and leave room for those of one transaction. Sites
// beyond an OID's serials run on through the next OIDs.
func (m *isam) serve(stamp cards.Stamp) {
	const serialBits, numbersPerSecond = 19, 8
	m.id, m.number = uint32(ourOID)<<serialBits+stamp.Device, uint32(stamp.Time*numbersPerSecond)
}

// seal appends data, an instance identifier of this length, and the seal.
func (m *isam) seal(group, context, data []byte, instanceLength int) []byte {
	key, keyID := m.sealKeys.Current()
	group = binary.BigEndian.AppendUint32(append(append(group, data...), byte(keyID<<4)), m.id)
	if instanceLength == instanceBytes {
		m.number = (m.number + 1) % (1 << numberBits)
		group = append(group, byte(m.number>>16), byte(m.number>>8), byte(m.number))
	}
	code := key.For(m.uid[:]).CMAC(sam.Block{}, context, group)
	return append(group, code[:sealBytes]...)
}

// verify checks a whole group whose instance identifier has this length.
func (m *isam) verify(context, group []byte, instanceLength int) (holds, keyHeld bool) {
	end := len(group) - sealBytes
	key, keyHeld := m.sealKeys.Find(uint32(group[end-instanceLength] >> 4))
	if !keyHeld {
		return false, false
	}
	code := key.For(m.uid[:]).CMAC(sam.Block{}, context, group[:end])
	return bytes.Equal(code[:sealBytes], group[end:]), true
}

// The first byte of a seal's context.
const (
	sealsDirectory = iota + 1
	sealsProduct
	sealsValues
	sealsLog
)

// appendContext ties a group to its kind, to the entry, sector or slot that it belongs in, and to its label.
// A directory is tied to the shell, and a value group to its product's seal.
func appendContext(context []byte, kind byte, place uint32, l label, parent []byte) []byte {
	context = append(context, kind, byte(place), byte(l.TYP), byte(l.PTYP))
	return append(binary.BigEndian.AppendUint32(context, uint32(l.OID)<<16|uint32(l.Expiry)), parent...)
}
