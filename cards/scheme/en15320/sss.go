package en15320

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/scheme/en15320/internal/asn1"
)

// SealKind is one of those of 8.4, the weakest first.
type SealKind uint32

// The kinds. Both MACs are the first eight bytes of an AES-CMAC.
const (
	NoSeal SealKind = iota
	CRC
	MAC
	DiversifiedMAC // by the chip's UID, so a copy on another card fails
)

func (k SealKind) String() string { return en1545.Name(k, "no seal", "CRC", "MAC", "diversified MAC") }

var sealBytes = [...]int{NoSeal: 0, CRC: 2, MAC: 8, DiversifiedMAC: 8}

// SSS is the security subsystem, behind the data group interface of 7.4: it numbers, seals and verifies groups.
// The two seals of a group have a key each, so that the variable one can be made by those who may use a product
// but not create one.
type SSS struct {
	// Kind is the seal that it makes, and the weakest that it accepts.
	Kind   SealKind
	Serial Int4

	keys    [2]*sam.Ring[*sam.MasterKey] // for the fixed and the variable part
	uid     iso14443.UID
	number  Int3
	ber     []byte
	covered coverage
	code    sam.Block
	decoder *asn1.Decoder
	groups  []DataGroup // of this card
}

const (
	fixedPart, variablePart = 0, 1
	keyVersionBits          = 3
)

// NewSSS loads the keys as they are after so many changes.
func NewSSS(keys sam.Keys, changes int, kind SealKind) *SSS {
	return &SSS{Kind: kind, decoder: groupType.NewDecoder(), keys: [2]*sam.Ring[*sam.MasterKey]{
		sam.NewRing(keys.MasterKey, "en15320 fixed", changes, keyVersionBits), sam.NewRing(keys.MasterKey, "en15320 variable", changes, keyVersionBits),
	}}
}

// part is one of a group's two, wherever its kind keeps them.
type part struct {
	number   *Int3
	security *Security
	seal     *Seal
}

// sealedParts returns the fixed part, and the variable one if there is one. The seal of that may be missing.
func (g *DataGroup) sealedParts() []part { return g.appendParts(make([]part, 0, 2)) } // inlined, so made on the stack

func (g *DataGroup) appendParts(parts []part) []part {
	if _, a, _ := g.parts(); a != nil {
		if parts = append(parts, part{&a.Fixed.Number, &a.Fixed.Security, &a.FixedSeal}); a.Variable != nil {
			parts = append(parts, part{&a.Variable.Number, &a.Variable.Security, a.VariableSeal})
		}
	} else if l := g.EventLog; l != nil {
		if parts = append(parts, part{&l.Fixed.Number, &l.Fixed.Security, &l.FixedSeal}); l.Variable != nil {
			parts = append(parts, part{&l.Variable.Number, &l.Variable.Security, l.VariableSeal})
		}
	}
	return parts
}

// seal works out that of one part of the group last divided, as its instance identifier asks. The seal is valid
// until the next call. It fails for want of the key.
func (s *SSS) seal(which int, security Security) (_ Seal, ok bool) {
	master, held := s.keys[which].Find(security.KeyVersion)
	switch {
	case security.Algorithm == NoSeal:
	case security.Algorithm == CRC:
		binary.LittleEndian.PutUint16(s.code[:], bits.CRC16(s.covered[which]))
	case security.Algorithm > DiversifiedMAC || !held:
		return nil, false
	case security.Algorithm == DiversifiedMAC:
		s.code = master.For(s.uid[:]).CMAC(sam.Block{}, s.covered[which])
	default:
		s.code = master.CMAC(sam.Block{}, s.covered[which])
	}
	return s.code[:sealBytes[security.Algorithm]], true
}

// holds checks one part of the group last divided.
func (s *SSS) holds(which int, p part) bool {
	seal, ok := s.seal(which, *p.security)
	return ok && p.seal != nil && bytes.Equal(seal, *p.seal)
}

// Verify decodes a group whose seals all hold. It is valid until the next card.
func (s *SSS) Verify(ber []byte) (*DataGroup, error) {
	g := s.keep(DataGroup{})
	if err := s.decoder.Unmarshal(ber, g); err != nil {
		return nil, cards.Refuse("a data group of the EN 15320 card is damaged: %v", err)
	}
	kind, _, _ := g.parts()
	parts := g.sealedParts()
	s.covered.divide(ber, len(parts))
	for which, p := range parts {
		if p.security.Algorithm < s.Kind {
			return nil, cards.Refuse("the EN 15320 card's %v is sealed more weakly than with a %v", kind, s.Kind)
		} else if !s.holds(which, p) {
			return nil, cards.Refuse("the EN 15320 card's %v fails its seal: it was damaged, altered, copied, or sealed under a key that is not held", kind)
		}
	}
	return g, nil
}

// startCard also takes back the memory of the last card's groups.
func (s *SSS) startCard(uid iso14443.UID) {
	s.uid, s.groups = uid, s.groups[:0]
	s.decoder.Recycle()
}

// keep gives a group a place until the next card, which saves one on the heap.
func (s *SSS) keep(g DataGroup) *DataGroup {
	s.groups = append(s.groups, g)
	return &s.groups[len(s.groups)-1]
}

// startNumbers makes the next numbers follow from a card's transaction counter, so that none comes twice on one card.
func (s *SSS) startNumbers(counter Int4) {
	const numbersPerTransaction = 32
	s.number = Int3(counter) * numbersPerTransaction
}

// Create numbers and seals a new group. Its BER is valid until the next call.
func (s *SSS) Create(g *DataGroup) ([]byte, error) {
	if _, admin, _ := g.parts(); admin != nil {
		if admin.SAMSerial = s.Serial; admin.Variable != nil {
			admin.VariableSeal = new(Seal)
		}
	} else if g.EventLog != nil {
		if g.EventLog.SAMSerial = s.Serial; g.EventLog.Variable != nil {
			g.EventLog.VariableSeal = new(Seal)
		}
	}
	s.renumber(g.sealedParts())
	return s.reseal(g, fixedPart)
}

// ErrFixed is the mistake of changing what a fixed seal covers, in a group that has a variable one.
var ErrFixed = errors.New("the fixed part of a data group cannot be modified")

// Modify numbers and seals the variable part of a group anew. A group with one seal is sealed whole, and keeps its number.
func (s *SSS) Modify(g *DataGroup) ([]byte, error) {
	parts := g.sealedParts()
	s.renumber(parts[variablePart:])
	ber, err := s.reseal(g, len(parts)-1)
	if err == nil && !s.holds(fixedPart, parts[fixedPart]) {
		return nil, ErrFixed
	}
	return ber, err
}

// reseal encodes a group with room for its seals, from one part on, and then fills them in.
func (s *SSS) reseal(g *DataGroup, from int) (_ []byte, err error) {
	parts := g.sealedParts()
	for which := from; which < len(parts); which++ {
		_, version := s.keys[which].Current()
		*parts[which].security, *parts[which].seal = Security{s.Kind, version}, append((*parts[which].seal)[:0], make(Seal, sealBytes[s.Kind])...)
	}
	if s.ber, err = groupType.Marshal(s.ber[:0], g); err != nil {
		return nil, fmt.Errorf("EN 15320 %w: %w", err, cards.ErrDoesNotFit)
	}
	for which := from; which < len(parts); which++ {
		s.covered.divide(s.ber, len(parts)) // anew, since the variable seal covers the fixed one
		seal, _ := s.seal(which, *parts[which].security)
		copy(*parts[which].seal, seal)
		copy(sealIn(s.ber, which), seal)
	}
	return s.ber, nil
}

func (s *SSS) renumber(parts []part) {
	for _, p := range parts {
		s.number = (s.number + 1) % (1 << 24)
		*p.number = s.number
	}
}
