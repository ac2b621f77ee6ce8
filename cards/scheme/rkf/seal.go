package rkf

import (
	"encoding/binary"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/sam"
)

const (
	blockBytes = classic.BlockBytes
	crcOffset  = blockBytes - 1
	macBytes   = 2
	keyIDBits  = 6
	maxBlocks  = 12 // the longest element: a contract with every group, and ten routes and zones
)

// role is a kind of information. Each has its own master MAC key (RKF-0022 6.2.1), and those up to
// roleFree their own sector keys (6.1.6). The rest are put into free sectors in the field, and keep
// those sectors' keys, since a tear while changing a key could lock a sector for good.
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
	roles
	sectorRoles = roleFree + 1
)

var roleNames = [roles]string{"TCCI", "TCDI", "TCAS", "TCPU", "fare area", "TCEL", "TCST", "applications", "TCTI", "TCCO", "TCCP", "TCDB"}

// crcTables has what a byte adds to the checksum, by the number that follow it. The look-ups then need not wait for each other.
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

// crc8 is the checksum of the MIFARE application directory, over at most a block. RKF names no parameters; these fit a real card.
func crc8(data []byte) byte {
	const preset = 0xC7
	crc := crcTables[len(data)-1][preset]
	for i, b := range data {
		crc ^= crcTables[uint(len(data)-1-i)%blockBytes][b]
	}
	return crc
}

func checksumHolds(block []byte) bool { return block[crcOffset] == crc8(block[:crcOffset]) }

// seal says under which key an element is authenticated, and what its MAC covers besides the element.
type seal struct {
	role   role
	sector byte   // the first of the application
	static []byte // an AT1 application's static element
}

// flaws are the checks that an element fails.
type flaws uint8

const (
	badChecksum flaws = 1 << iota
	badLayout
	badMAC
	keyNotHeld
)

func (f *flaws) unless(holds bool, flaw flaws) {
	if !holds {
		*f |= flaw
	}
}

// refuse words why an object of this role makes its card unusable, if it does.
func (f flaws) refuse(r role) error {
	switch {
	case f == 0:
		return nil
	case f&(badChecksum|badLayout) != 0:
		return cards.Refuse("the RKF card's %s is damaged, or of another edition", roleNames[r])
	case f&keyNotHeld != 0:
		return cards.Refuse("the RKF card's %s is sealed under a key generation that is not held", roleNames[r])
	}
	return cards.Refuse("the RKF card's %s fails its MAC: it was altered, or copied from another card", roleNames[r])
}

// sealer turns objects into blocks and back, by RKF-0022 7.3 and 7.7: fields flow round the CRC
// that ends each block, except that a sealed element's last block ends with a 16-bit MAC.
type sealer struct {
	keys    [roles]*sam.Ring[*sam.CardKey] // nil to check no MAC
	serial  [4]byte
	codec   bits.Codec
	blocks  [maxBlocks * blockBytes]byte
	message []byte
}

func (s *sealer) loadKeys(keys sam.Keys, changes int) {
	for r, name := range roleNames {
		s.keys[r] = sam.NewRing(keys.CardKey, "rkf "+name, changes, keyIDBits)
	}
}

func doesNotFit(r role) error { return fmt.Errorf("RKF %s: %w", roleNames[r], cards.ErrDoesNotFit) }

// spread lays the encoded fields over blocks that each end with a CRC.
func (s *sealer) spread(count int) []byte {
	element, payload := s.blocks[:count*blockBytes], s.codec.Bytes()
	for i := range count {
		block := element[i*blockBytes:]
		payload = payload[copy(block[:crcOffset], payload):]
		block[crcOffset] = crc8(block[:crcOffset])
	}
	return element
}

// gather undoes spread, and starts decoding.
func (s *sealer) gather(blocks []byte) (found flaws) {
	for s.codec.Decode(); len(blocks) > 0; blocks = blocks[blockBytes:] {
		found.unless(checksumHolds(blocks), badChecksum)
		s.codec.Append(blocks[:crcOffset])
	}
	return found
}

// encodePlain returns count blocks under CRCs, valid until the next encoding, or nil if the object does not fit.
func (s *sealer) encodePlain(o object, count int) []byte {
	s.codec.Encode(count * crcOffset)
	o.layout(&s.codec)
	if s.codec.Pad(); !s.codec.OK() {
		return nil
	}
	return s.spread(count)
}

func (s *sealer) decodePlain(o object, blocks []byte) flaws {
	found := s.gather(blocks)
	o.layout(&s.codec)
	s.codec.Pad()
	found.unless(s.codec.OK(), badLayout)
	return found
}

// encodeSealed is encodePlain for an element with a MAC, which it makes under the current key.
func (s *sealer) encodeSealed(o object, count int, under seal) []byte {
	key, keyID := s.keys[under.role].Current()
	if s.codec.Encode(count*crcOffset + 1 - macBytes); !s.walkSealed(o, &keyID) {
		return nil
	}
	element := s.spread(count)
	binary.LittleEndian.PutUint16(element[len(element)-macBytes:], s.mac(key, element, under))
	return element
}

func (s *sealer) decodeSealed(o object, element []byte, under seal) flaws {
	last := len(element) - blockBytes
	found, keyID := s.gather(element[:last]), uint32(0)
	s.codec.Append(element[last : len(element)-macBytes])
	if found.unless(s.walkSealed(o, &keyID), badLayout); s.keys[under.role] == nil {
		return found | keyNotHeld
	}
	key, held := s.keys[under.role].Find(keyID)
	if found.unless(held, keyNotHeld); held {
		found.unless(binary.LittleEndian.Uint16(element[len(element)-macBytes:]) == s.mac(key, element, under), badMAC)
	}
	return found
}

func (s *sealer) walkSealed(o object, keyID *uint32) bool {
	const desMAC = 0
	o.layout(&s.codec)
	s.codec.Const(desMAC, 2)
	s.codec.Uint(keyID, keyIDBits)
	s.codec.Pad()
	return s.codec.OK()
}

// mac keeps the top 16 bits of the code over the serial, the static element and the element up to its MAC.
func (s *sealer) mac(key *sam.CardKey, element []byte, under seal) uint16 {
	s.message = append(append(append(s.message[:0], s.serial[:]...), under.static...), element[:len(element)-macBytes]...)
	return uint16(key.MAC(s.serial, under.sector, s.message) >> 48)
}
