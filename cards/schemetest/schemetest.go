// Package schemetest checks that a card scheme keeps the contract of package cards, on which validators rely. Call
// [Test] from the scheme's own tests:
//
//	func TestContract(t *testing.T) {
//		schemetest.Test(t, "citycard")
//	}
//
// The checks, each of which is a subtest, are that:
//
//   - any update within the limits of package cards is read back as written, and any other update is either stored
//     exactly or refused with [cards.ErrDoesNotFit];
//   - no tear, and no two tears in a row, leave anything but the old state or the new;
//   - no single flipped bit changes what a card shows, so an older copy of the state cannot be brought back by
//     damaging a newer copy;
//   - copied cards, and cards with other keys or another currency, are refused;
//   - terminals accept three generations of keys, and survive any response from a card;
//   - formatting and wiping can be repeated after a tear, and never write to someone else's card;
//   - every command is explained and takes time, and the committing command is identified;
//   - a saved card can be loaded again and, if the scheme has an Inspect function, decoded.
//
// All checks are deterministic, and use emulated cards only. This package also registers the built-in schemes, whose
// cards serve as foreign cards.
package schemetest

import (
	"testing"

	"github.com/faresim/faresim/cards"
	_ "github.com/faresim/faresim/cards/scheme/all" // for foreign cards
)

// A scheme is a card layout on a kind of chip. A tear is the card leaving the reader in the middle of a transaction.

// Test runs every check on the registered scheme of this name. It takes some seconds. With go test -short, it tries
// single tears only, and is much faster.
func Test(t *testing.T, name string) {
	t.Helper()
	definition := cards.Lookup(name)
	if definition == nil {
		t.Fatalf("schemetest: %s, or import the package that registers it", cards.UnknownSchemeMessage(name))
	}
	for _, c := range checks {
		t.Run(c.name, func(t *testing.T) {
			if c.needsInspect && definition.Inspect == nil {
				t.Skip("the scheme has no Inspect function")
			}
			c.run(t, definition)
		})
	}
}

var checks = []struct {
	name         string
	run          func(testing.TB, *cards.Definition)
	needsInspect bool
}{
	{name: "UpdatesAreReadBack", run: checkUpdatesAreReadBack},
	{name: "ExtremeValuesAreStoredOrRefused", run: checkExtremeValues},
	{name: "TearsLeaveOldOrNewState", run: checkTears},
	{name: "CommittingCommandIsIdentified", run: checkCommittingCommand},
	{name: "CommandsAreExplainedAndTimed", run: checkCommandsAreExplainedAndTimed},
	{name: "AnyResponseIsSurvived", run: checkAnyResponse},
	{name: "FlippedBitsChangeNothing", run: checkFlippedBits},
	{name: "DamageCannotUndoATornTap", run: checkDamageAfterTear},
	{name: "CopiedAndForeignCardsAreRefused", run: checkCopiedAndForeignCards},
	{name: "ThreeKeyGenerationsAreAccepted", run: checkKeyGenerations},
	{name: "ChipIdentifiesItself", run: checkChipIdentity},
	{name: "FormatAndWipe", run: checkFormatAndWipe},
	{name: "FormatAndWipeSurviveTears", run: checkFormatAndWipeAfterTears},
	{name: "ForeignCardsAreNotWritten", run: checkForeignCardsAreNotWritten},
	{name: "SavedCardIsLoaded", run: checkSavedCard},
	{name: "InspectDecodesAnIntactCard", run: checkInspectIntactCard, needsInspect: true},
	{name: "InspectFindsDamage", run: checkInspectDamagedCard, needsInspect: true},
	{name: "InspectAgreesOnATornCard", run: checkInspectTornCard, needsInspect: true},
}
