package desfire

import (
	"crypto/cipher"
	"crypto/des"
	"crypto/subtle"
	"encoding/binary"
	"hash/crc32"
	"slices"

	"github.com/faresim/faresim/cards/sam"
)

// This file has the cryptography of a session: its key, MACs, checksums and encipherment.

const (
	macBytes       = 8
	legacyMACBytes = 4
)

// session is the state that card and host share after authentication. The zero value is no session.
type session struct {
	key       *sam.AES     // the key, if it is for AES
	des       cipher.Block // the key, if it is for DES or triple DES
	legacy    bool         // the session began with legacy authentication
	keyNumber byte
	iv        sam.Block // DES uses the first half
}

// newAESSession derives a session from the two random numbers of an authentication.
func newAESSession(keyNumber byte, host, card sam.Block) session {
	key := host
	copy(key[4:], card[:4])
	copy(key[8:], host[12:])
	copy(key[12:], card[12:])
	return session{key: sam.NewAES(key), keyNumber: keyNumber}
}

// desSessionKey derives a session key from the two random numbers of an authentication with the given key.
func desSessionKey(key, host, card []byte) []byte {
	switch {
	case len(key) == key3K3DES.size():
		return slices.Concat(host[:4], card[:4], host[6:10], card[6:10], host[12:16], card[12:16])
	case slices.Equal(key[:des.BlockSize], key[des.BlockSize:]): // single DES; the version bits count too
		return slices.Concat(host[:4], card[:4], host[:4], card[:4])
	}
	return slices.Concat(host[:4], card[:4], host[4:8], card[4:8])
}

// newDES returns triple DES with a key of 16 or 24 bytes. With two equal halves that is single DES.
func newDES(key []byte) cipher.Block {
	block, _ := des.NewTripleDESCipher(slices.Concat(key, key)[:3*des.BlockSize]) // only a wrong length fails
	return block
}

func (s *session) active() bool { return s.key != nil || s.des != nil }

// chained reports whether a CMAC runs through the session's messages.
func (s *session) chained() bool { return s.active() && !s.legacy }

func (s *session) authenticatedWith(keyNumber byte) bool {
	return s.active() && s.keyNumber == keyNumber
}

// paddedSize rounds a size up to whole blocks.
func (s *session) paddedSize(size int) int {
	block := des.BlockSize
	if s.key != nil {
		block = len(sam.Block{})
	}
	return (size + block - 1) / block * block
}

// pad appends zeros up to a whole block.
func (s *session) pad(data []byte) []byte {
	return append(data, make([]byte, s.paddedSize(len(data))-len(data))...)
}

// encrypt enciphers whole blocks in place, in CBC mode. A legacy session starts each message from a zero IV.
func (s *session) encrypt(data []byte) {
	if s.key != nil {
		s.key.Encrypt(&s.iv, data)
		return
	}
	cipher.NewCBCEncrypter(s.des, slices.Clone(s.iv[:des.BlockSize])).CryptBlocks(data, data)
	if !s.legacy {
		copy(s.iv[:], data[len(data)-des.BlockSize:])
	}
}

// decrypt recovers whole blocks that the host sent, in place. A legacy host applies DES decryption to what it sends,
// so the card undoes that by encrypting.
func (s *session) decrypt(data []byte) {
	if s.key != nil {
		s.key.Decrypt(&s.iv, data)
		return
	}
	undo := s.des.Decrypt
	if s.legacy {
		undo = s.des.Encrypt
	}
	previous := [des.BlockSize]byte(s.iv[:])
	for block := range slices.Chunk(data, des.BlockSize) {
		received := [des.BlockSize]byte(block)
		undo(block, block)
		subtle.XORBytes(block, block, previous[:])
		previous = received
	}
	if !s.legacy {
		copy(s.iv[:], previous[:])
	}
}

// chainCMAC advances the session's CMAC by one message, and returns the bytes of the CMAC that are transmitted.
func (s *session) chainCMAC(parts ...[]byte) []byte {
	if s.key != nil {
		s.iv = s.key.CMAC(s.iv, parts...)
	} else {
		s.chainDESCMAC(slices.Concat(parts...))
	}
	return s.iv[:macBytes]
}

// chainDESCMAC leaves the CMAC (NIST SP 800-38B) of a message in the IV. It overwrites the message.
func (s *session) chainDESCMAC(message []byte) {
	double := func(n uint64) uint64 { return n<<1 ^ n>>63*0x1B }
	zeros := make([]byte, des.BlockSize)
	s.des.Encrypt(zeros, zeros)
	subkey := double(binary.BigEndian.Uint64(zeros))
	if len(message) == 0 || len(message)%des.BlockSize != 0 {
		message = s.pad(append(message, 0x80))
		subkey = double(subkey)
	}
	last := message[len(message)-des.BlockSize:]
	binary.BigEndian.PutUint64(last, binary.BigEndian.Uint64(last)^subkey)
	s.encrypt(message)
}

// legacyMAC returns the start of the last block of the data's CBC encipherment.
func (s *session) legacyMAC(data []byte) []byte {
	padded := s.pad(slices.Clone(data))
	s.encrypt(padded)
	return padded[len(padded)-des.BlockSize:][:legacyMACBytes]
}

func (s *session) crcBytes() int {
	if s.legacy {
		return 2
	}
	return crc32.Size
}

// appendCRC appends the checksum of the concatenation of parts. A legacy session uses CRC_A of ISO/IEC 14443-3. Others
// use the IEEE CRC-32 without its final inversion.
func (s *session) appendCRC(b []byte, parts ...[]byte) []byte {
	data := slices.Concat(parts...)
	if !s.legacy {
		return binary.LittleEndian.AppendUint32(b, ^crc32.ChecksumIEEE(data))
	}
	crc := uint16(0x6363)
	for _, next := range data {
		crc ^= uint16(next)
		for range 8 {
			crc = crc>>1 ^ crc&1*0x8408
		}
	}
	return binary.LittleEndian.AppendUint16(b, crc)
}

// rotate rotates b left by one byte. Each side proves that it has the key by returning the other side's random number
// in this form.
func rotate(b []byte) {
	first := b[0]
	b[copy(b, b[1:])] = first
}

func rotated(b sam.Block) sam.Block {
	rotate(b[:])
	return b
}
