package record

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/zeebo/xxh3"
)

// The canonical form of a record is its fields in order: numbers as zigzag varints, and strings
// after their length. Seals and digests are taken over it, so it must never change.

func appendNumbers(b []byte, numbers ...int64) []byte {
	for _, number := range numbers {
		b = binary.AppendVarint(b, number)
	}
	return b
}

func appendStrings(b []byte, texts ...string) []byte {
	for _, text := range texts {
		b = append(binary.AppendUvarint(b, uint64(len(text))), text...)
	}
	return b
}

func (p *Presentation) appendTo(b []byte) []byte {
	b = appendStrings(appendNumbers(b, p.TimeMs), p.Site, p.Stop, p.Route)
	b = appendStrings(appendNumbers(b, p.Card), string(p.Kind), string(p.Status), p.Reason)
	b = appendNumbers(b, int64(p.Ride), p.Charge, p.Load, int64(p.CounterAfter), int64(p.Counter), p.Balance, int64(p.TapMicros))
	return appendNumbers(appendStrings(b, p.Scheme, p.Product), p.Billed, p.Waived, int64(p.Riders))
}

// AppendSealed appends what the device's seal covers.
func (t *Transaction) AppendSealed(b []byte) []byte {
	return appendNumbers(t.appendTo(b), int64(t.Lane), t.Sequence)
}

// Digest is a fingerprint of a set of records: the sum of their 128-bit hashes, and so the same in
// any order and on any sharding. It detects accidents, not forgery.
type Digest struct{ High, Low uint64 }

// Merge adds the records of another digest.
func (d *Digest) Merge(other Digest) {
	var carry uint64
	d.Low, carry = bits.Add64(d.Low, other.Low, 0)
	d.High += other.High + carry
}

func (d *Digest) add(canonical []byte) {
	hash := xxh3.Hash128(canonical)
	d.Merge(Digest{hash.Hi, hash.Lo})
}

const usualRecordBytes = 256

// AddTap adds one record.
func (d *Digest) AddTap(t *Tap) {
	b := t.appendTo(append(make([]byte, 0, usualRecordBytes), 't'))
	d.add(appendStrings(appendNumbers(b, t.ArrivedMs, int64(t.Attempt), int64(t.Copy), t.DueMs), string(t.Tear)))
}

// AddTransaction adds one record.
func (d *Digest) AddTransaction(t *Transaction) {
	b := t.AppendSealed(append(make([]byte, 0, usualRecordBytes), 'x'))
	d.add(appendStrings(appendNumbers(b, t.Seal, int64(t.Upload), t.WaitMs, t.UploadedMs), string(t.Loss)))
}

// AddCard adds one record.
func (d *Digest) AddCard(c *Card) {
	b := append(make([]byte, 0, usualRecordBytes), 'c')
	d.add(appendStrings(appendNumbers(b, c.Card, c.OpeningBalance, c.ClosingBalance, int64(c.Counter)), c.Scheme, c.Group))
}

// AddNumbers adds something that is no record.
func (d *Digest) AddNumbers(numbers ...int64) {
	d.add(appendNumbers(make([]byte, 0, usualRecordBytes), numbers...))
}

func (d Digest) String() string { return fmt.Sprintf("%016x%016x", d.High, d.Low) }
