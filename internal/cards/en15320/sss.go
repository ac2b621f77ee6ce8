package en15320

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/asn1"
	"github.com/faresim/faresim/internal/cards/bits"
	"github.com/faresim/faresim/internal/cards/en1545"
	"github.com/faresim/faresim/internal/cards/proximity"
	"github.com/faresim/faresim/internal/cards/sam"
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
//
// A seal covers a group's BER, tags and lengths included. The fixed seal covers the fixed components. The
// variable one covers the rest and the fixed seal, under another key, so that it can be made by those who may
// use a product but not create one.
type SSS struct {
	// Kind is the seal that it makes, and the weakest that it accepts.
	Kind   SealKind
	Serial Int4

	keys    [2]*sam.Ring[*sam.MasterKey] // for the fixed and the variable part
	uid     proximity.UID
	number  Int3
	ber     []byte
	message []byte
}

const (
	fixedPart, variablePart = 0, 1
	keyVersionBits          = 3
)

// NewSSS loads the keys as they are after so many changes.
func NewSSS(keys sam.Keys, changes int, kind SealKind) *SSS {
	return &SSS{Kind: kind, keys: [2]*sam.Ring[*sam.MasterKey]{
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
func (g *DataGroup) sealedParts() (parts []part) {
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

// Every group has its seals under these tags.
var sealTags = [2]int{2, 4}

// variableMasks has, for a group's type and for the product data, a bit for each variable component; and
// then one for each component that is split in turn.
var variableMasks = func() map[*asn1.Type][2]uint32 {
	masks := map[*asn1.Type][2]uint32{}
	var note func(*asn1.Type)
	note = func(t *asn1.Type) {
		var mask [2]uint32
		for i, c := range t.Components {
			switch c.Field.Tag.Get("part") {
			case "variable":
				mask[0] |= 1 << i
			case "each":
				mask[1] |= 1 << i
				note(c.Type)
			}
		}
		masks[t] = mask
	}
	for _, group := range groupType.Components {
		note(group.Type)
	}
	return masks
}()

// gather appends the elements of one part to the message, or of both. It takes BER that has been decoded or made already.
func (s *SSS) gather(t *asn1.Type, contents []byte, which int, both, top bool) {
	mask := variableMasks[t]
	for e := (asn1.Element{}); len(contents) > 0; {
		e, contents, _ = asn1.Next(contents)
		switch n := e.Number(); {
		case top && n == sealTags[which], top && n == sealTags[variablePart] && !both:
		case mask[1]>>n&1 == 1:
			s.message = append(s.message, e.Whole[0])
			s.gather(t.Components[n].Type, e.Contents, which, both, false)
		case both || int(mask[0]>>n&1) == which || top && n == sealTags[fixedPart]:
			s.message = append(s.message, e.Whole...)
		}
	}
}

// Seal works out the seal of one part of a group, as its instance identifier asks. It fails for want of the key.
func (s *SSS) Seal(ber []byte, which, parts int, security Security) (seal Seal, ok bool) {
	group, _, _ := asn1.Next(ber)
	s.message = append(s.message[:0], ber[0], byte(parts)) // or a fixed seal would hold on a group stripped of its variable part
	s.gather(groupType.Components[group.Number()].Type, group.Contents, which, parts == 1, true)
	master, held := s.keys[which].Find(security.KeyVersion)
	switch {
	case security.Algorithm == NoSeal:
		return nil, true
	case security.Algorithm == CRC:
		return binary.LittleEndian.AppendUint16(nil, bits.CRC16(s.message)), true
	case security.Algorithm > DiversifiedMAC || !held:
		return nil, false
	}
	key := master.AES
	if security.Algorithm == DiversifiedMAC {
		key = master.For(s.uid[:])
	}
	code := key.CMAC(sam.Block{}, s.message)
	return code[:sealBytes[security.Algorithm]], true
}

func (s *SSS) holds(ber []byte, parts []part, which int) bool {
	p := parts[which]
	seal, ok := s.Seal(ber, which, len(parts), *p.security)
	return ok && p.seal != nil && bytes.Equal(seal, *p.seal)
}

// Verify decodes a group whose seals all hold.
func (s *SSS) Verify(ber []byte) (*DataGroup, error) {
	g := &DataGroup{}
	if err := groupType.Unmarshal(ber, g); err != nil {
		return nil, cards.Refuse("a data group of the EN 15320 card is damaged: %v", err)
	}
	kind, _, _ := g.parts()
	parts := g.sealedParts()
	for which, p := range parts {
		if p.security.Algorithm < s.Kind {
			return nil, cards.Refuse("the EN 15320 card's %v is sealed more weakly than with a %v", kind, s.Kind)
		} else if !s.holds(ber, parts, which) {
			return nil, cards.Refuse("the EN 15320 card's %v fails its seal: it was damaged, altered, copied, or sealed under a key that is not held", kind)
		}
	}
	return g, nil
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
	if err == nil && !s.holds(ber, parts, fixedPart) {
		return nil, ErrFixed
	}
	return ber, err
}

// reseal encodes a group with room for its seals, from one part on, and then fills them in.
func (s *SSS) reseal(g *DataGroup, from int) (_ []byte, err error) {
	parts := g.sealedParts()
	for which := from; which < len(parts); which++ {
		_, version := s.keys[which].Current()
		*parts[which].security, *parts[which].seal = Security{s.Kind, version}, make(Seal, sealBytes[s.Kind])
	}
	if s.ber, err = groupType.Marshal(s.ber[:0], g); err != nil {
		return nil, fmt.Errorf("EN 15320 %w: %w", err, cards.ErrDoesNotFit)
	}
	group, _, _ := asn1.Next(s.ber)
	for e, rest := (asn1.Element{}), group.Contents; from < len(parts); {
		if e, rest, _ = asn1.Next(rest); e.Number() == sealTags[from] {
			*parts[from].seal, _ = s.Seal(s.ber, from, len(parts), *parts[from].security)
			copy(e.Contents, *parts[from].seal)
			from++
		}
	}
	return s.ber, nil
}

func (s *SSS) renumber(parts []part) {
	for _, p := range parts {
		s.number = (s.number + 1) % (1 << 24)
		*p.number = s.number
	}
}
