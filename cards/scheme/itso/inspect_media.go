package itso

import (
	"fmt"

	"github.com/faresim/faresim/cards/inspect"
)

// This file lets Inspect show ITSO cards on media (kinds of chip) that faresim does not emulate. A compact shell is the
// three-byte form of the card's header that small chips use.

// tagFile is the name in a dump of the whole memory of an NFC Forum Type 2 tag, such as a MIFARE Ultralight.
const tagFile = "Type 2"

// inspectTag shows a Type 2 tag. It decodes only medium 4, which has a compact shell and one product in fixed pages.
func (in *inspector) inspectTag(memory []byte) *inspect.Card {
	const pageBytes, knownPages, shellPage, compactShellBytes, knownMedium = 4, 16, 6, 3, 4
	in.Medium = "a Type 2 tag"
	pages := func(first, last int) []byte { return memory[first*pageBytes : (last+1)*pageBytes] }
	if len(memory) >= 2*pageBytes {
		in.AddSummary("uid", fmt.Sprintf("%X%X", memory[:3], pages(1, 1)), "") // byte 3 is a check byte
	}
	if len(memory) < knownPages*pageBytes || !isCompactShell(pages(shellPage, shellPage)) ||
		pages(shellPage, shellPage)[2] != knownMedium {
		in.MarkPartial("The tag has no complete compact shell of medium 4, so its layout is not known.")
		in.AddObject("not decoded", "all pages", inspect.Current).Describe(struct{ Bytes []byte }{memory}, nil)
		return in.Card
	}
	in.Medium = "an Ultralight (CMD4)"
	in.MarkPartial("This is a compact shell, which has no card number. The layout of its product's data is not known.")
	var entry label
	in.codec.Decode(pages(shellPage, shellPage+1)[compactShellBytes:])
	entry.layout(in.codec)
	name := fmt.Sprintf("TYP %d", entry.TYP)
	about := "expires " + entry.Expiry.String()
	seal := pages(14, 15)
	if isBlank(seal) {
		about = "blocked, " + about
	}
	in.AddSummary("product_1", name, about)
	in.AddObject(name, "pages 3 to 15", inspect.Current).Check("seal", inspect.Unchecked).Describe(struct {
		Label                          label
		Instance                       instance
		StaticData, ChangingData, Seal []byte
	}{
		Label:        entry,
		Instance:     decodeInstance(pages(8, 9)),
		StaticData:   pages(10, 13),
		ChangingData: pages(3, 5),
		Seal:         seal,
	}, nil)
	return in.Card
}

// showUnknownMedium decodes the rest of a card whose shell is valid, but names a medium of unknown layout. Whatever
// does not fit the known media may be normal on this one, so it is noted and is not a fault.
func (in *inspector) showUnknownMedium() {
	in.MarkPartial("Medium %d is not known. The card is decoded as on other media, which is a guess, "+
		"and it is not known which log record is the latest.", in.shell.Medium)
	in.shell.B = max(1, in.shell.B) // without a sector size, data groups follow one another with no padding
	if _, assembled := in.files[ShellFile]; !assembled || !in.shell.valid() {
		in.AddNote("Its directory and products cannot be located.")
		return
	}
	faults, objects := len(in.Faults), len(in.Objects)
	if in.showDirectories() {
		in.showProducts()
		in.showLog()
	}
	for _, fault := range in.Faults[faults:] {
		in.AddNote("On a known medium this would be damage: %s.", fault)
	}
	in.Faults = in.Faults[:faults]
	for _, o := range in.Objects[objects:] {
		for i, check := range o.Checks {
			if check.Result == inspect.Failed {
				o.Checks[i].Result = inspect.Unchecked
			}
		}
	}
}
