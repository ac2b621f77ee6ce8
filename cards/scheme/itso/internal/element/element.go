// Package element implements the data types of ITSO TS 1000-1 clause 4. It omits plain numbers, the CRC
// ([bits.CRC16]) and the types in package [en1545]. Names are those of the specification.
//
// Each type has one function or method that both encodes and decodes it, depending on the direction of the
// [bits.Codec]. Fields are stored most significant bit first (clause 5). In either direction, a value that the type
// does not allow puts the codec into its failed state.
package element

import (
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// ITSO is the British smart ticketing specification. A shell is its application on a card, and an IPE is a product,
// with a type (TYP) and a subtype (PTYP). An embodiment lists the parameters from which a product is created.

// NewCodec returns a codec with ITSO's bit order.
func NewCodec() *bits.Codec { return &bits.Codec{MSBFirst: true} }

// BCDN encodes or decodes a number as binary-coded decimal with leading zeros, in up to fourteen digits. The types DEC
// and IIN have the same encoding.
func BCDN[T ~uint32 | ~uint64](c *bits.Codec, number *T, digits uint) {
	coded := en1545.ToBCD(uint64(*number))
	c.Require(!c.Encoding() || uint64(*number) < 1e14)
	c.Uint64(&coded, 4*digits)
	decoded, ok := en1545.FromBCD(coded)
	c.Require(ok && uint64(T(decoded)) == decoded)
	*number = T(decoded)
}

// BCDS encodes or decodes a string of decimal digits, padded on the right with hexadecimal F to the given length.
func BCDS(c *bits.Codec, text *string, digits int) {
	const filler = 0xF
	var decoded []byte
	c.Require(!c.Encoding() || len(*text) <= digits)
	for i := range digits {
		digit := uint32(filler)
		if c.Encoding() && i < len(*text) {
			digit = uint32((*text)[i] - '0')
			c.Require(digit <= 9)
		}
		c.Uint(&digit, 4)
		if digit != filler {
			c.Require(digit <= 9 && len(decoded) == i)
			decoded = append(decoded, '0'+byte(digit))
		}
	}
	*text = string(decoded)
}

// ASCII encodes or decodes text, padded on the right with zero bytes to the given length.
func ASCII(c *bits.Codec, text *string, length int) {
	raw := append([]byte(*text), make([]byte, max(0, length-len(*text)))...)
	c.Octets(&raw, length)
	*text = strings.TrimRight(string(raw), "\x00")
	c.Require(!strings.ContainsFunc(*text, func(r rune) bool { return r == 0 || r > 0x7F }))
}

// Date is ITSO's DATE. It equals an [en1545.DateStamp], except that zero means [LastDate] and not the epoch.
type Date uint32

// LastDate is the last day that a [Date] can hold, 2041-11-10.
var LastDate = en1545.LastDateStamp.Date() + 1

// NewDate encodes a date from 1997-01-02 to [LastDate].
func NewDate(date clock.Date) Date {
	switch date {
	case LastDate:
		return 0
	case en1545.Epoch:
		return en1545.Invalid
	}
	return Date(en1545.NewDateStamp(date))
}

// Date returns the calendar date.
func (d Date) Date() clock.Date {
	if d == 0 {
		return LastDate
	}
	return en1545.DateStamp(d).Date()
}

func (d Date) String() string { return d.Date().String() }

// Expiry encodes the instant at which a product stops being valid, as the last day of validity and the minute of that
// day (4.2.2). Midnight is minute 1440 of the day before.
func Expiry(unix int64) (Date, en1545.TimeStamp) {
	lastDay := en1545.DayOf(unix - 60)
	return NewDate(lastDay), en1545.TimeStamp((unix - en1545.Midnight(lastDay)) / 60)
}

// Sequence is a transaction sequence number (TS#), which rolls over after twelve bits (4.2.3).
type Sequence uint32

// SequenceBits is the width of a [Sequence].
const SequenceBits = 12

// Next returns the following sequence number.
func (s Sequence) Next() Sequence { return (s + 1) % (1 << SequenceBits) }

// Since returns how many transactions s is after other. The result is negative if other is the later number.
func (s Sequence) Since(other Sequence) int {
	return CounterDistance(uint32(other), uint32(s), SequenceBits)
}

// CounterDistance returns the shortest signed distance between two values of a counter of width bits that rolls over.
func CounterDistance(from, to uint32, width uint) int {
	return int(int32(to-from) << (32 - width) >> (32 - width))
}

// OID identifies an operator (4.2.5). A shell's issuer must have an OID that fits 13 bits, and a product's 14 bits.
type OID uint32

// The widths of OID13, OID14 and OID16.
const (
	ShellIssuerBits   = 13
	ProductIssuerBits = 14
	AnyOperatorBits   = 16
)

// IIN is the issuer identification number of ITSO itself.
const IIN = 633597

// ISRN is an ITSO shell reference number, which identifies a card.
type ISRN struct {
	IIN        uint32
	OID        OID
	ISSN       uint32
	CheckDigit uint32
}

// NewISRN returns the reference number for an issuer, an operator and a shell serial number, with its check digit.
func NewISRN(iin uint32, oid OID, issn uint32) ISRN {
	n := ISRN{IIN: iin, OID: oid, ISSN: issn}
	sum, doubled := uint32(0), true
	for rest := uint64(iin)*1e11 + uint64(oid)*1e7 + uint64(issn); rest > 0; rest /= 10 {
		if digit := uint32(rest % 10); doubled {
			sum += 2*digit%10 + digit/5
		} else {
			sum += digit
		}
		doubled = !doubled
	}
	n.CheckDigit = (10 - sum%10) % 10
	return n
}

// Valid reports whether the Luhn check digit is correct.
func (n ISRN) Valid() bool { return n == NewISRN(n.IIN, n.OID, n.ISSN) }

func (n ISRN) String() string {
	return fmt.Sprintf("%06d%04d%07d%d", n.IIN, n.OID, n.ISSN, n.CheckDigit)
}

// Opaque tells the card inspector to show the ISRN as one number and not field by field.
func (ISRN) Opaque() {}

// Layout encodes or decodes the ISRN's eighteen digits.
func (n *ISRN) Layout(c *bits.Codec) {
	BCDN(c, &n.IIN, 6)
	BCDN(c, &n.OID, 4)
	BCDN(c, &n.ISSN, 7)
	BCDN(c, &n.CheckDigit, 1)
}

// UISRN is the unencrypted form of an ISRN in messages (4.2.7). The encrypted form has the same length, but its cipher
// is not published.
type UISRN struct {
	ISRN        ISRN
	UserDefined uint32
}

// Layout encodes or decodes the UISRN's sixteen bytes.
func (u *UISRN) Layout(c *bits.Codec) {
	c.Reserved(24)
	u.ISRN.Layout(c)
	c.Uint(&u.UserDefined, 32)
}

// IPEIDM identifies a type of product in messages (4.2.1).
type IPEIDM struct {
	IIN       uint32
	OID       OID
	TYP, PTYP uint32
}

// Layout encodes or decodes the identifier's seven bytes.
func (m *IPEIDM) Layout(c *bits.Codec) {
	BCDN(c, &m.IIN, 6)
	bits.Enum(c, &m.OID, AnyOperatorBits)
	c.Uint(&m.TYP, 8) // other parts of the specification may use its top bits
	c.Const(0, 3)
	c.Uint(&m.PTYP, 5)
}

// VAT is a tax rate in hundredths of a percent, stored in twelve bits.
type VAT uint32

func (v VAT) String() string { return fmt.Sprintf("%d.%02d%%", v/100, v%100) }

// VATM encodes or decodes a VAT rate in the two-byte form that messages use.
func VATM(c *bits.Codec, v *VAT) {
	c.Const(0, 4)
	bits.Enum(c, v, 12)
}

// FormatAmount formats an amount in the currency that a code of 4.2.6 names. Tokens have no decimals.
func FormatAmount(amount en1545.Amount, currency en1545.PayUnitMap) string {
	minorUnits := money.Amount(amount) * currency.Scale()
	if c, known := money.Lookup(en1545.CodeName(currency.Base(), "GBP", "EUR")); known {
		return c.Format(minorUnits) + " " + c.Code
	}
	return fmt.Sprintf("%d tokens", minorUnits)
}

// Parameter is one construct of an EmbodimentList (4.2.8).
type Parameter struct {
	Element, Rule byte
	Data          []byte
}

// FormatEmbodiment returns a list in the transmission format. A nil element of list is an omitted construct. The form
// used for hash sealing has no commas. Part 1 gives no field widths, so each number is assumed to be one byte.
func FormatEmbodiment(list []*Parameter, commas bool) (text string, ok bool) {
	constructs := make([]string, len(list))
	for i, p := range list {
		if p != nil && len(p.Data) > 0xFF {
			return "", false
		}
		if p != nil {
			constructs[i] = fmt.Sprintf("%02X%02X%02X%X", p.Element, p.Rule, len(p.Data), p.Data)
		}
	}
	if commas {
		return strings.Join(constructs, ","), true
	}
	return strings.Join(constructs, ""), true
}

// ParseEmbodiment parses the output of [FormatEmbodiment], with or without commas.
func ParseEmbodiment(text string) (list []*Parameter, ok bool) {
	for part := range strings.SplitSeq(text, ",") {
		raw, err := hex.DecodeString(part)
		if err != nil {
			return nil, false
		}
		if len(raw) == 0 {
			list = append(list, nil)
		}
		for len(raw) > 0 {
			if len(raw) < 3 || len(raw) < 3+int(raw[2]) {
				return nil, false
			}
			length := int(raw[2])
			list = append(list, &Parameter{Element: raw[0], Rule: raw[1], Data: raw[3:][:length]})
			raw = raw[3+length:]
		}
	}
	return list, true
}
