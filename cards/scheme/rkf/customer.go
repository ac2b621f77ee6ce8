package rkf

import (
	"fmt"
	"time"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
)

// This file has the objects that describe the customer: RKF-0022 5.6 and 5.7.

// profile is the TCCP.
type profile struct {
	AID                       uint32
	Status                    en1545.Status
	Party                     party
	ValidationLevel           uint32
	BirthMonth                monthFrom1900
	Language, Dialogue        uint32
	CreditCompany, CreditType uint32
}

func (o *profile) layout(c *bits.Codec) {
	header(c, idProfile, 0)
	c.Uint(&o.AID, 12)
	bits.Code(c, &o.Status, 8)
	o.Party.layout(c)
	c.Uint(&o.ValidationLevel, 2)
	bits.Code(c, &o.BirthMonth, 11)
	c.Uint(&o.Language, 4)
	c.Uint(&o.Dialogue, 8)
	c.Uint(&o.CreditCompany, 12)
	c.Uint(&o.CreditType, 8)
}

func (o *profile) elements() (static, dynamic object) { return o, nil }

func (*profile) legal() bool { return true }

// Months count from 1 in January of their first year.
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

// The eight bits ran out in March 2021, so they are kept modulo 256.
func (m monthFrom2000) String() string {
	return formatMonth(2000, uint32(m)) + " or " + formatMonth(2000, uint32(m)+256)
}

// discount is the TCDB.
type discount struct {
	Static  discountTypes
	Dynamic discountBases
}

type discountTypes struct {
	AID   uint32
	Types [3]uint32
}

func (o *discountTypes) layout(c *bits.Codec) {
	header(c, idDiscount, 0)
	c.Uint(&o.AID, 12)
	for i := range o.Types {
		c.Uint(&o.Types[i], 8)
	}
}

type discountBases struct {
	Status en1545.Status
	Month  monthFrom2000 // the one that the counters belong to
	Bases  [3]struct {
		Journeys, Kilometres uint32
		Levels               [3]uint32 // earned in the months before it, the latest first
	}
}

func (o *discountBases) layout(c *bits.Codec) {
	bits.Code(c, &o.Status, 8)
	bits.Code(c, &o.Month, 8)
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

func (*discount) legal() bool { return true }

// count adds a journey to the first basis, after closing the months that have passed. RKF leaves it to
// the operator what earns a level; here it is ten journeys.
func (o *discountBases) count(unix int64) {
	const journeysPerLevel, topLevel, mostJourneys, months = 10, 7, 255, 256
	year, month, _ := time.Unix(unix, 0).UTC().Date()
	now := monthFrom2000(12*(year-2000)+int(month)) % months
	for range min((now-o.Month)%months, 4) {
		for i := range o.Bases {
			b := &o.Bases[i]
			b.Journeys, b.Kilometres, b.Levels = 0, 0, [3]uint32{min(b.Journeys/journeysPerLevel, topLevel), b.Levels[0], b.Levels[1]}
		}
	}
	o.Month, o.Bases[0].Journeys = now, min(o.Bases[0].Journeys+1, mostJourneys)
}
