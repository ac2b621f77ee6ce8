package en15320

import "github.com/faresim/faresim/cards/scheme/en15320/internal/asn1"

// coverage is what a group's fixed and its variable seal cover: its BER, tags and lengths included. The fixed
// seal covers the fixed components, or all if it is the only one. The variable one covers the rest and the fixed seal.
type coverage [2][]byte

// Every group has its seals under these tags.
var sealTags = [2]int{2, 4}

// division has, for each seal, a bit for each component that it covers. One component may be divided in turn.
type division struct {
	covers   [2]uint32
	innerTag int
	inner    *division
}

func newDivision(t *asn1.Type, parts int) *division {
	d := &division{innerTag: -1}
	for tag, c := range t.Components {
		switch part := c.Field.Tag.Get("part"); {
		case part == "each":
			d.innerTag, d.inner = tag, newDivision(c.Type, parts)
		case part == "variable" && parts > 1:
			d.covers[variablePart] |= 1 << tag
		default:
			d.covers[fixedPart] |= 1 << tag
		}
	}
	return d
}

// divisions has those of each kind of group, with one part and with two.
var divisions = func() (all [IsWrapper + 1][2]*division) {
	for kind, group := range groupType.Components {
		one, two := newDivision(group.Type, 1), newDivision(group.Type, 2)
		one.covers[fixedPart] &^= 1 << sealTags[fixedPart]
		two.covers[fixedPart] &^= 1<<sealTags[fixedPart] | 1<<sealTags[variablePart]
		two.covers[variablePart] |= 1 << sealTags[fixedPart]
		all[kind] = [2]*division{one, two}
	}
	return all
}()

// divide takes the BER of a group that has been decoded or made already.
func (c *coverage) divide(ber []byte, parts int) {
	for which := range c {
		c[which] = append(c[which][:0], ber[0], byte(parts)) // or a fixed seal would hold on a group stripped of its variable part
	}
	start, end := asn1.Contents(ber, 0)
	c.add(divisions[asn1.Number(ber[0])][parts-1], ber[start:end])
}

func (c *coverage) add(d *division, contents []byte) {
	fixed, variable := &c[fixedPart], &c[variablePart]
	for at := 0; at < len(contents); {
		tag := asn1.Number(contents[at])
		start, end := asn1.Contents(contents, at)
		if d.covers[fixedPart]>>tag&1 == 1 {
			*fixed = append(*fixed, contents[at:end]...)
		}
		if d.covers[variablePart]>>tag&1 == 1 {
			*variable = append(*variable, contents[at:end]...)
		} else if tag == d.innerTag {
			*fixed, *variable = append(*fixed, contents[at]), append(*variable, contents[at])
			c.add(d.inner, contents[start:end])
		}
		at = end
	}
}

// sealIn finds the bytes of a seal in the BER of a group that has it.
func sealIn(ber []byte, which int) []byte {
	at, _ := asn1.Contents(ber, 0)
	for asn1.Number(ber[at]) != sealTags[which] {
		_, at = asn1.Contents(ber, at)
	}
	start, end := asn1.Contents(ber, at)
	return ber[start:end]
}
