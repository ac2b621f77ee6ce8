package rkf

import (
	"fmt"
	"time"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
)

// This file has the objects that describe the customer: RKF-0022 5.6 and 5.7.
//
// RKF is the Nordic travel card specification, and RKF-0022 its main document. An object's static element is written
// once; its dynamic element changes, and has a current and a spare copy. An AID identifies an operator. Each layout
// method lists fields in card order, with widths in bits, and both encodes and decodes.

// customerProfile is the customer profile object (TCCP).
type customerProfile struct {
	AID                       uint32
	Status                    en1545.Status
	Party                     party
	ValidationLevel           uint32
	BirthMonth                monthFrom1900
	Language, Dialogue        uint32
	CreditCompany, CreditType uint32
}

func (o *customerProfile) layout(c *bits.Codec) {
	layoutHeader(c, idProfile, 0)
	c.Uint(&o.AID, 12)
	bits.Enum(c, &o.Status, 8)
	o.Party.layout(c)
	c.Uint(&o.ValidationLevel, 2)
	bits.Enum(c, &o.BirthMonth, 11)
	c.Uint(&o.Language, 4)
	c.Uint(&o.Dialogue, 8)
	c.Uint(&o.CreditCompany, 12)
	c.Uint(&o.CreditType, 8)
}

func (o *customerProfile) elements() (static, dynamic object) { return o, nil }

func (*customerProfile) valid() bool { return true }

// A month is stored as a count in which 1 is January of the base year, and 0 means no month.
type (
	monthFrom1900 uint32
	monthFrom2000 uint32
)

func formatMonth(firstYear, month uint32) string {
	if month == 0 {
		return "no month"
	}
	return fmt.Sprintf("%d-%02d", firstYear+(month-1)/12, (month-1)%12+1)
}

func (m monthFrom1900) String() string { return formatMonth(1900, uint32(m)) }

// String gives both possible months: the 8-bit field overflowed after March 2021, so it is stored modulo 256.
func (m monthFrom2000) String() string {
	return formatMonth(2000, uint32(m)) + " or " + formatMonth(2000, uint32(m)+256)
}

// discount is the discount basis object (TCDB), which counts a customer's travel by the month.
type discount struct {
	Static  discountTypes
	Dynamic discountBases
}

// discountTypes is the static element of a TCDB.
type discountTypes struct {
	AID   uint32
	Types [3]uint32
}

func (o *discountTypes) layout(c *bits.Codec) {
	layoutHeader(c, idDiscount, 0)
	c.Uint(&o.AID, 12)
	for i := range o.Types {
		c.Uint(&o.Types[i], 8)
	}
}

// discountBases is the dynamic element of a TCDB.
type discountBases struct {
	Status en1545.Status
	Month  monthFrom2000 // the month that the counters belong to
	Bases  [3]struct {
		Journeys, Kilometres uint32
		Levels               [3]uint32 // discount levels earned in the three months before Month, the latest first
	}
}

func (o *discountBases) layout(c *bits.Codec) {
	bits.Enum(c, &o.Status, 8)
	bits.Enum(c, &o.Month, 8)
	for i := range o.Bases {
		basis := &o.Bases[i]
		c.Uint(&basis.Journeys, 8)
		c.Uint(&basis.Kilometres, 12)
		for j := range basis.Levels {
			c.Uint(&basis.Levels[j], 3)
		}
	}
}

func (o *discount) elements() (static, dynamic object) { return &o.Static, &o.Dynamic }

func (*discount) valid() bool { return true }

// addJourney counts a journey in the first basis, after turning the counters of past months into levels. RKF lets the
// operator decide what earns a level; faresim gives one level for every ten journeys.
func (o *discountBases) addJourney(unix int64) {
	const journeysPerLevel, topLevel, maxJourneys, months = 10, 7, 255, 256
	year, month, _ := time.Unix(unix, 0).UTC().Date()
	now := monthFrom2000(12*(year-2000)+int(month)) % months
	for range min((now-o.Month)%months, 4) {
		for i := range o.Bases {
			b := &o.Bases[i]
			level := min(b.Journeys/journeysPerLevel, topLevel)
			b.Levels = [3]uint32{level, b.Levels[0], b.Levels[1]}
			b.Journeys = 0
			b.Kilometres = 0
		}
	}
	o.Month = now
	o.Bases[0].Journeys = min(o.Bases[0].Journeys+1, maxJourneys)
}
