// Package en1545 has the data types and code lists of EN 1545 that the card schemes share.
//
// Each type is the number as it stands on a card, and prints as what that means. A value that a type
// cannot hold becomes [Invalid], which no field accepts, so it is refused when the card is written.
// No type carries a time zone; we write UTC, which never repeats an hour.
//
// The normative text of EN 1545 was not at hand. The codings are those of the schemes that use it, and
// docs/conformance.md says which are unverified.
package en1545

import (
	"fmt"
	"math"
	"time"

	"github.com/faresim/faresim/internal/clock"
)

// Invalid is too large for any field of fewer than 32 bits.
const Invalid = math.MaxUint32

// Fit narrows a number, or makes it [Invalid].
func Fit(value int64) uint32 {
	if value < 0 || value > Invalid {
		return Invalid
	}
	return uint32(value)
}

const secondsPerDay = int64(clock.Day)

// Epoch is where stamps count from.
var Epoch = clock.NewDate(1997, 1, 1)

// DayOf is the date of an instant, in Unix seconds.
func DayOf(unix int64) clock.Date { return clock.Date(unix / secondsPerDay) }

// Midnight is the start of a date, in Unix seconds.
func Midnight(date clock.Date) int64 { return int64(date) * secondsPerDay }

// FormatMinute writes an instant as cards keep it.
func FormatMinute(unix int64) string { return time.Unix(unix, 0).UTC().Format("2006-01-02 15:04") }

// DateStamp is 14 bits of days since 1997. RKF calls it DateCompact.
type DateStamp uint32

// LastDateStamp is 2041-11-09.
const LastDateStamp DateStamp = 1<<14 - 1

// NewDateStamp encodes a date.
func NewDateStamp(date clock.Date) DateStamp { return DateStamp(Fit(int64(date - Epoch))) }

// Date decodes it.
func (d DateStamp) Date() clock.Date { return Epoch.Add(int(d)) }

func (d DateStamp) String() string { return d.Date().String() }

// DateCompact is 16 bits: the year since 1990, the month and the day. Zero is no date.
type DateCompact uint32

// NewDateCompact encodes a date from 1990 to 2117.
func NewDateCompact(date clock.Date) DateCompact {
	year, month, day := time.Unix(Midnight(date), 0).UTC().Date()
	return DateCompact(Fit(int64(year-1990)<<9 | int64(month)<<5 | int64(day)))
}

// Date decodes it.
func (d DateCompact) Date() clock.Date {
	return clock.NewDate(1990+int(d>>9), time.Month(d>>5&15), int(d&31))
}

func (d DateCompact) String() string {
	if NewDateCompact(d.Date()) != d {
		return "no date"
	}
	return d.Date().String()
}

// Datef is a date as the BCD digits yyyymmdd. Zero is no date.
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

// TimeStamp is 11 bits of minutes since midnight. It may run into the next day.
type TimeStamp uint32

// NewTimeStamp encodes the time of day of an instant.
func NewTimeStamp(unix int64) TimeStamp { return TimeStamp(Fit(unix % secondsPerDay / 60)) }

// On is the instant of that time on a date.
func (t TimeStamp) On(date clock.Date) int64 { return Midnight(date) + 60*int64(t) }

func (t TimeStamp) String() string { return clock.Seconds(60 * t).Short() }

// TimeCompact is 16 bits: the hour, the minute and half the second.
type TimeCompact uint32

// NewTimeCompact encodes the time of day of an instant.
func NewTimeCompact(unix int64) TimeCompact {
	second := unix % secondsPerDay
	return TimeCompact(Fit(second/3600<<11 | second/60%60<<5 | second%60/2))
}

// On is the instant of that time on a date.
func (t TimeCompact) On(date clock.Date) int64 {
	return Midnight(date) + int64(t>>11*3600+t>>5&63*60+t&31*2)
}

func (t TimeCompact) String() string { return clock.Seconds(t.On(0)).Short() }

// DateTimeStamp is the minutes since 1997, modulo 2^24. It rolls over on 2028-11-24, and every 31.9
// years after, so it says nothing without a date to read it by, and two must never be ordered as numbers.
type DateTimeStamp uint32

const stampMinutes = 1 << 24

// NewDateTimeStamp encodes an instant that will be read by a card's expiry date.
func NewDateTimeStamp(unix int64, expiry clock.Date) DateTimeStamp {
	stamp := DateTimeStamp((unix - Midnight(Epoch)) / 60 & (stampMinutes - 1))
	if stamp.Unix(expiry) != unix-unix%60 {
		return Invalid
	}
	return stamp
}

// Unix is the last instant with this stamp that comes less than a year after a card's expiry date.
func (s DateTimeStamp) Unix(expiry clock.Date) int64 {
	latest := (Midnight(expiry.Add(366)) - Midnight(Epoch)) / 60
	return Midnight(Epoch) + 60*(latest-(latest-int64(s))&(stampMinutes-1))
}
