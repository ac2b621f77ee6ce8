package asn1

import (
	"fmt"
	"slices"
	"strings"
)

// Module returns the text of an ASN.1 module that defines the type and every named type that it uses.
func (t *Type) Module(name string) string {
	var b strings.Builder
	b.WriteString(name + " DEFINITIONS AUTOMATIC TAGS ::= BEGIN\n")
	for named, i := []*Type{t}, 0; i < len(named); i++ {
		definition := named[i].definition("", func(used *Type) {
			if !slices.Contains(named, used) {
				named = append(named, used)
			}
		})
		fmt.Fprintf(&b, "\n%s ::= %s\n", named[i].Name, definition)
	}
	return b.String() + "\nEND\n"
}

// reference returns the type's name and reports the type to uses. For an unnamed type it returns the definition.
func (t *Type) reference(indent string, uses func(*Type)) string {
	if t.Name == "" {
		return t.definition(indent, uses)
	}
	uses(t)
	return t.Name
}

// definition returns the type in ASN.1 notation, and calls uses for each named type that it refers to.
func (t *Type) definition(indent string, uses func(*Type)) string {
	bounds := fmt.Sprintf("(%d..%d)", t.Min, t.Max)
	if t.Min == t.Max {
		bounds = fmt.Sprintf("(%d)", t.Max)
	}
	switch t.Kind {
	case Boolean:
		return "BOOLEAN"
	case Integer:
		return "INTEGER " + bounds
	case SequenceOf:
		return "SEQUENCE (SIZE " + bounds + ") OF " + t.Element.reference(indent, uses)
	case BitString, OctetString, UTF8String, PrintableString:
		names := map[Kind]string{
			BitString:       "BIT STRING",
			OctetString:     "OCTET STRING",
			UTF8String:      "UTF8String",
			PrintableString: "PrintableString",
		}
		return names[t.Kind] + " (SIZE " + bounds + ")"
	}
	width, lines := 0, []string{}
	for _, c := range t.Components {
		width = max(width, len(c.Name))
	}
	for number, c := range t.Components {
		line := fmt.Sprintf("%s    %-*s  ", indent, width, c.Name)
		if t.class == applicationClass {
			line += fmt.Sprintf("[APPLICATION %d] ", number)
		}
		line += c.Type.reference(indent+"    ", uses) + c.absentConstraint(indent+"        ")
		if c.Optional && t.Kind == Sequence {
			line += " OPTIONAL"
		}
		lines = append(lines, line)
	}
	keyword := map[Kind]string{Sequence: "SEQUENCE", ChoiceOf: "CHOICE"}[t.Kind]
	return keyword + " {\n" + strings.Join(lines, ",\n") + "\n" + indent + "}"
}

// absentConstraint returns the WITH COMPONENTS constraint that forbids the components in c.Absent, or "" for none.
func (c *Component) absentConstraint(indent string) (constraint string) {
	if c.Absent == 0 {
		return ""
	}
	for i, inner := range c.Type.Components {
		if c.Absent>>i&1 == 1 {
			constraint += ",\n" + indent + inner.Name + " ABSENT"
		}
	}
	return " (WITH COMPONENTS { ..." + constraint + " })"
}
