package sam

import (
	"encoding/binary"
	"slices"
)

// TripleDES is a double-length DES key, with the operations that bank cards use. Once loaded, it is safe for concurrent
// use. It is not part of the supported API.
type TripleDES struct {
	left, rightInverse desMAC
	origin             origin
}

// NewTripleDES returns the key for the purpose that label names. It is not part of the supported API.
func NewTripleDES(k Keys, label string) *TripleDES {
	name := tripleDESKeyPrefix + label
	key := &TripleDES{origin: origin{name: name, uses: k.uses}}
	key.Load([16]byte(k.load(name)))
	return key
}

// Load replaces the key.
func (t *TripleDES) Load(key [16]byte) {
	t.left.setKey(binary.BigEndian.Uint64(key[:]))
	t.rightInverse.setKey(binary.BigEndian.Uint64(key[8:]))
	// DES decrypts by using its round keys in the opposite order.
	slices.Reverse(t.rightInverse.roundKeys[:])
	slices.Reverse(t.rightInverse.keyChanges[:])
}

// String keeps the key out of logs.
func (*TripleDES) String() string { return "triple DES key" }

// MAC returns the code of a message by algorithm 3 of ISO/IEC 9797-1, the retail MAC. It pads the message with zeros.
// The code of a single block is that block's triple DES encryption.
func (t *TripleDES) MAC(message []byte) (code [8]byte) {
	last := t.left.encrypt(t.rightInverse.encrypt(t.left.chain(halves{}, message)))
	binary.BigEndian.PutUint64(code[:], last.block())
	return code
}

// Derive returns the key whose halves are the encryptions of two blocks. It leaves the parity bits as they come,
// because DES ignores them.
func (t *TripleDES) Derive(left, right [8]byte) (key [16]byte) {
	a, b := halves{}.xorBlock(left[:]), halves{}.xorBlock(right[:])
	for _, pass := range [...]*desMAC{&t.left, &t.rightInverse, &t.left} {
		a, b = encryptPair(pass, pass, a, b)
	}
	binary.BigEndian.PutUint64(key[:], a.block())
	binary.BigEndian.PutUint64(key[8:], b.block())
	return key
}

// Diversify derives a card's key from a block and its complement, as in EMV's option A.
func (t *TripleDES) Diversify(input [8]byte) [16]byte {
	t.origin.record(input[:])
	var complement [8]byte
	for i, b := range input {
		complement[i] = ^b
	}
	return t.Derive(input, complement)
}
