package rkf

import (
	"encoding/binary"
	"errors"

	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/bits"
	"github.com/faresim/faresim/internal/cards/classic"
	"github.com/faresim/faresim/internal/cards/sam"
)

const (
	blockBytes = classic.BlockBytes
	crcOffset  = blockBytes - 1
	macBytes   = 2
	maxBlocks  = 6 // the longest element: a full fare area
)

// role is a kind of information. Each has its own sector keys and master MAC key (RKF-0022 6.1.6, 6.2.1).
type role uint8

const (
	roleCardInfo role = iota
	roleDirectory
	roleStatus
	rolePurse
	roleFareArea
	roleLog
	roleTicket
	roleFree
	roles
)

var roleNames = [roles]string{"TCCI", "TCDI", "TCAS", "TCPU", "fare area", "TCEL", "TCST", "free"}

var crcTable = func() (table [256]byte) {
	const polynomial = 0x1D
	for i := range table {
		crc := byte(i)
		for range 8 {
			crc = crc<<1 ^ crc>>7*polynomial
		}
		table[i] = crc
	}
	return table
}()

// crc8 is the checksum of the MIFARE application directory. RKF names no parameters; these fit a real card.
func crc8(data []byte) byte {
	crc := byte(0xC7)
	for _, b := range data {
		crc = crcTable[crc^b]
	}
	return crc
}

var errDoesNotFit = errors.New("a value does not fit its field on an RKF card")

// seal says under which key an element is authenticated, and what its MAC covers besides the element.
type seal struct {
	role   role
	sector byte   // the first of the application
	static []byte // an AT1 application's static element
}

// sealer turns objects into blocks and back, by RKF-0022 7.3 and 7.7: fields flow round the CRC
// that ends each block, except that a sealed element's last block ends with a 16-bit MAC.
type sealer struct {
	keys    [roles]*sam.CardKey
	serial  [4]byte
	codec   bits.Codec
	blocks  [maxBlocks * blockBytes]byte
	message [4 + (1+maxBlocks)*blockBytes]byte
}

// encodePlain returns one block under a CRC, valid until the next encoding.
func (s *sealer) encodePlain(o object) ([]byte, error) {
	s.codec.Encode(crcOffset)
	o.layout(&s.codec)
	if s.codec.Pad(); !s.codec.OK() {
		return nil, errDoesNotFit
	}
	block := s.blocks[:blockBytes]
	copy(block, s.codec.Bytes())
	block[crcOffset] = crc8(block[:crcOffset])
	return block, nil
}

func (s *sealer) decodePlain(o object, block []byte) bool {
	s.codec.Decode(block[:crcOffset])
	o.layout(&s.codec)
	s.codec.Pad()
	return s.codec.OK() && block[crcOffset] == crc8(block[:crcOffset])
}

// encodeSealed returns an element of count blocks, valid until the next encoding.
func (s *sealer) encodeSealed(o object, count int, under seal) ([]byte, error) {
	s.codec.Encode(count*crcOffset + 1 - macBytes)
	if !s.walkSealed(o) {
		return nil, errDoesNotFit
	}
	element, payload := s.blocks[:count*blockBytes], s.codec.Bytes()
	for i := range count {
		block := element[i*blockBytes:]
		payload = payload[copy(block[:crcOffset], payload):]
		if i < count-1 {
			block[crcOffset] = crc8(block[:crcOffset])
		}
	}
	binary.LittleEndian.PutUint16(element[len(element)-macBytes:], s.mac(element, under))
	return element, nil
}

func (s *sealer) decodeSealed(o object, element []byte, under seal) bool {
	s.codec.Decode()
	rest := element
	for ; len(rest) > blockBytes; rest = rest[blockBytes:] {
		if rest[crcOffset] != crc8(rest[:crcOffset]) {
			return false
		}
		s.codec.Append(rest[:crcOffset])
	}
	s.codec.Append(rest[:blockBytes-macBytes])
	return binary.LittleEndian.Uint16(rest[blockBytes-macBytes:]) == s.mac(element, under) && s.walkSealed(o)
}

func (s *sealer) walkSealed(o object) bool {
	const desMAC, keyGeneration = 0, 1
	o.layout(&s.codec)
	s.codec.Const(desMAC, 2)
	s.codec.Const(keyGeneration, 6)
	s.codec.Pad()
	return s.codec.OK()
}

// mac keeps the top 16 bits of the code over the serial, the static element and the element up to its MAC.
func (s *sealer) mac(element []byte, under seal) uint16 {
	message := append(s.message[:0], s.serial[:]...)
	message = append(message, under.static...)
	message = append(message, element[:len(element)-macBytes]...)
	return uint16(s.keys[under.role].MAC(s.serial, under.sector, message) >> 48)
}

// inconsistent is the error for an object that fails its checks.
type inconsistent string

func (i inconsistent) Error() string { return "RKF card with an inconsistent " + string(i) }

func (inconsistent) Unwrap() error { return cards.ErrUnusable }
