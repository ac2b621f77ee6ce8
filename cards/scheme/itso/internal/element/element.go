// Package element has the data types of ITSO TS 1000-1 clause 4, other than plain numbers, [bits.CRC16] and those of [en1545].
//
// Each comes with a function or a method that moves it through a [bits.Codec], most significant bit
// first (clause 5). A value that the type does not allow fails the walk, in either direction.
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

// NewCodec returns one in ITSO's bit order.
func NewCodec() *bits.Codec { return &bits.Codec{MSBFirst: true} }

// BCDN moves a number as so many decimal digits, up to fourteen, with zeros in front. So do DEC and IIN.
func BCDN[T ~uint32 | ~uint64](c *bits.Codec, number *T, digits uint) {
	coded := en1545.ToBCD(uint64(*number))
	c.Require(!c.Encoding() || uint64(*number) < 1e14)
	c.Wide(&coded, 4*digits)
	decoded, ok := en1545.FromBCD(coded)
	c.Require(ok && uint64(T(decoded)) == decoded)
	*number = T(decoded)
}

// BCDS moves a string of up to so many digits, filled out behind with F.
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
		if c.Uint(&digit, 4); digit != filler {
			c.Require(digit <= 9 && len(decoded) == i)
			decoded = append(decoded, '0'+byte(digit))
		}
	}
	*text = string(decoded)
}

// ASCII moves text of up to so many characters, filled out behind with zero bytes.
func ASCII(c *bits.Codec, text *string, length int) {
	raw := append([]byte(*text), make([]byte, max(0, length-len(*text)))...)
	c.Octets(&raw, length)
	*text = strings.TrimRight(string(raw), "\x00")
	c.Require(!strings.ContainsFunc(*text, func(r rune) bool { return r == 0 || r > 0x7F }))
}

// Date is a DATE: an [en1545.DateStamp] whose zero stands for the day after the last, and not for the first.
type Date uint32

// LastDate is 2041-11-10.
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

// Date decodes it.
func (d Date) Date() clock.Date {
	if d == 0 {
		return LastDate
	}
	return en1545.DateStamp(d).Date()
}

func (d Date) String() string { return d.Date().String() }

// Expiry codes the instant from which a product is no longer valid: the last day of validity, and the
// minute of that day at whose start it ends (4.2.2).
func Expiry(unix int64) (Date, en1545.TimeStamp) {
	lastDay := en1545.DayOf(unix - 60)
	return NewDate(lastDay), en1545.TimeStamp((unix - en1545.Midnight(lastDay)) / 60)
}

// Sequence is a TS#, which rolls over after twelve bits (4.2.3).
type Sequence uint32

// SequenceBits is its width.
const SequenceBits = 12

// Next is the one that follows.
func (s Sequence) Next() Sequence { return (s + 1) % (1 << SequenceBits) }

// Since is how many steps have been taken from another. It is negative if that one is the later.
func (s Sequence) Since(other Sequence) int { return Steps(uint32(other), uint32(s), SequenceBits) }

// Steps is the shortest way from one value of a counter that rolls over to another.
func Steps(from, to uint32, width uint) int {
	return int(int32(to-from) << (32 - width) >> (32 - width))
}

// OID identifies an operator (4.2.5). Only those that fit 13 bits may issue shells, and those that fit 14, products.
type OID uint32

// The widths of OID13, OID14 and OID16.
const (
	ShellIssuerBits   = 13
	ProductIssuerBits = 14
	AnyOperatorBits   = 16
)

// ITSO is the IIN of the scheme itself.
const ITSO = 633597

// ISRN is a shell's number.
type ISRN struct {
	IIN        uint32
	OID        OID
	ISSN       uint32
	CheckDigit uint32
}

// NewISRN adds the check digit.
func NewISRN(iin uint32, oid OID, issn uint32) ISRN {
	n := ISRN{IIN: iin, OID: oid, ISSN: issn}
	sum, doubled := uint32(0), true
	for rest := uint64(iin)*1e11 + uint64(oid)*1e7 + uint64(issn); rest > 0; rest, doubled = rest/10, !doubled {
		if digit := uint32(rest % 10); doubled {
			sum += 2*digit%10 + digit/5
		} else {
			sum += digit
		}
	}
	n.CheckDigit = (10 - sum%10) % 10
	return n
}

// Valid reports whether the check digit is Luhn's.
func (n ISRN) Valid() bool { return n == NewISRN(n.IIN, n.OID, n.ISSN) }

func (n ISRN) String() string {
	return fmt.Sprintf("%06d%04d%07d%d", n.IIN, n.OID, n.ISSN, n.CheckDigit)
}

// Opaque has it shown as one number.
func (ISRN) Opaque() {}

// Layout moves its eighteen digits.
func (n *ISRN) Layout(c *bits.Codec) {
	BCDN(c, &n.IIN, 6)
	BCDN(c, &n.OID, 4)
	BCDN(c, &n.ISSN, 7)
	BCDN(c, &n.CheckDigit, 1)
}

// UISRN is an ISRN as messages carry it unencrypted (4.2.7). The encrypted form has the same length, and an unpublished cipher.
type UISRN struct {
	ISRN        ISRN
	UserDefined uint32
}

// Layout moves its sixteen bytes.
func (u *UISRN) Layout(c *bits.Codec) {
	c.Reserved(24)
	u.ISRN.Layout(c)
	c.Uint(&u.UserDefined, 32)
}

// IPEIDM names a kind of product (4.2.1).
type IPEIDM struct {
	IIN       uint32
	OID       OID
	TYP, PTYP uint32
}

// Layout moves its seven bytes.
func (m *IPEIDM) Layout(c *bits.Codec) {
	BCDN(c, &m.IIN, 6)
	bits.Code(c, &m.OID, AnyOperatorBits)
	c.Uint(&m.TYP, 8) // other parts of the specification may use its top bits
	c.Const(0, 3)
	c.Uint(&m.PTYP, 5)
}

// VAT is twelve bits of hundredths of a percent.
type VAT uint32

func (v VAT) String() string { return fmt.Sprintf("%d.%02d%%", v/100, v%100) }

// VATM moves it as messages carry it, in two bytes.
func VATM(c *bits.Codec, v *VAT) {
	c.Const(0, 4)
	bits.Code(c, v, 12)
}

// FormatAmount writes an amount in a currency code of 4.2.6. Tokens have no decimals.
func FormatAmount(amount en1545.Amount, currency en1545.PayUnitMap) string {
	minorUnits := money.Amount(amount) * currency.Scale()
	if c, known := money.Lookup(en1545.Name(currency.Base(), "GBP", "EUR")); known {
		return c.Format(minorUnits) + " " + c.Code
	}
	return fmt.Sprintf("%d tokens", minorUnits)
}

// Parameter is one construct of an EmbodimentList (4.2.8).
type Parameter struct {
	Element, Rule byte
	Data          []byte
}

// FormatEmbodiment writes a list in the transmission format, with a nil for each construct that is
// omitted. Under hash sealing it has no commas. Part 1 gives no widths, so each number is taken to be a byte.
func FormatEmbodiment(list []*Parameter, commas bool) (text string, ok bool) {
	constructs := make([]string, len(list))
	for i, p := range list {
		if p != nil && len(p.Data) > 0xFF {
			return "", false
		} else if p != nil {
			constructs[i] = fmt.Sprintf("%02X%02X%02X%X", p.Element, p.Rule, len(p.Data), p.Data)
		}
	}
	if commas {
		return strings.Join(constructs, ","), true
	}
	return strings.Join(constructs, ""), true
}

// ParseEmbodiment reads either form.
func ParseEmbodiment(text string) (list []*Parameter, ok bool) {
	for part := range strings.SplitSeq(text, ",") {
		raw, err := hex.DecodeString(part)
		if err != nil {
			return nil, false
		} else if len(raw) == 0 {
			list = append(list, nil)
		}
		for len(raw) > 0 {
			if len(raw) < 3 || len(raw) < 3+int(raw[2]) {
				return nil, false
			}
			list, raw = append(list, &Parameter{raw[0], raw[1], raw[3:][:raw[2]]}), raw[3+int(raw[2]):]
		}
	}
	return list, true
}
