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

// EN 15320 is the European standard for a transport application on a card. A data group is one stored structure, such
// as a purse or a ticket; it has a fixed part and usually a variable part, each with its own seal (a MAC or checksum).
// BER is ASN.1's tag-length-value encoding.

// SealKind is a sealing method of EN 15320 clause 8.4. A higher value is a stronger seal.
type SealKind uint32

// The kinds of seal. Both MACs are the first eight bytes of an AES-CMAC.
const (
	NoSeal SealKind = iota
	CRC
	MAC
	DiversifiedMAC // the key is diversified by the chip's UID, so a copy on another card is rejected
)

func (k SealKind) String() string {
	return en1545.CodeName(k, "no seal", "CRC", "MAC", "diversified MAC")
}

var sealBytes = [...]int{NoSeal: 0, CRC: 2, MAC: 8, DiversifiedMAC: 8}

// SSS is the security subsystem, which provides the data group interface (7.4): it numbers, seals and verifies groups.
// A group's fixed seal and variable seal use different keys, so that a terminal can be allowed to use a product without
// being able to create one.
type SSS struct {
	// Kind is the kind of seal that the SSS makes, and the weakest kind that it accepts.
	Kind   SealKind
	Serial Int4
	// NamesCard gives a new group the card's serial as its SAM serial, in place of Serial. Numbers come from the card's
	// counter, so only together with that serial are they unique among all cards (8.5).
	NamesCard bool

	keys    [2]*sam.KeyRing[*sam.MasterKey] // for the fixed and the variable part
	uid     iso14443.UID
	number  Int3      // the last number given to a part
	ber     []byte    // scratch buffer for the group being sealed
	covered coverage  // the bytes under each seal of the group being sealed or verified
	code    sam.Block // scratch buffer for a seal
	decoder *asn1.Decoder
	groups  []DataGroup // storage for the current card's groups
}

const (
	fixedPart, variablePart = 0, 1
	keyVersionBits          = 3
)

// NewSSS returns an SSS with the keys that apply after the given number of master key changes.
func NewSSS(keys sam.Keys, changes int, kind SealKind) *SSS {
	return &SSS{Kind: kind, decoder: groupType.NewDecoder(), keys: [2]*sam.KeyRing[*sam.MasterKey]{
		sam.NewKeyRing(keys.MasterKey, "en15320 fixed", changes, keyVersionBits),
		sam.NewKeyRing(keys.MasterKey, "en15320 variable", changes, keyVersionBits),
	}}
}

// sealedPart points at the fields of a group's fixed or variable part, whatever the group's kind.
type sealedPart struct {
	number   *Int3
	security *Security
	seal     *Seal
}

// sealedParts returns the fixed part, followed by the variable part if there is one. The variable part's seal may be
// nil. This function is small enough to be inlined, which keeps the slice on the caller's stack.
func (g *DataGroup) sealedParts() []sealedPart { return g.appendParts(make([]sealedPart, 0, 2)) }

func (g *DataGroup) appendParts(parts []sealedPart) []sealedPart {
	if _, a, _ := g.common(); a != nil {
		parts = append(parts, sealedPart{number: &a.Fixed.Number, security: &a.Fixed.Security, seal: &a.FixedSeal})
		if a.Variable != nil {
			parts = append(parts, sealedPart{
				number: &a.Variable.Number, security: &a.Variable.Security, seal: a.VariableSeal,
			})
		}
	} else if l := g.EventLog; l != nil {
		parts = append(parts, sealedPart{number: &l.Fixed.Number, security: &l.Fixed.Security, seal: &l.FixedSeal})
		if l.Variable != nil {
			parts = append(parts, sealedPart{
				number: &l.Variable.Number, security: &l.Variable.Security, seal: l.VariableSeal,
			})
		}
	}
	return parts
}

// computeSeal computes the seal of one part from s.covered, with the algorithm and key version in security. The seal is
// valid until the next call. ok is false if the algorithm is unknown or the key is not held.
func (s *SSS) computeSeal(which int, security Security) (_ Seal, ok bool) {
	master, held := s.keys[which].Find(security.KeyVersion)
	switch {
	case security.Algorithm == NoSeal:
	case security.Algorithm == CRC:
		binary.LittleEndian.PutUint16(s.code[:], bits.CRC16(s.covered[which]))
	case security.Algorithm > DiversifiedMAC || !held:
		return nil, false
	case security.Algorithm == DiversifiedMAC:
		s.code = master.ForCard(s.uid[:]).CMAC(sam.Block{}, s.covered[which])
	default:
		s.code = master.CMAC(sam.Block{}, s.covered[which])
	}
	return s.code[:sealBytes[security.Algorithm]], true
}

// sealValid reports whether a part's stored seal equals the seal computed from s.covered.
func (s *SSS) sealValid(which int, p sealedPart) bool {
	seal, ok := s.computeSeal(which, *p.security)
	return ok && p.seal != nil && bytes.Equal(seal, *p.seal)
}

// Verify decodes a group and checks all its seals. The group is valid until a transaction starts on the next card.
func (s *SSS) Verify(ber []byte) (*DataGroup, error) {
	g := s.store(DataGroup{})
	if err := s.decoder.Unmarshal(ber, g); err != nil {
		return nil, cards.Refuse("a data group of the EN 15320 card is damaged: %v", err)
	}
	kind, _, _ := g.common()
	parts := g.sealedParts()
	s.covered.compute(ber, len(parts))
	for which, p := range parts {
		if p.security.Algorithm < s.Kind {
			return nil, cards.Refuse("the EN 15320 card's %v is sealed more weakly than with a %v", kind, s.Kind)
		}
		if !s.sealValid(which, p) {
			return nil, cards.Refuse("the EN 15320 card's %v fails its seal: "+
				"it was damaged, altered, copied, or sealed under a key that is not held", kind)
		}
	}
	return g, nil
}

// startCard prepares for a new card, and reuses the memory of the previous card's groups.
func (s *SSS) startCard(uid iso14443.UID) {
	s.uid = uid
	s.groups = s.groups[:0]
	s.decoder.Recycle()
}

// store returns a pointer to a copy of g that is valid until the next card. It avoids a heap allocation for each group.
func (s *SSS) store(g DataGroup) *DataGroup {
	s.groups = append(s.groups, g)
	return &s.groups[len(s.groups)-1]
}

// firstNumber returns the number for the environment of a new card. The factor is odd, so 2^24 consecutive serials get
// different numbers. It is 2^24 divided by the golden ratio, which spreads them evenly.
func (s *SSS) firstNumber() Int3 {
	const factor = 0x9E3779
	return Int3(s.uid.Serial() * factor % (1 << 24))
}

// startNumbers gives each transaction its own range of part numbers, counted from the number of the card's environment.
func (s *SSS) startNumbers(first Int3, counter Int4) {
	const numbersPerTransaction = 32
	s.number = first + Int3(counter)*numbersPerTransaction - 1
}

// Create numbers and seals a new group, and returns its BER, which is valid until the next call.
func (s *SSS) Create(g *DataGroup) ([]byte, error) {
	serial := s.Serial
	if s.NamesCard {
		serial = Int4(s.uid.Serial())
	}
	if _, admin, _ := g.common(); admin != nil {
		admin.SAMSerial = serial
		if admin.Variable != nil {
			admin.VariableSeal = new(Seal)
		}
	} else if g.EventLog != nil {
		g.EventLog.SAMSerial = serial
		if g.EventLog.Variable != nil {
			g.EventLog.VariableSeal = new(Seal)
		}
	}
	s.renumber(g.sealedParts())
	return s.reseal(g, fixedPart)
}

// ErrFixedPartChanged means that a caller changed data under the fixed seal of a group that has a variable part.
var ErrFixedPartChanged = errors.New("the fixed part of a data group cannot be modified")

// Modify renumbers and reseals a group's variable part, and returns the group's BER. A group without a variable part is
// resealed whole, and keeps its number.
func (s *SSS) Modify(g *DataGroup) ([]byte, error) {
	parts := g.sealedParts()
	s.renumber(parts[variablePart:])
	ber, err := s.reseal(g, len(parts)-1)
	if err == nil && !s.sealValid(fixedPart, parts[fixedPart]) {
		return nil, ErrFixedPartChanged
	}
	return ber, err
}

// reseal recomputes the seals of the parts starting at index from. It encodes the group with zeroed seals, and then
// writes each seal into both the group and its BER.
func (s *SSS) reseal(g *DataGroup, from int) (_ []byte, err error) {
	parts := g.sealedParts()
	for which := from; which < len(parts); which++ {
		_, version := s.keys[which].Current()
		*parts[which].security = Security{Algorithm: s.Kind, KeyVersion: version}
		*parts[which].seal = append((*parts[which].seal)[:0], make(Seal, sealBytes[s.Kind])...)
	}
	s.ber, err = groupType.Marshal(s.ber[:0], g)
	if err != nil {
		return nil, fmt.Errorf("EN 15320 %w: %w", err, cards.ErrDoesNotFit)
	}
	for which := from; which < len(parts); which++ {
		s.covered.compute(s.ber, len(parts)) // repeated for each part, because the variable seal covers the fixed seal
		seal, _ := s.computeSeal(which, *parts[which].security)
		copy(*parts[which].seal, seal)
		copy(findSeal(s.ber, which), seal)
	}
	return s.ber, nil
}

func (s *SSS) renumber(parts []sealedPart) {
	for _, p := range parts {
		s.number = (s.number + 1) % (1 << 24)
		*p.number = s.number
	}
}
