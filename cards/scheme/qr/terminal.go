package qr

import (
	"bytes"
	"crypto/ed25519"
	"crypto/subtle"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
)

// The offsets of a code's fields, as in the package comment.
const (
	formatAt    = 0
	keyIDAt     = 1
	serialAt    = 2
	expiresAt   = 6
	holderAt    = 14
	macAt       = 16
	signatureAt = 32
	codeBytes   = signatureAt + ed25519.SignatureSize
)

const (
	format        = 1
	keyIDBits     = 8
	secondsPerDay = 24 * 3600
)

// code is the content of a barcode.
type code [codeBytes]byte

// keys is one generation of the keys that protect codes.
type keys struct {
	mac     *sam.MasterKey
	private ed25519.PrivateKey
}

func loadKeys(root sam.Keys, label string) *keys {
	signing := root.MasterKey(label + " signing")
	first, second := signing.CMAC(sam.Block{}, []byte{1}), signing.CMAC(sam.Block{}, []byte{2})
	return &keys{mac: root.MasterKey(label), private: ed25519.NewKeyFromSeed(slices.Concat(first[:], second[:]))}
}

func (k *keys) public() ed25519.PublicKey { return k.private.Public().(ed25519.PublicKey) }

// terminal issues and checks codes. It implements [cards.Terminal].
type terminal struct {
	ring     *sam.KeyRing[*keys]
	tokenKey *sam.MasterKey           // has no generations, so that an account keeps its token
	isSigned func(serial uint32) bool // whether an account is in the signing sample
	view     cards.View
}

func newTerminal(config cards.Config) *terminal {
	load := func(label string) *keys { return loadKeys(config.Keys, label) }
	return &terminal{
		ring:     sam.NewKeyRing(load, "qr code", config.KeyChanges, keyIDBits),
		tokenKey: config.Keys.MasterKey("qr token"),
		isSigned: config.Signs,
	}
}

// exchange sends a command, and returns a response of the given size without its status word.
func exchange(link cards.Link, command []byte, size int) ([]byte, error) {
	response, err := link.Transmit(command)
	if err != nil {
		return nil, err
	}
	data, ok := bytes.CutSuffix(response, statusOK)
	if !ok || len(data) != size {
		return nil, cards.Refuse("it is not a barcode of this format")
	}
	return data, nil
}

func (t *terminal) Issue(link cards.Link, issue cards.Issue) error {
	if issue.Balance != 0 || issue.Holder > math.MaxUint16 {
		return fmt.Errorf("a barcode's balance or holder: %w", cards.ErrDoesNotFit)
	}
	uid, err := exchange(link, uidCommand, uidBytes)
	if err != nil {
		return err
	}
	serial := serialOf(uid)
	current, id := t.ring.Current()
	endOfDay := (issue.Expires/secondsPerDay + 1) * secondsPerDay
	c := code{formatAt: format, keyIDAt: byte(id)}
	binary.BigEndian.PutUint32(c[serialAt:], serial)
	binary.BigEndian.PutUint64(c[expiresAt:], uint64(endOfDay))
	binary.BigEndian.PutUint16(c[holderAt:], uint16(issue.Holder))
	mac := current.mac.CMAC(sam.Block{}, c[:macAt])
	copy(c[macAt:], mac[:])
	if t.isSigned(serial) {
		copy(c[signatureAt:], ed25519.Sign(current.private, c[:signatureAt]))
	}
	_, err = exchange(link, slices.Concat(showCommand, c[:]), 0)
	return err
}

func (t *terminal) Read(link cards.Link) (*cards.View, error) {
	scanned, err := exchange(link, scanCommand, codeBytes)
	if err != nil {
		return nil, err
	}
	c := (*code)(scanned)
	if err := t.verify(c); err != nil {
		return nil, err
	}
	hash := t.tokenKey.CMAC(sam.Block{}, c[serialAt:expiresAt])
	t.view = cards.View{
		Serial:  binary.BigEndian.Uint32(c[serialAt:]),
		Enabled: true,
		Expires: int64(binary.BigEndian.Uint64(c[expiresAt:])),
		Holder:  en1545.Profile(binary.BigEndian.Uint16(c[holderAt:])),
		Token:   max(1, int64(binary.BigEndian.Uint64(hash[:])>>1)),
	}
	return &t.view, nil
}

// verify refuses a code unless this network issued exactly these bytes.
func (t *terminal) verify(c *code) error {
	if c[formatAt] != format {
		return cards.Refuse("it is not a barcode of this format")
	}
	generation, held := t.ring.Find(uint32(c[keyIDAt]))
	if !held {
		return cards.Refuse("the barcode's key is unknown or retired")
	}
	mac := generation.mac.CMAC(sam.Block{}, c[:macAt])
	if subtle.ConstantTimeCompare(mac[:], c[macAt:signatureAt]) != 1 {
		return cards.Refuse("the barcode was altered, or belongs to another network")
	}
	signature := (*[ed25519.SignatureSize]byte)(c[signatureAt:])
	valid := *signature == [ed25519.SignatureSize]byte{}
	if t.isSigned(binary.BigEndian.Uint32(c[serialAt:])) {
		valid = ed25519.Verify(generation.public(), c[:signatureAt], signature[:])
	}
	if !valid {
		return cards.Refuse("the barcode's signature is wrong")
	}
	return nil
}

func (t *terminal) Begin(link cards.Link) (*cards.View, error) { return t.Read(link) }

func (*terminal) Commit(*cards.Update) error {
	return cards.Refuse("nothing can be written to a barcode")
}
