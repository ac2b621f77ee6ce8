package en15320

import "github.com/faresim/faresim/cards/scheme/en15320/internal/asn1"

// This file works out which bytes of an EN 15320 data group each seal covers. A data group is one stored structure,
// such as a purse or a ticket; it has a fixed part and usually a variable part, each with its own seal (a MAC or
// checksum). BER is ASN.1's tag-length-value encoding.

// coverage holds the bytes that a data group's fixed seal and variable seal cover, as BER with tags and lengths. The
// fixed seal covers the fixed components, or all components if the group has no variable part. The variable seal covers
// the other components and the fixed seal.
type coverage [2][]byte

// sealTags are the tag numbers of the fixed and the variable seal, which are the same in every kind of group.
var sealTags = [2]int{2, 4}

// coverageRule says which seal covers each component of a structure.
type coverageRule struct {
	covers   [2]uint32     // for each seal, a bit set of the tag numbers that it covers
	innerTag int           // the tag of a component whose own components are split between the seals, or -1
	inner    *coverageRule // the rule for that component
}

// newCoverageRule derives the rule for a group with one or two parts from the "part" tags on its Go fields.
func newCoverageRule(t *asn1.Type, parts int) *coverageRule {
	d := &coverageRule{innerTag: -1}
	for tag, c := range t.Components {
		switch part := c.Field.Tag.Get("part"); {
		case part == "each":
			d.innerTag = tag
			d.inner = newCoverageRule(c.Type, parts)
		case part == "variable" && parts > 1:
			d.covers[variablePart] |= 1 << tag
		default:
			d.covers[fixedPart] |= 1 << tag
		}
	}
	return d
}

// coverageRules holds the rules for each kind of group: first for a group with one part, then with two.
var coverageRules = func() (all [KindWrapper + 1][2]*coverageRule) {
	for kind, group := range groupType.Components {
		one := newCoverageRule(group.Type, 1)
		two := newCoverageRule(group.Type, 2)
		one.covers[fixedPart] &^= 1 << sealTags[fixedPart]
		two.covers[fixedPart] &^= 1<<sealTags[fixedPart] | 1<<sealTags[variablePart]
		two.covers[variablePart] |= 1 << sealTags[fixedPart]
		all[kind] = [2]*coverageRule{one, two}
	}
	return all
}()

// compute fills c from a group's BER, which must already be known to be well formed.
func (c *coverage) compute(ber []byte, parts int) {
	for which := range c {
		// The seals cover the number of parts, so that removing the variable part invalidates the fixed seal.
		c[which] = append(c[which][:0], ber[0], byte(parts))
	}
	start, end := asn1.Contents(ber, 0)
	c.add(coverageRules[asn1.TagNumber(ber[0])][parts-1], ber[start:end])
}

// add appends each component in contents to the bytes of the seals that cover it.
func (c *coverage) add(d *coverageRule, contents []byte) {
	fixed := &c[fixedPart]
	variable := &c[variablePart]
	for at := 0; at < len(contents); {
		tag := asn1.TagNumber(contents[at])
		start, end := asn1.Contents(contents, at)
		if d.covers[fixedPart]>>tag&1 == 1 {
			*fixed = append(*fixed, contents[at:end]...)
		}
		if d.covers[variablePart]>>tag&1 == 1 {
			*variable = append(*variable, contents[at:end]...)
		} else if tag == d.innerTag {
			*fixed = append(*fixed, contents[at])
			*variable = append(*variable, contents[at])
			c.add(d.inner, contents[start:end])
		}
		at = end
	}
}

// findSeal returns the slice of a group's BER that holds the fixed or the variable seal. The seal must be present.
func findSeal(ber []byte, which int) []byte {
	at, _ := asn1.Contents(ber, 0)
	for asn1.TagNumber(ber[at]) != sealTags[which] {
		_, at = asn1.Contents(ber, at)
	}
	start, end := asn1.Contents(ber, at)
	return ber[start:end]
}
