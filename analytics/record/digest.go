package record

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/zeebo/xxh3"
)

// The canonical encoding of a record is its fields in order: numbers as zigzag varints, and strings prefixed with
// their length. Seals and digests are computed over this encoding, so it must never change.

func appendNumbers(b []byte, numbers ...int64) []byte {
	for _, number := range numbers {
		b = binary.AppendVarint(b, number)
	}
	return b
}

func appendStrings(b []byte, texts ...string) []byte {
	for _, text := range texts {
		b = binary.AppendUvarint(b, uint64(len(text)))
		b = append(b, text...)
	}
	return b
}

func (p *Presentation) appendCanonical(b []byte) []byte {
	b = appendNumbers(b, p.TimeMs)
	b = appendStrings(b, p.Site, p.Stop, p.Route)
	b = appendNumbers(b, p.Card)
	b = appendStrings(b, string(p.Kind), string(p.Status), p.Reason)
	b = appendNumbers(b, int64(p.Ride), p.Charge, p.Load, int64(p.CounterAfter),
		int64(p.Counter), p.Balance, int64(p.TapMicros))
	b = appendStrings(b, p.Scheme, p.Product)
	b = appendNumbers(b, p.Billed, p.Waived, int64(p.Riders))
	if p.Token != 0 { // the seals and digests of earlier releases do not have it
		b = appendNumbers(b, p.Token)
	}
	return b
}

// AppendSealed appends the canonical encoding of the fields that the device's seal covers.
func (t *Transaction) AppendSealed(b []byte) []byte {
	return appendNumbers(t.appendCanonical(b), int64(t.Lane), t.Sequence)
}

// Digest is a fingerprint of a set of records. It is the sum of their 128-bit hashes, so it does not depend on their
// order or on how they are split into shards. It detects accidents, not forgery.
type Digest struct {
	High uint64 `json:"High"`
	Low  uint64 `json:"Low"`
}

// Merge adds the records of another digest.
func (d *Digest) Merge(other Digest) {
	var carry uint64
	d.Low, carry = bits.Add64(d.Low, other.Low, 0)
	d.High += other.High + carry
}

func (d *Digest) add(canonical []byte) {
	hash := xxh3.Hash128(canonical)
	d.Merge(Digest{High: hash.Hi, Low: hash.Lo})
}

// typicalRecordBytes is the size of a stack buffer that holds the encoding of most records.
const typicalRecordBytes = 256

// AddTap adds a tap to the digest.
func (d *Digest) AddTap(t *Tap) {
	b := append(make([]byte, 0, typicalRecordBytes), 't')
	b = t.appendCanonical(b)
	b = appendNumbers(b, t.ArrivedMs, int64(t.Attempt), int64(t.Copy), t.DueMs)
	d.add(appendStrings(b, string(t.Tear)))
}

// AddTransaction adds a transaction to the digest.
func (d *Digest) AddTransaction(t *Transaction) { d.AddSealedTransaction(t, t.AppendSealed(nil)) }

// AddSealedTransaction is [Digest.AddTransaction] for a caller that has the result of [Transaction.AppendSealed].
func (d *Digest) AddSealedTransaction(t *Transaction, sealed []byte) {
	b := append(make([]byte, 0, typicalRecordBytes), 'x')
	b = append(b, sealed...)
	b = appendNumbers(b, t.Seal, int64(t.Upload), t.WaitMs, t.UploadedMs)
	d.add(appendStrings(b, string(t.Loss)))
}

// AddCard adds a card to the digest.
func (d *Digest) AddCard(c *Card) {
	b := append(make([]byte, 0, typicalRecordBytes), 'c')
	b = appendNumbers(b, c.Card, c.OpeningBalance, c.ClosingBalance, int64(c.Counter))
	b = appendStrings(b, c.Scheme, c.Group)
	if c.Purchase != "" { // the digests of earlier releases do not have it
		b = appendStrings(b, c.Purchase)
	}
	d.add(b)
}

// AddNumbers adds a list of numbers to the digest as one item. It is for data that has no row type.
func (d *Digest) AddNumbers(numbers ...int64) {
	d.add(appendNumbers(make([]byte, 0, typicalRecordBytes), numbers...))
}

// String returns the digest as 32 hexadecimal digits.
func (d Digest) String() string { return fmt.Sprintf("%016x%016x", d.High, d.Low) }
