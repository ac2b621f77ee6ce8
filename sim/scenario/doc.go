// Package scenario reads and writes scenario files.
//
// Every key is declared once, by a function that binds it to its field of [Scenario]. That declaration drives reading
// files and --set flags, the commented file that init writes, the complete file that a run saves, the JSON Schema and
// docs/reference/keys.md. A renamed key keeps its former name as an alias, and is written under the new one.
//
// Scenario.keys in keys.go gathers the declarations, most of which are in the file named after their subject. An entry
// that the user names, such as fares.caps.NAME, declares its own keys in its method fields.
//
// To add a key, add a field to [Scenario], give it a default in [New] unless that is zero, declare it beside the other
// keys of its section, and run "go test ./sim/scenario -update".
//
// This package validates only the form of each value. Values that need the feed, such as a stop id or a price in the
// feed's currency, are validated later, and [Scenario.Errorf] then still names the line of the key.
//
// This package is not part of the supported API.
package scenario
