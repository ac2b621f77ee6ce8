package rkf

import (
	"errors"
	"fmt"
	"math"

	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/cards"
)

// This file converts between the card's units and the scheme-neutral view. RKF names no time zone;
// we write UTC, which never repeats an hour.

var (
	dateEpoch     = clock.NewDate(1997, 1, 1)
	dateTimeEpoch = clock.NewDate(2000, 1, 1)

	// FirstDate and LastDate bound the service days that fit a 24-bit count of minutes from 2000,
	// with room for time zones and for trips that run past midnight.
	FirstDate = clock.NewDate(2000, 1, 3)
	LastDate  = clock.NewDate(2031, 11, 17)
)

const (
	secondsPerDay = int64(clock.Day)
	maxDate       = 1<<14 - 1
	maxMinutes    = 1<<10 - 1
	maxPrice      = 1<<20 - 1
	maxBalance    = 1<<23 - 1
	placesPerAID  = 1<<14 - 1 // place 0 is undefined
)

// fit narrows a value; one that is out of range becomes one that no field accepts.
func fit(value int64) uint32 {
	if value < 0 || value > math.MaxUint32 {
		return math.MaxUint32
	}
	return uint32(value)
}

func encodeDate(unix int64) uint32 { return fit(min(unix/secondsPerDay-int64(dateEpoch), maxDate)) }

func endOfDate(date uint32) int64 { return (int64(dateEpoch) + int64(date) + 1) * secondsPerDay }

func encodeDateTime(unix int64) uint32 { return fit(unix/60 - int64(dateTimeEpoch)*secondsPerDay/60) }

func decodeDateTime(minutes uint32) int64 {
	return int64(dateTimeEpoch)*secondsPerDay + int64(minutes)*60
}

// A network's places run through the test AIDs, since one AID has only 16,383.
func newVisit(place int32, time uint32) visit {
	return visit{aid: aidTest + uint32(place/placesPerAID), place: uint32(place%placesPerAID) + 1, time: time}
}

func (v *visit) index() int32 { return int32((v.aid-aidTest)*placesPerAID + v.place - 1) }

// moneyUnit is what 1 stands for in the card's money fields.
type moneyUnit struct {
	code       uint32 // CurrencyUnit: in BCD, the decimals and then the ISO 4217 number
	minorUnits money.Amount
}

// chooseUnit takes the coarsest of RKF's units, from whole ones to hundredths, that counts every amount exactly.
func chooseUnit(c Config) (moneyUnit, error) {
	n, format := uint32(c.Currency.Number), c.Currency.Format
	for decimals := range min(2, c.Currency.Decimals) + 1 {
		unit := money.Currency{Decimals: c.Currency.Decimals - decimals}.Unit()
		switch {
		case c.Step%unit != 0:
			continue
		case c.MaxPrice/unit > maxPrice || c.MaxBalance/unit > maxBalance:
			return moneyUnit{}, fmt.Errorf("an RKF card that counts in steps of %s holds prices up to %s and balances up to %s",
				format(unit), format(maxPrice*unit), format(maxBalance*unit))
		}
		return moneyUnit{code: uint32(decimals)<<12 | n/100<<8 | n/10%10<<4 | n%10, minorUnits: unit}, nil
	}
	return moneyUnit{}, errors.New("an RKF card counts nothing finer than hundredths")
}

// CheckAmounts says why a card cannot hold the amounts, if it cannot.
func (c Config) CheckAmounts() error {
	_, err := chooseUnit(c)
	return err
}

// encode converts an amount; one that the card cannot hold exactly becomes one that no field accepts.
func (u moneyUnit) encode(a money.Amount) int32 {
	if value := a / u.minorUnits; a%u.minorUnits == 0 && value >= -maxBalance && value <= maxBalance {
		return int32(value)
	}
	return math.MaxInt32
}

func (u moneyUnit) decode(value int32) money.Amount { return money.Amount(value) * u.minorUnits }

// pixPerKind follows RKF's suggestion that the tens of a PIX give the product type.
const pixPerKind = 40

func (u moneyUnit) encodeTicket(t *cards.Ticket) ticket {
	const oneAdult = 1 | 1<<8
	encoded := ticket{aid: aidTest, status: enabled}
	if t.Kind == cards.NoTicket {
		return encoded
	}
	encoded.pix, encoded.groups[0] = uint32(t.Kind)*pixPerKind, oneAdult
	encoded.model, encoded.validation = modelCheckInOut, validationOpen
	encoded.price = uint32(u.encode(t.Price))
	encoded.origin = newVisit(t.From, encodeDateTime(t.Start))
	if t.Kind == cards.FlatTicket {
		encoded.model = modelDestination
	}
	if !t.Open {
		encoded.validation = validationClosed
		encoded.destination = newVisit(t.To, fit(min(t.End/60-t.Start/60, maxMinutes)))
	}
	return encoded
}

func (u moneyUnit) decodeTicket(t *ticket) cards.Ticket {
	kind := cards.TicketKind(t.pix / pixPerKind)
	if kind == cards.NoTicket {
		return cards.Ticket{}
	}
	decoded := cards.Ticket{
		Kind: kind, Open: t.validation == validationOpen, Price: u.decode(int32(t.price)),
		From: t.origin.index(), Start: decodeDateTime(t.origin.time),
	}
	if !decoded.Open {
		decoded.To, decoded.End = t.destination.index(), decoded.Start+int64(t.destination.time)*60
	}
	return decoded
}
