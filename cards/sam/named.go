package sam

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"sync"
)

// This file deals with keys by name, for key files and for listing a card's keys. A key's name is the message of the
// HMAC that derives it: a prefix for its kind, and then the scheme's label.

const (
	sectorKeyPrefix    = "access "
	desKeyPrefix       = "card "
	aesKeyPrefix       = "aes "
	tripleDESKeyPrefix = "3des "
)

// fileKeys holds the contents of a key file.
type fileKeys struct {
	root  hmacSHA256
	named map[string][]byte
}

func (f *fileKeys) derive(name string) []byte {
	if key, listed := f.named[name]; listed {
		return key
	}
	sum := f.root.sum([]byte(name))
	return sum[:]
}

// FileKeys returns the keys of a key file. A key that is not named derives from the root, of up to 64 bytes, as a test
// key derives from its seed. Each named key must have the size of its kind. It is not part of the supported API.
func FileKeys(root []byte, named map[string][]byte) Keys {
	return Keys{file: &fileKeys{root: newHMAC(root), named: named}}
}

// Seed returns the seed of test keys, and reports false for the keys of a key file.
func (k Keys) Seed() (seed uint64, isTest bool) { return k.seed, k.file == nil }

// load returns the key of a name, and records its use.
func (k Keys) load(name string) []byte {
	origin{name: name, uses: k.uses}.record(nil)
	return k.derive(name)
}

// Use identifies a key that a scheme has used. It is not part of the supported API.
type Use struct {
	Name string
	// Input is the bytes by which the named key was diversified into one card's key. It is nil for the named key itself.
	Input []byte
}

// Algorithm returns the name of the key's cipher, and the key's size in bytes.
func (u Use) Algorithm() (name string, size int) {
	switch {
	case strings.HasPrefix(u.Name, sectorKeyPrefix):
		return "Crypto-1", 6
	case strings.HasPrefix(u.Name, desKeyPrefix):
		return "DES", 8
	case strings.HasPrefix(u.Name, tripleDESKeyPrefix):
		return "3DES", 16
	}
	return "AES-128", len(Block{})
}

// Value returns the key under the given root.
func (u Use) Value(keys Keys) []byte {
	_, size := u.Algorithm()
	master := slices.Clone(keys.derive(u.Name)[:size])
	if u.Input == nil {
		return master
	}
	if strings.HasPrefix(u.Name, desKeyPrefix) {
		var mac desMAC
		mac.setKey(binary.BigEndian.Uint64(master))
		return binary.BigEndian.AppendUint64(nil, mac.sum(u.Input))
	}
	if strings.HasPrefix(u.Name, tripleDESKeyPrefix) {
		var cipher TripleDES
		cipher.Load([16]byte(master))
		key := cipher.Diversify([8]byte(u.Input))
		return key[:]
	}
	key := NewAES(Block(master)).Diversify(u.Input)
	return key[:]
}

// UseLog records which keys a scheme uses, so that a scheme need not declare them. It is not part of the supported API.
type UseLog struct {
	mutex sync.Mutex
	uses  []Use
}

// Keys returns test keys whose uses are recorded in the log.
func (l *UseLog) Keys() Keys { return Keys{uses: l} }

// Uses returns each key that has been used, in the order of first use.
func (l *UseLog) Uses() []Use {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return slices.Clone(l.uses)
}

func (l *UseLog) add(name string, input []byte) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if !slices.ContainsFunc(l.uses, func(u Use) bool { return u.Name == name && bytes.Equal(u.Input, input) }) {
		l.uses = append(l.uses, Use{Name: name, Input: bytes.Clone(input)})
	}
}

// origin is the name of a master key, and the log of its uses if there is one.
type origin struct {
	name string
	uses *UseLog
}

func (o origin) record(input []byte) {
	if o.uses != nil {
		o.uses.add(o.name, input)
	}
}
