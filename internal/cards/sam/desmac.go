package sam

import (
	"crypto/cipher"
	"crypto/des"
	"encoding/binary"
)

// desMAC is the Data Authentication Algorithm of FIPS 113: DES in CBC mode from a zero vector, over
// the message padded with zeroes.
type desMAC struct {
	cipher cipher.Block
	block  [des.BlockSize]byte
}

func (m *desMAC) setKey(key uint64) {
	binary.BigEndian.PutUint64(m.block[:], key)
	m.cipher, _ = des.NewCipher(m.block[:]) // fails only on a key of another length
}

func (m *desMAC) sum(message []byte) uint64 {
	var chain uint64
	for len(message) > 0 {
		var next [des.BlockSize]byte
		message = message[copy(next[:], message):]
		binary.BigEndian.PutUint64(m.block[:], chain^binary.BigEndian.Uint64(next[:]))
		m.cipher.Encrypt(m.block[:], m.block[:])
		chain = binary.BigEndian.Uint64(m.block[:])
	}
	return chain
}
