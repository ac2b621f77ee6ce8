package element

import (
	"fmt"
	mathbits "math/bits"
	"strings"

	"github.com/faresim/faresim/cards/bits"
)

// This file encodes locations for ITSO, the British smart ticketing specification, whose clause and table numbers it
// cites. NaPTAN and ATCO codes number British stops, and UIC is the international union of railways. An OID is an
// operator ID, and BCDN is binary-coded decimal.

// LocationType says how a location is defined. ITSO TS 1000-1 calls it LocDefType (4.2.4.1).
type LocationType uint32

// The location types that ITSO defines. Each comment names the fields of [Location] that the type uses.
const (
	FareStage    LocationType = 202 // Number is the ticket machine, and Stage the fare stage
	ShortNLC     LocationType = 203 // Code is a rail National Location Code
	WithinZones  LocationType = 204 // Number has bit n-1 set for zone n
	BetweenZones LocationType = 205 // as WithinZones; see [Location.Covers]
	Naptan       LocationType = 206 // Number is a NaPTAN stop code; see [NaptanCode]
	Zone         LocationType = 207 // Number is the zone
	FullNLC      LocationType = 208 // Number is the UIC country code, and Code the National Location Code
	ServiceStage LocationType = 209 // Number is the operator's OID, Services has one service, and Stage is the fare stage
	Services     LocationType = 210 // Services lists service numbers
	Atco         LocationType = 211 // Code is an ATCO stop code
	Naptans      LocationType = 212 // Stops lists NaPTAN stop codes
	Nowhere      LocationType = 255
)

// Location is a place, or an area in which a ticket is valid. Type decides which other fields are used.
type Location struct {
	Type          LocationType
	Number, Stage uint32
	Code          string
	Services      []string
	Stops         []uint32
	Other         []byte // the raw data of a type that ITSO does not define
	// Misplaced marks a location that was read from a LOC2 field although LOC2 forbids its type. Some cards have these.
	Misplaced bool
}

const serviceBits = 20

// layoutData encodes or decodes the location's data element (LOCE). When decoding, a list fills availableBytes. A zone
// map takes zoneBytes.
func (l *Location) layoutData(c *bits.Codec, availableBytes, zoneBytes int) {
	list := func(length int, itemBits int) int {
		if !c.Encoding() {
			length = 8 * availableBytes / itemBits
		}
		c.Require(length > 0)
		return length
	}
	switch l.Type {
	case FareStage:
		c.Uint(&l.Number, 24)
		c.Uint(&l.Stage, 8)
	case FullNLC:
		c.Reserved(4)
		BCDN(c, &l.Number, 3)
		fallthrough
	case ShortNLC:
		ASCII(c, &l.Code, 4)
	case WithinZones, BetweenZones:
		unused := 32 - 8*zoneBytes
		c.Require(mathbits.LeadingZeros32(l.Number) >= unused)
		lowByteFirst := mathbits.ReverseBytes32(l.Number) >> unused
		c.Uint(&lowByteFirst, uint(32-unused))
		l.Number = mathbits.ReverseBytes32(lowByteFirst << unused)
	case Naptan:
		BCDN(c, &l.Number, 8)
	case Zone:
		c.Uint(&l.Number, 32)
	case ServiceStage:
		c.Uint(&l.Number, AnyOperatorBits)
		c.Require(!c.Encoding() || len(l.Services) == 1)
		SNCODE(c, &growTo(&l.Services, 1)[0])
		c.Reserved(4)
		c.Uint(&l.Stage, 8)
	case Services:
		for i := range growTo(&l.Services, list(len(l.Services), serviceBits)) {
			SNCODE(c, &l.Services[i])
		}
	case Atco:
		ASCII(c, &l.Code, 12)
	case Naptans:
		for i := range growTo(&l.Stops, list(len(l.Stops), 32)) {
			BCDN(c, &l.Stops[i], 8)
		}
	case Nowhere:
		c.Const(0, 8)
	default:
		c.Octets(&l.Other, list(len(l.Other), 8))
	}
}

// growTo extends a list with zero values to at least the given length, and returns the list.
func growTo[T any](list *[]T, length int) []T {
	*list = append(*list, make([]T, max(0, length-len(*list)))...)
	return *list
}

// layoutPadded encodes or decodes the location's data element, padded with zeros to fieldBytes.
func (l *Location) layoutPadded(c *bits.Codec, fieldBytes, zoneBytes int) {
	end := c.Position() + 8*uint(fieldBytes)
	l.layoutData(c, fieldBytes, zoneBytes)
	c.Require(c.Position() <= end)
	c.Reserved(end - min(end, c.Position()))
}

// layoutType encodes or decodes the type byte. When decoding, it first clears the location.
func (l *Location) layoutType(c *bits.Codec) {
	if !c.Encoding() {
		*l = Location{}
	}
	bits.Enum(c, &l.Type, 8)
}

// LOC1 encodes or decodes a location of variable size: its type, its length and its data.
func LOC1(c *bits.Codec, l *Location) {
	var length uint32
	l.layoutType(c)
	if c.Encoding() {
		trial := NewCodec()
		trial.Encode(0xFF)
		l.layoutData(trial, 0, 3)
		length = uint32(len(trial.Bytes()))
		c.Require(trial.OK())
	}
	c.Uint(&length, 8)
	l.layoutPadded(c, int(length), 3)
}

// LOC2 encodes or decodes a location in seven bytes. It does not allow the types Services, Atco and Naptans.
func LOC2(c *bits.Codec, l *Location) {
	l.layoutType(c)
	if l.Type >= Services && l.Type <= Naptans {
		c.Require(!c.Encoding() || l.Misplaced)
		l.Misplaced = true
	}
	l.layoutPadded(c, 6, 3)
}

// LOC3 encodes or decodes an origin and a destination of the same type, in eight and a half bytes.
func LOC3(c *bits.Codec, origin, destination *Location) { layoutCompact(c, origin, destination) }

// LOC4 is like [LOC3] with an added via location, which is all zeros if there is none.
func LOC4(c *bits.Codec, origin, destination, via *Location) {
	layoutCompact(c, origin, destination, via)
}

// layoutCompact encodes or decodes locations that share one 4-bit type and take four bytes each.
func layoutCompact(c *bits.Codec, places ...*Location) {
	const firstType, fieldBytes = 200, 4
	origin := places[0]
	kind := origin.Type - firstType
	bits.Enum(c, &kind, 4)
	kind += firstType
	c.Require(kind < FullNLC || kind > Naptans)
	for _, l := range places {
		if !c.Encoding() {
			*l = Location{Type: kind, Number: origin.Number}
		}
		c.Require(l.Type == kind)
		if kind == FareStage && l != origin {
			c.Require(l.Number == origin.Number) // only the origin names the machine
			c.Uint(&l.Stage, 8)
			c.Reserved(8 * (fieldBytes - 1))
			continue
		}
		if !c.Encoding() {
			l.Number = 0
		}
		l.layoutPadded(c, fieldBytes, fieldBytes)
	}
}

// Covers reports whether a zone map allows a journey through the given zones, in order (4.2.4.3.12). The journey must
// start and end in the map's zones. It may pass through other zones only if the type is BetweenZones.
func (l *Location) Covers(zones ...uint32) bool {
	for i, zone := range zones {
		if mayPass := i > 0 && i < len(zones)-1 && l.Type == BetweenZones; !mayPass && !l.hasZone(zone) {
			return false
		}
	}
	return l.Type == WithinZones || l.Type == BetweenZones
}

func (l *Location) hasZone(zone uint32) bool { return l.Number>>(zone-1)&1 == 1 }

// serviceCharacters are in the order of their five-bit codes (table 41).
const serviceCharacters = "0123456789ABCDEFGHKLMNPRSTVWXYZ "

// SNCODE encodes or decodes a service number of up to four characters. The letters I, J, O, Q and U are not allowed.
func SNCODE(c *bits.Codec, service *string) {
	const characters = 4
	text := []byte(fmt.Sprintf("%*s", characters, *service))
	c.Require(len(text) == characters)
	for i := range characters {
		code := uint32(strings.IndexByte(serviceCharacters, text[i]))
		c.Uint(&code, serviceBits/characters)
		if c.OK() {
			text[i] = serviceCharacters[code]
		}
	}
	*service = strings.TrimLeft(string(text), " ")
}

// NaptanCode converts a stop code of seven or eight characters to the digits that type it on a phone keypad (table 28).
func NaptanCode(code string) (number uint32, ok bool) {
	const keys = "22233344455566677778889999"
	for _, character := range []byte(strings.ToUpper(code)) {
		if character >= 'A' && character <= 'Z' {
			character = keys[character-'A']
		} else if character < '0' || character > '9' {
			return 0, false
		}
		number = 10*number + uint32(character-'0')
	}
	return number, len(code) == 7 || len(code) == 8
}

// Opaque tells the card inspector to show the location as one value and not field by field.
func (Location) Opaque() {}

func (l Location) String() string {
	switch l.Type {
	case FareStage:
		return fmt.Sprintf("machine %d, stage %d", l.Number, l.Stage)
	case ShortNLC:
		return "NLC " + l.Code
	case FullNLC:
		return fmt.Sprintf("NLC %s in UIC country %d", l.Code, l.Number)
	case WithinZones, BetweenZones:
		var zones []uint32
		for zone := uint32(1); zone <= 32; zone++ {
			if l.hasZone(zone) {
				zones = append(zones, zone)
			}
		}
		return fmt.Sprint(map[LocationType]string{WithinZones: "within", BetweenZones: "between"}[l.Type], " zones ",
			zones)
	case Naptan:
		return fmt.Sprintf("NaPTAN %08d", l.Number)
	case Naptans:
		return fmt.Sprintf("NaPTAN %08d", l.Stops)
	case Zone:
		return fmt.Sprintf("zone %d", l.Number)
	case ServiceStage:
		return fmt.Sprintf("operator %d, service %s, stage %d", l.Number, strings.Join(l.Services, ""), l.Stage)
	case Services:
		return "services " + strings.Join(l.Services, ", ")
	case Atco:
		return "ATCO " + l.Code
	case Nowhere:
		return "none"
	}
	return fmt.Sprintf("type %d: %X", l.Type, l.Other)
}
