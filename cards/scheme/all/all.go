// Package all registers the built-in card schemes, and the other fare media, with package cards. Import
// it for that side effect:
//
//	import _ "github.com/faresim/faresim/cards/scheme/all"
package all

import (
	// Each of these packages calls cards.Register when it is initialised.
	_ "github.com/faresim/faresim/cards/scheme/cash"
	_ "github.com/faresim/faresim/cards/scheme/emv"
	_ "github.com/faresim/faresim/cards/scheme/en15320"
	_ "github.com/faresim/faresim/cards/scheme/itso"
	_ "github.com/faresim/faresim/cards/scheme/qr"
	_ "github.com/faresim/faresim/cards/scheme/rkf"
)

// Default names the scheme (card layout) to use when the user names none: the Nordic RKF travel card.
const Default = "rkf"
