package asn1

import (
	"fmt"
	"slices"
	"strings"
)

// Module writes the type, and every named one that it uses, as an ASN.1 module.
func (t *Type) Module(name string) string {
	var b strings.Builder
	b.WriteString(name + " DEFINITIONS AUTOMATIC TAGS ::= BEGIN\n")
	for named, i := []*Type{t}, 0; i < len(named); i++ {
		definition := named[i].notation("", func(used *Type) {
			if !slices.Contains(named, used) {
				named = append(named, used)
			}
		})
		fmt.Fprintf(&b, "\n%s ::= %s\n", named[i].Name, definition)
	}
	return b.String() + "\nEND\n"
}

func (t *Type) reference(indent string, uses func(*Type)) string {
	if t.Name == "" {
		return t.notation(indent, uses)
	}
	uses(t)
	return t.Name
}

func (t *Type) notation(indent string, uses func(*Type)) string {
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
		names := map[Kind]string{BitString: "BIT STRING", OctetString: "OCTET STRING", UTF8String: "UTF8String", PrintableString: "PrintableString"}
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
		if line += c.Type.reference(indent+"    ", uses) + c.absences(indent+"        "); c.Optional && t.Kind == Sequence {
			line += " OPTIONAL"
		}
		lines = append(lines, line)
	}
	return map[Kind]string{Sequence: "SEQUENCE", ChoiceOf: "CHOICE"}[t.Kind] + " {\n" + strings.Join(lines, ",\n") + "\n" + indent + "}"
}

func (c *Component) absences(indent string) (constraint string) {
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
