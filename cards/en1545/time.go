// Package en1545 has the data types and code lists of EN 1545, the European standard for the data elements on
// transport cards.
//
// Each type holds the number that is stored on a card, and its String method gives the meaning. A constructor returns
// [Invalid] for a value that the type cannot represent. No field is wide enough for Invalid, so writing the card then
// fails. No type carries a time zone; faresim writes UTC, in which no hour occurs twice.
//
// The dates, amounts and currencies in this package's signatures are the types that package cards calls Date, Amount
// and Currency.
//
// The normative text of EN 1545 was not available. The codings are taken from card schemes that use the standard, such
// as the Nordic RKF and the British ITSO specifications, and not all have been verified.
package en1545

import (
	"fmt"
	"math"
	"time"

	"github.com/faresim/faresim/internal/clock"
)

// Invalid stands for a value that a type cannot represent. It is too large for any field of fewer than 32 bits.
const Invalid = math.MaxUint32

// ToUint32 converts a number to a uint32, and returns [Invalid] if it is out of range.
func ToUint32(value int64) uint32 {
	if value < 0 || value > Invalid {
		return Invalid
	}
	return uint32(value)
}

const secondsPerDay = int64(clock.Day)

// Epoch is 1997-01-01, from which [DateStamp] and [DateTimeStamp] count. Do not modify it.
var Epoch = clock.NewDate(1997, 1, 1)

// DayOf returns the UTC date of a time in Unix seconds.
func DayOf(unix int64) clock.Date { return clock.Date(unix / secondsPerDay) }

// Midnight returns the start of a UTC date in Unix seconds.
func Midnight(date clock.Date) int64 { return int64(date) * secondsPerDay }

// FormatMinute formats a time in Unix seconds as in "2026-01-05 08:30", in UTC.
func FormatMinute(unix int64) string { return time.Unix(unix, 0).UTC().Format("2006-01-02 15:04") }

// DateStamp is the number of days since [Epoch], in 14 bits. The RKF specification calls this type DateCompact.
type DateStamp uint32

// LastDateStamp is the highest [DateStamp], 2041-11-09.
const LastDateStamp DateStamp = 1<<14 - 1

// NewDateStamp encodes a date.
func NewDateStamp(date clock.Date) DateStamp { return DateStamp(ToUint32(int64(date - Epoch))) }

// Date decodes the date.
func (d DateStamp) Date() clock.Date { return Epoch.Add(int(d)) }

func (d DateStamp) String() string { return d.Date().String() }

// DateCompact is a date in 16 bits: 7 for the years since 1990, 4 for the month and 5 for the day. Zero means no date.
type DateCompact uint32

// NewDateCompact encodes a date from 1990 to 2117.
func NewDateCompact(date clock.Date) DateCompact {
	year, month, day := time.Unix(Midnight(date), 0).UTC().Date()
	return DateCompact(ToUint32(int64(year-1990)<<9 | int64(month)<<5 | int64(day)))
}

// Date decodes the date.
func (d DateCompact) Date() clock.Date {
	return clock.NewDate(1990+int(d>>9), time.Month(d>>5&15), int(d&31))
}

func (d DateCompact) String() string {
	if NewDateCompact(d.Date()) != d {
		return "no date"
	}
	return d.Date().String()
}

// Datef is a date as the eight BCD digits yyyymmdd. Zero means no date.
type Datef uint32

// NewDatef encodes a date.
func NewDatef(date clock.Date) Datef {
	year, month, day := time.Unix(Midnight(date), 0).UTC().Date()
	return Datef(ToBCD(uint64(year*10000 + int(month)*100 + day)))
}

func (d Datef) String() string {
	if d == 0 {
		return "no date"
	}
	return fmt.Sprintf("%04X-%02X-%02X", uint32(d>>16), uint32(d>>8&0xFF), uint32(d&0xFF))
}

// TimeStamp is the number of minutes since midnight, in 11 bits. Values from 1440 fall on the next day.
type TimeStamp uint32

// NewTimeStamp encodes the time of day of a time in Unix seconds.
func NewTimeStamp(unix int64) TimeStamp { return TimeStamp(ToUint32(unix % secondsPerDay / 60)) }

// On returns this time of day on a date, in Unix seconds.
func (t TimeStamp) On(date clock.Date) int64 { return Midnight(date) + 60*int64(t) }

func (t TimeStamp) String() string { return clock.Seconds(60 * t).Short() }

// TimeCompact is a time of day in 16 bits: 5 for the hour, 6 for the minute and 5 for the second divided by two.
type TimeCompact uint32

// NewTimeCompact encodes the time of day of a time in Unix seconds.
func NewTimeCompact(unix int64) TimeCompact {
	second := unix % secondsPerDay
	return TimeCompact(ToUint32(second/3600<<11 | second/60%60<<5 | second%60/2))
}

// On returns this time of day on a date, in Unix seconds.
func (t TimeCompact) On(date clock.Date) int64 {
	return Midnight(date) + int64(t>>11*3600+t>>5&63*60+t&31*2)
}

func (t TimeCompact) String() string { return clock.Seconds(t.On(0)).Short() }

// DateTimeStamp is the number of minutes since [Epoch], modulo 2^24. It wraps around on 2028-11-24, and every 31.9
// years after that. So a stamp can be decoded only with a reference date, for which the card's expiry date is used, and
// stamps must not be compared as numbers.
type DateTimeStamp uint32

const stampMinutes = 1 << 24

// NewDateTimeStamp encodes a time in Unix seconds. It returns [Invalid] if the stamp would decode as another time on a
// card with this expiry date.
func NewDateTimeStamp(unix int64, expiry clock.Date) DateTimeStamp {
	stamp := DateTimeStamp((unix - Midnight(Epoch)) / 60 & (stampMinutes - 1))
	if stamp.Unix(expiry) != unix-unix%60 {
		return Invalid
	}
	return stamp
}

// Unix returns, in Unix seconds, the latest time with this stamp that is no more than 366 days after the expiry date.
func (s DateTimeStamp) Unix(expiry clock.Date) int64 {
	latest := (Midnight(expiry.Add(366)) - Midnight(Epoch)) / 60
	return Midnight(Epoch) + 60*(latest-(latest-int64(s))&(stampMinutes-1))
}
