package cli

import (
	"strings"

	"github.com/faresim/faresim/cards"
)

// chipSchemes lists what --scheme takes: the media that answer a card reader.
func chipSchemes() string {
	var names []string
	for _, definition := range cards.Media() {
		if definition.Form.HasChip() {
			names = append(names, definition.Name)
		}
	}
	return strings.Join(names, ", ")
}

// findScheme returns the registered scheme that --scheme names.
func findScheme(name string) (*cards.Definition, error) {
	definition := cards.Lookup(name)
	switch {
	case definition == nil:
		return nil, flagError("scheme", "unknown card scheme %q; write one of %s "+
			"(a plug-in scheme needs a faresim binary that was built with it)", name, chipSchemes())
	case !definition.Form.HasChip():
		return nil, flagError("scheme", "%s has no chip for a card command to work on; write one of %s, "+
			"or simulate it with faresim run --set cards.mix=%[1]s", definition.Name, chipSchemes())
	}
	return definition, nil
}
