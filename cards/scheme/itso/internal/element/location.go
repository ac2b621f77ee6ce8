package element

import (
	"fmt"
	mathbits "math/bits"
	"strings"

	"github.com/faresim/faresim/cards/bits"
)

// LocationType is a LocDefType (4.2.4.1).
type LocationType uint32

// The types that ITSO defines.
const (
	FareStage    LocationType = 202 // Number is the machine's, with Stage
	ShortNLC     LocationType = 203 // Code
	WithinZones  LocationType = 204 // Number has bit n-1 for zone n
	BetweenZones LocationType = 205
	Naptan       LocationType = 206 // Number; see [NaptanCode]
	Zone         LocationType = 207 // Number
	FullNLC      LocationType = 208 // Number is the UIC country, with Code
	ServiceStage LocationType = 209 // Number is the OID, with one of Services, and Stage
	Services     LocationType = 210
	Atco         LocationType = 211 // Code
	Naptans      LocationType = 212 // Stops
	Nowhere      LocationType = 255
)

// Location is a place, or where a ticket is valid. Its type says which fields it has.
type Location struct {
	Type          LocationType
	Number, Stage uint32
	Code          string
	Services      []string
	Stops         []uint32
	Other         []byte // for any type that is not ITSO's
	// Misplaced marks a location that was read from a LOC2, which its type is barred from. Some cards have them.
	Misplaced bool
}

const serviceBits = 20

// data moves the LOCE. When decoding it may take up so many bytes.
func (l *Location) data(c *bits.Codec, room, zoneBytes int) {
	list := func(length int, itemBits int) int {
		if !c.Encoding() {
			length = 8 * room / itemBits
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
		SNCODE(c, &sized(&l.Services, 1)[0])
		c.Reserved(4)
		c.Uint(&l.Stage, 8)
	case Services:
		for i := range sized(&l.Services, list(len(l.Services), serviceBits)) {
			SNCODE(c, &l.Services[i])
		}
	case Atco:
		ASCII(c, &l.Code, 12)
	case Naptans:
		for i := range sized(&l.Stops, list(len(l.Stops), 32)) {
			BCDN(c, &l.Stops[i], 8)
		}
	case Nowhere:
		c.Const(0, 8)
	default:
		c.Octets(&l.Other, list(len(l.Other), 8))
	}
}

func sized[T any](list *[]T, length int) []T {
	*list = append(*list, make([]T, max(0, length-len(*list)))...)
	return *list
}

// padded moves the LOCE and the zeros that fill its room.
func (l *Location) padded(c *bits.Codec, room, zoneBytes int) {
	end := c.Position() + 8*uint(room)
	l.data(c, room, zoneBytes)
	c.Require(c.Position() <= end)
	c.Reserved(end - min(end, c.Position()))
}

func (l *Location) start(c *bits.Codec) {
	if !c.Encoding() {
		*l = Location{}
	}
	bits.Code(c, &l.Type, 8)
}

// LOC1 moves a location after its type and its length.
func LOC1(c *bits.Codec, l *Location) {
	var length uint32
	if l.start(c); c.Encoding() {
		trial := NewCodec()
		trial.Encode(0xFF)
		l.data(trial, 0, 3)
		length = uint32(len(trial.Bytes()))
		c.Require(trial.OK())
	}
	c.Uint(&length, 8)
	l.padded(c, int(length), 3)
}

// LOC2 moves a location in seven bytes, which rules out the three longer types.
func LOC2(c *bits.Codec, l *Location) {
	l.start(c)
	if l.Type >= Services && l.Type <= Naptans {
		c.Require(!c.Encoding() || l.Misplaced)
		l.Misplaced = true
	}
	l.padded(c, 6, 3)
}

// LOC3 moves an origin and a destination of one type, in eight and a half bytes.
func LOC3(c *bits.Codec, origin, destination *Location) { compact(c, origin, destination) }

// LOC4 adds a via, which is all zeros if there is none.
func LOC4(c *bits.Codec, origin, destination, via *Location) { compact(c, origin, destination, via) }

func compact(c *bits.Codec, places ...*Location) {
	const firstType, room = 200, 4
	origin := places[0]
	kind := origin.Type - firstType
	bits.Code(c, &kind, 4)
	kind += firstType
	c.Require(kind < FullNLC || kind > Naptans)
	for _, l := range places {
		if !c.Encoding() {
			*l = Location{Type: kind, Number: origin.Number}
		}
		if c.Require(l.Type == kind); kind == FareStage && l != origin {
			c.Require(l.Number == origin.Number) // only the origin names the machine
			c.Uint(&l.Stage, 8)
			c.Reserved(8 * (room - 1))
			continue
		} else if !c.Encoding() {
			l.Number = 0
		}
		l.padded(c, room, room)
	}
}

// Covers reports whether a zone map allows a journey through these zones, in order (4.2.4.3.12). It must
// start and end in the map's zones, and may pass through others only if the map is valid from zone to zone.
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

// SNCODE moves a service number of up to four characters. It has no I, J, O, Q or U.
func SNCODE(c *bits.Codec, service *string) {
	const characters = 4
	text := []byte(fmt.Sprintf("%*s", characters, *service))
	c.Require(len(text) == characters)
	for i := range characters {
		code := uint32(strings.IndexByte(serviceCharacters, text[i]))
		if c.Uint(&code, serviceBits/characters); c.OK() {
			text[i] = serviceCharacters[code]
		}
	}
	*service = strings.TrimLeft(string(text), " ")
}

// NaptanCode turns a stop's code of seven or eight characters into the digits that a telephone's keypad gives it (table 28).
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

// Opaque has it shown as one value.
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
		return fmt.Sprint(map[LocationType]string{WithinZones: "within", BetweenZones: "between"}[l.Type], " zones ", zones)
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
