package record

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/zeebo/xxh3"
)

// The canonical encoding of a record is its fields in order: numbers as zigzag varints, and strings prefixed with
// their length. Seals and digests are computed over this encoding, so it must never change.

// canonical is an encoding to which fields are being appended.
type canonical []byte

func (c canonical) number(n int64) canonical {
	return binary.AppendUvarint(c, uint64(n<<1^n>>63)) // as AppendVarint, without its branch on the sign
}

func (c canonical) text(s string) canonical {
	if s == "" {
		return append(c, 0)
	}
	return append(binary.AppendUvarint(c, uint64(len(s))), s...)
}

func (c canonical) presentation(p *Presentation) canonical {
	c = c.number(p.TimeMs).text(p.Site).text(p.Stop).text(p.Route).number(p.Card)
	c = c.text(string(p.Kind)).text(string(p.Status)).text(p.Reason)
	c = c.number(int64(p.Ride)).number(p.Charge).number(p.Load).number(int64(p.CounterAfter))
	c = c.number(int64(p.Counter)).number(p.Balance).number(int64(p.TapMicros))
	c = c.text(p.Scheme).text(p.Product).number(p.Billed).number(p.Waived).number(int64(p.Riders))
	if p.Token != 0 { // the seals and digests of earlier releases do not have it
		c = c.number(p.Token)
	}
	return c
}

// AppendSealed appends the canonical encoding of the fields that the device's seal covers.
func (t *Transaction) AppendSealed(b []byte) []byte {
	return canonical(b).presentation(&t.Presentation).number(int64(t.Lane)).number(t.Sequence)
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

func (d *Digest) add(item canonical) {
	hash := xxh3.Hash128(item)
	d.Merge(Digest{High: hash.Hi, Low: hash.Lo})
}

// typicalRecordBytes is the size of a stack buffer that holds the encoding of most records.
const typicalRecordBytes = 256

// AddTap adds a tap to the digest.
func (d *Digest) AddTap(t *Tap) {
	b := append(make(canonical, 0, typicalRecordBytes), 't')
	b = b.presentation(&t.Presentation)
	d.add(b.number(t.ArrivedMs).number(int64(t.Attempt)).number(int64(t.Copy)).number(t.DueMs).text(string(t.Tear)))
}

// AddTransaction adds a transaction to the digest.
func (d *Digest) AddTransaction(t *Transaction) { d.AddSealedTransaction(t, t.AppendSealed(nil)) }

// AddSealedTransaction is [Digest.AddTransaction] for a caller that has the result of [Transaction.AppendSealed].
func (d *Digest) AddSealedTransaction(t *Transaction, sealed []byte) {
	b := append(make(canonical, 0, typicalRecordBytes), 'x')
	b = append(b, sealed...)
	d.add(b.number(t.Seal).number(int64(t.Upload)).number(t.WaitMs).number(t.UploadedMs).text(string(t.Loss)))
}

// AddCard adds a card to the digest.
func (d *Digest) AddCard(c *Card) {
	b := append(make(canonical, 0, typicalRecordBytes), 'c')
	b = b.number(c.Card).number(c.OpeningBalance).number(c.ClosingBalance).number(int64(c.Counter))
	b = b.text(c.Scheme).text(c.Group)
	if c.Purchase != "" { // the digests of earlier releases do not have it
		b = b.text(c.Purchase)
	}
	d.add(b)
}

// AddNumbers adds a list of numbers to the digest as one item. It is for data that has no row type.
func (d *Digest) AddNumbers(numbers ...int64) {
	b := make(canonical, 0, typicalRecordBytes)
	for _, number := range numbers {
		b = b.number(number)
	}
	d.add(b)
}

// String returns the digest as 32 hexadecimal digits.
func (d Digest) String() string { return fmt.Sprintf("%016x%016x", d.High, d.Low) }
