// Package cards defines what lies between a fare validator and the bytes on a smart card, and lets you add a card
// scheme of your own.
//
// # Layers
//
// A [Link] carries one command (an APDU) to a card and the response back. An emulated [Chip] is a Link, and so is a
// physical reader. A [Scheme] is a card layout on a kind of chip. It supplies [Terminal] values, which read a card into
// a scheme-neutral [View] and commit an [Update] atomically. A validator sees only the View:
//
//	view, err := terminal.Begin(link)
//	// Decide on the update from the view.
//	err = terminal.Commit(&update)
//
// A presentation is one time that a card is held to a reader. A tear is a presentation that ends early, because the
// card is pulled away and loses power. After any tear the card must show either the state before the update or the
// state after it. The card may show the new state only if Commit returned nil or an error that wraps [ErrInDoubt].
//
// A Scheme is safe for concurrent use. Links and terminals are not.
//
// # Adding a scheme
//
// Implement [Scheme], call [Register] from an init function, and run the contract tests of package
// [github.com/faresim/faresim/cards/schemetest]. Every command that takes a scheme's name then accepts yours, in any
// binary that imports your package. The folder examples/extend/citycard holds a complete small scheme. To register the
// built-in schemes, import github.com/faresim/faresim/cards/scheme/all for its side effects.
//
// # Supported API
//
// Everything in this package is supported API except the following names, which are exported for the simulator's own
// packages: [Meter], [Phase] and [Form] with their constants, [Media], [MediumNames], [ClassifyTap], [Steps],
// [Stamper] and [UnknownSchemeMessage].
package cards
