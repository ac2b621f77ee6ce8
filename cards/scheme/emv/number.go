package emv

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"strings"
	"time"

	"github.com/faresim/faresim/cards"
)

// This file has card numbers, dates, and the decimal digits that both are written in.

// cardNumber is a primary account number (PAN) of 16 digits, two to a byte: 99999, the ten digits of the chip's serial
// number, and a Luhn check digit. No bank has such numbers, because a first 9 is followed by a country's code, and 999
// is no country's.
type cardNumber [8]byte

const (
	numberPrefix = 99999
	serialRange  = 10_000_000_000
)

func numberOf(serial uint32) (number cardNumber) {
	digits := numberPrefix*serialRange + uint64(serial)
	var sum uint64
	for rest := digits; rest > 0; rest /= 100 {
		doubled := rest % 10 * 2
		sum += doubled/10 + doubled%10 + rest/10%10
	}
	putDigits(number[:], digits*10+(10-sum%10)%10)
	return number
}

// serialOf is the inverse of numberOf. It reports false for any number that is not one of ours.
func serialOf(number []byte) (serial uint32, ok bool) {
	if len(number) != len(cardNumber{}) {
		return 0, false
	}
	digits, _ := parseDigits(number)
	serial = uint32(min(digits/10%serialRange, math.MaxUint32))
	return serial, numberOf(serial) == cardNumber(number)
}

// putDigits fills out with the last decimal digits of a value.
func putDigits(out []byte, value uint64) {
	for i := len(out) - 1; i >= 0; i-- {
		out[i] = byte(value/10%10<<4 | value%10)
		value /= 100
	}
}

func parseDigits(data []byte) (value uint64, ok bool) {
	for _, b := range data {
		if b>>4 > 9 || b&0xF > 9 {
			return 0, false
		}
		value = value*100 + uint64(b>>4*10+b&0xF)
	}
	return value, true
}

// Dates have two digits for the year, which are read as 2000 to 2099.
const (
	century       = 2000
	secondsPerDay = 24 * 60 * 60
)

// dateOf returns the day of a Unix time in UTC as YYMMDD, or the nearest day that can be written.
func dateOf(unix int64) (date [3]byte) {
	const endOfCentury = 4_102_444_800
	unix = min(max(unix, int64(cards.FirstDate)*secondsPerDay), endOfCentury-1)
	year, month, day := time.Unix(unix, 0).UTC().Date()
	putDigits(date[:], uint64((year-century)*10_000+int(month)*100+day))
	return date
}

// endOfDay returns the Unix time at which a date YYMMDD ends.
func endOfDay(date []byte) (unix int64, ok bool) {
	if len(date) != 3 {
		return 0, false
	}
	digits, _ := parseDigits(date)
	start := time.Date(century+int(digits/10_000), time.Month(digits/100%100), int(digits%100), 0, 0, 0, 0, time.UTC).Unix()
	return start + secondsPerDay, dateOf(start) == [3]byte(date)
}

// endOfMonth returns the Unix time at which a month MMYY ends.
func endOfMonth(month [2]byte) (unix int64, ok bool) {
	digits, ok := parseDigits(month[:])
	end := time.Date(century+int(digits%100), time.Month(digits/100+1), 1, 0, 0, 0, 0, time.UTC)
	return end.Unix(), ok && digits/100 >= 1 && digits/100 <= 12
}

// keyInput returns the block from which the issuer derives a card's key: the number's last 14 digits, and the card's
// sequence number, which is always 00.
func (n cardNumber) keyInput() (input [8]byte) {
	binary.BigEndian.PutUint64(input[:], binary.BigEndian.Uint64(n[:])<<8)
	return input
}

// Mask returns a response in hexadecimal, with * in place of each digit that would reveal the card number. It leaves
// the number's first six and last four digits. It hides all of the card's certificate, from which anyone can recover
// the number, and all of a record that it cannot decode.
func Mask(response []byte) string {
	if len(response) < 3 || tag(response[0]) != tagRecord {
		return upperHex(response)
	}
	end := len(response) - 2 // before the status word
	return maskObjects(response[:end]) + upperHex(response[end:])
}

func maskObjects(data []byte) string {
	var text strings.Builder
	for len(data) > 0 {
		o, rest, ok := cutObject(data)
		if !ok {
			return text.String() + strings.Repeat("**", len(data))
		}
		text.WriteString(upperHex(o.encoded[:len(o.encoded)-len(o.value())]))
		text.WriteString(maskValue(o))
		data = rest
	}
	return text.String()
}

func maskValue(o object) string {
	const shownFirst, shownLast = 6, 4
	digits := upperHex(o.value())
	switch {
	case o.tag.isTemplate():
		return maskObjects(o.value())
	case o.tag == tagCardCertificate:
		return strings.Repeat("*", len(digits))
	case o.tag != tagNumber && o.tag != tagTrack2:
		return digits
	}
	end := strings.IndexAny(digits+"F", "DF") // D separates the fields of track 2, and F pads
	if end <= shownFirst+shownLast {
		return strings.Repeat("*", len(digits))
	}
	return digits[:shownFirst] + strings.Repeat("*", end-shownFirst-shownLast) + digits[end-shownLast:]
}

func upperHex(data []byte) string { return strings.ToUpper(hex.EncodeToString(data)) }
