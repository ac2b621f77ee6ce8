// Package cli is the faresim command line. Its whole API is [Main], with which another module can build its own
// faresim binary that has extra card schemes and fare rules.
//
// # Building an extended binary
//
// Write each extension as a package that registers itself in an init function: a card scheme (a card layout) with
// [github.com/faresim/faresim/cards.Register], and a fare rule with
// [github.com/faresim/faresim/network/fares.Register]. Then write a main package that imports the extensions and
// calls Main:
//
//	package main
//
//	import (
//		"github.com/faresim/faresim/cmd/cli"
//
//		_ "example.com/extend/citycard" // registers a card scheme
//		_ "example.com/extend/offpeak"  // registers a fare rule
//	)
//
//	func main() { cli.Main() }
//
// The binary has every faresim command. A scenario, the YAML file that describes a simulation, selects the scheme by
// name in cards.mix, and the rule in fares.rules. The card commands accept the scheme in --scheme, and the fare command
// applies a scenario's rules. For a distributed run, start the workers from the same binary, since they need the
// extensions too.
//
// The folder examples/extend in the repository is a complete module of this kind.
package cli
