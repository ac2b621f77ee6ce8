// Package all registers the built-in card schemes with package cards: rkf, itso-desfire, itso-7816 and en15320. Import
// it for that side effect:
//
//	import _ "github.com/faresim/faresim/cards/scheme/all"
package all

import (
	// Each of these packages calls cards.Register when it is initialised.
	_ "github.com/faresim/faresim/cards/scheme/en15320"
	_ "github.com/faresim/faresim/cards/scheme/itso"
	_ "github.com/faresim/faresim/cards/scheme/rkf"
)

// Default names the scheme (card layout) to use when the user names none: the Nordic RKF travel card.
const Default = "rkf"
