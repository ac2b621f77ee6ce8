package scenario

import "github.com/faresim/faresim/internal/usererr"

// Value is the value of a setting, taken apart so that it can be described. Scalars stay as they were written.
type Value struct {
	Name  string // its name, if it is an item of a map
	Text  string // of a scalar
	Items []Value
	IsMap bool
}

// ParseValue takes apart a value that [Scenario.YAML] wrote. Text that is not YAML is taken as a scalar.
func ParseValue(text string) Value {
	builder := treeBuilder{place: func(int) usererr.Place { return usererr.Place{} }}
	n, err := builder.parse("value: " + text)
	if err != nil || len(n.children) != 1 {
		return Value{Text: text}
	}
	return n.children[0].export()
}

func (n *node) export() Value {
	v := Value{Name: n.name, Text: n.text, IsMap: n.kind == mapNode}
	for _, child := range n.children {
		v.Items = append(v.Items, child.export())
	}
	return v
}
