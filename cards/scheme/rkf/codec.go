package rkf

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/sam"
)

// RKF is the Nordic travel card specification, and RKF-0022 its main document. An object is a structure on the card,
// and an element is the part of it that is written as a unit. An element is sealed if it ends with a MAC. A tear is the
// card leaving the reader in the middle of a transaction.

const (
	blockBytes = classic.BlockBytes
	crcOffset  = blockBytes - 1
	macBytes   = 2
	keyIDBits  = 6
	maxBlocks  = 12 // the longest element: a contract with every group, and ten routes and zones
)

// role is a kind of information on the card. Each role has its own master MAC key (RKF-0022 6.2.1). The roles up to
// roleFree also have their own sector keys (6.1.6). The later roles are added to free sectors after issue, and use
// roleFree's sector keys, because a tear while changing a key could lock a sector permanently.
type role uint8

const (
	roleCardInfo role = iota
	roleDirectory
	roleStatus
	rolePurse
	roleFareArea
	roleLog
	roleRide
	roleFree
	roleTicket
	roleContract
	roleProfile
	roleDiscount
	roleCount
	sectorRoleCount = roleFree + 1
)

// roleNames appear in messages and are also inputs to key derivation, so they must not change. They are in the order of
// the role constants, and most are RKF's abbreviations.
var roleNames = [roleCount]string{
	"TCCI", "TCDI", "TCAS", "TCPU", "fare area", "TCEL", "TCST", "applications", "TCTI", "TCCO", "TCCP", "TCDB",
}

// crcTables[n][b] is the contribution to the CRC of a byte b that is followed by n more bytes. With a table for each
// position, the look-ups are independent and the processor can overlap them.
var crcTables = func() (tables [blockBytes][256]byte) {
	const polynomial = 0x1D
	for value := range 256 {
		crc := byte(value)
		for following := range tables {
			for range 8 {
				crc = crc<<1 ^ crc>>7*polynomial
			}
			tables[following][value] = crc
		}
	}
	return tables
}()

// crc8 computes the CRC of the MIFARE application directory over at most one block. RKF does not specify the CRC's
// parameters; these match a real card.
func crc8(data []byte) byte {
	const preset = 0xC7
	crc := crcTables[len(data)-1][preset]
	for ; len(data) >= 5; data = data[5:] { // a block's 15 bytes take three steps
		t := (*[5][256]byte)(crcTables[len(data)-5:])
		crc ^= t[4][data[0]] ^ t[3][data[1]] ^ t[2][data[2]] ^ t[1][data[3]] ^ t[0][data[4]]
	}
	for i, b := range data {
		crc ^= crcTables[len(data)-1-i][b]
	}
	return crc
}

func crcValid(block []byte) bool { return block[crcOffset] == crc8(block[:crcOffset]) }

// macContext selects the key for an element's MAC, and holds what the MAC covers besides the element.
type macContext struct {
	role   role
	sector byte   // the application's first sector
	static []byte // the static element, for an application of type 1
}

// failures is the set of checks that an element failed.
type failures uint8

const (
	badCRC failures = 1 << iota
	badLayout
	badMAC
	keyNotHeld
)

// require adds a failure to the set unless the condition holds.
func (f *failures) require(ok bool, failure failures) {
	if !ok {
		*f |= failure
	}
}

// asError returns the error that makes a card unusable when its object of role r has these failures, or nil for none.
func (f failures) asError(r role) error {
	switch {
	case f == 0:
		return nil
	case f&(badCRC|badLayout) != 0:
		return cards.Refuse("the RKF card's %s is damaged, or of another edition", roleNames[r])
	case f&keyNotHeld != 0:
		return cards.Refuse("the RKF card's %s is sealed under a key generation that is not held", roleNames[r])
	}
	return cards.Refuse("the RKF card's %s fails its MAC: it was altered, or copied from another card", roleNames[r])
}

// blockCodec converts objects to card blocks and back (RKF-0022 7.3 and 7.7). Each block ends with a CRC byte, and a
// field may continue in the next block. In a sealed element, the last block ends with a 16-bit MAC instead of a CRC.
type blockCodec struct {
	keys   [roleCount]*sam.KeyRing[*sam.CardKey] // nil if MACs are not to be checked
	serial [4]byte
	codec  bits.Codec
	blocks [maxBlocks * blockBytes]byte
	macs   sam.Batch // those of the queued writes, or the postponed ones
	// If postponing is set, decodeSealed takes a MAC to be right, and leaves it for verifyPostponed to check.
	postponing bool
	postponed  []uint16  // the stored MAC for each request in macs
	single     sam.Batch // for a MAC that is checked at once
}

func (s *blockCodec) loadKeys(keys sam.Keys, changes int) {
	for r, name := range roleNames {
		s.keys[r] = sam.NewKeyRing(keys.CardKey, "rkf "+name, changes, keyIDBits)
	}
}

func doesNotFit(r role) error { return fmt.Errorf("RKF %s: %w", roleNames[r], cards.ErrDoesNotFit) }

// splitIntoBlocks copies the encoded fields into count blocks, and ends each block with its CRC.
func (s *blockCodec) splitIntoBlocks(count int) []byte {
	element := s.blocks[:count*blockBytes]
	payload := s.codec.Bytes()
	for i := range count {
		block := element[i*blockBytes:]
		payload = payload[copy(block[:crcOffset], payload):]
		block[crcOffset] = crc8(block[:crcOffset])
	}
	return element
}

// joinBlocks checks each block's CRC, and starts decoding the blocks' contents without the CRCs.
func (s *blockCodec) joinBlocks(blocks []byte) (failed failures) {
	s.codec.Decode()
	for ; len(blocks) > 0; blocks = blocks[blockBytes:] {
		failed.require(crcValid(blocks), badCRC)
		s.codec.Append(blocks[:crcOffset])
	}
	return failed
}

// encodePlain encodes an object without a MAC into count blocks. The result is valid until the next encoding. It is
// nil if the object does not fit.
func (s *blockCodec) encodePlain(o object, count int) []byte {
	s.codec.Encode(count * crcOffset)
	o.layout(&s.codec)
	s.codec.Pad()
	if !s.codec.OK() {
		return nil
	}
	return s.splitIntoBlocks(count)
}

func (s *blockCodec) decodePlain(o object, blocks []byte) failures {
	failed := s.joinBlocks(blocks)
	o.layout(&s.codec)
	s.codec.Pad()
	failed.require(s.codec.OK(), badLayout)
	return failed
}

// encodeSealed is like encodePlain, but ends the last block with room for a MAC under the current key. It adds that MAC
// to s.macs, and returns its index there.
func (s *blockCodec) encodeSealed(o object, count int, context macContext) (element []byte, macIndex int) {
	key, keyID := s.keys[context.role].Current()
	if !s.encodeFields(o, count, keyID) {
		return nil, 0
	}
	element = s.splitIntoBlocks(count)
	return element, s.requestMAC(&s.macs, key, element, context)
}

// encodeFields encodes all of a sealed element but its CRCs and MAC, and reports whether it fits count blocks.
func (s *blockCodec) encodeFields(o object, count int, keyID uint32) bool {
	s.codec.Encode(count*crcOffset + 1 - macBytes)
	return s.layoutSealed(o, &keyID)
}

func (s *blockCodec) decodeSealed(o object, element []byte, context macContext) failures {
	last := len(element) - blockBytes
	failed := s.joinBlocks(element[:last])
	keyID := uint32(0)
	s.codec.Append(element[last : len(element)-macBytes])
	failed.require(s.layoutSealed(o, &keyID), badLayout)
	if s.keys[context.role] == nil {
		return failed | keyNotHeld
	}
	key, held := s.keys[context.role].Find(keyID)
	failed.require(held, keyNotHeld)
	if !held {
		return failed
	}
	stored := binary.LittleEndian.Uint16(element[len(element)-macBytes:])
	if s.postponing && failed == 0 {
		s.requestMAC(&s.macs, key, element, context)
		s.postponed = append(s.postponed, stored)
		return 0
	}
	s.single.Reset()
	s.requestMAC(&s.single, key, element, context)
	failed.require(stored == truncateMAC(s.single.Sums()[0]), badMAC)
	return failed
}

// postponeMACs starts collecting the MACs that decodeSealed would check.
func (s *blockCodec) postponeMACs() {
	s.postponing = true
	s.postponed = s.postponed[:0]
}

// verifyPostponed computes the MACs that have been collected, and reports whether all are right.
func (s *blockCodec) verifyPostponed() bool {
	s.postponing = false
	sums := s.macs.Sums()
	s.macs.Reset()
	return slices.EqualFunc(s.postponed, sums, func(stored uint16, sum uint64) bool { return stored == truncateMAC(sum) })
}

// layoutSealed encodes or decodes an object followed by its MAC algorithm and key identifiers, and reports success.
func (s *blockCodec) layoutSealed(o object, keyID *uint32) bool {
	const desMAC = 0
	o.layout(&s.codec)
	s.codec.Const(desMAC, 2)
	s.codec.Uint(keyID, keyIDBits)
	s.codec.Pad()
	return s.codec.OK()
}

// requestMAC adds an element's MAC to a batch, and returns its index there. The MAC covers the card's serial, the static
// element, and the element before its MAC.
func (s *blockCodec) requestMAC(batch *sam.Batch, key *sam.CardKey, element []byte, context macContext) int {
	return batch.Add(key, s.serial, context.sector, s.serial[:], context.static, element[:len(element)-macBytes])
}

// truncateMAC returns the part of a MAC that a card stores.
func truncateMAC(sum uint64) uint16 { return uint16(sum >> 48) }
