// Package inspect holds a card's decoded contents, in the form that "faresim card inspect" shows to a person.
//
// A scheme's Inspect function (see cards.Definition) builds a [Card] from a dump. It adds an [Object] for each data
// structure on the card, with the results of the structure's checksums and seals, and with the fields that
// [Object.Describe] finds in the Go struct that the data was decoded into.
//
// The JSON form of a Card is a stored format: add fields, but never change one.
package inspect

import (
	"fmt"
	"slices"
)

// A scheme is a card layout on a kind of chip. A seal is a message authentication code (MAC) stored with the data. A
// tear is the card leaving the reader in the middle of a transaction.

// Card is the contents of one card, decoded as far as possible.
type Card struct {
	Scheme string `json:"scheme"`
	Medium string `json:"medium"` // the chip, as in "a MIFARE DESFire"
	// Partial says that the card uses a variant of the layout that is only partly known. Notes says what is missing.
	Partial bool     `json:"partial"`
	Notes   []string `json:"notes"`
	// Faults are the reasons for which a validator would refuse the card as damaged.
	Faults  []string  `json:"faults"`
	Summary []Field   `json:"summary"`
	Objects []*Object `json:"objects"`
}

// NewCard returns an empty Card. Its lists are encoded in JSON as [] and not as null.
func NewCard(scheme, medium string) *Card {
	return &Card{
		Scheme:  scheme,
		Medium:  medium,
		Notes:   []string{},
		Faults:  []string{},
		Summary: []Field{},
		Objects: []*Object{},
	}
}

// State says whether a validator relies on an object.
type State string

// The states.
const (
	Current State = "current"
	Spare   State = "spare"  // a second copy or a log entry, which a tear may leave corrupt without harm
	Unread  State = "unread" // the dump lacks some of the object's bytes
)

// CurrentIf returns [Current] if current is true, and otherwise [Spare].
func CurrentIf(current bool) State {
	if current {
		return Current
	}
	return Spare
}

// Object is one data structure on a card. [Card.AddObject] creates it.
type Object struct {
	Name   string  `json:"name"`
	Place  string  `json:"place"` // where on the chip, as in "sector 3"
	State  State   `json:"state"`
	Checks []Check `json:"checks"`
	Fields []Field `json:"fields"`
	card   *Card
}

// Result is the outcome of a [Check].
type Result string

// The results.
const (
	OK        Result = "ok"
	Failed    Result = "failed"
	Unchecked Result = "unchecked" // because the key is not available
)

// ResultOf returns [OK] if passed is true, and otherwise [Failed].
func ResultOf(passed bool) Result {
	if passed {
		return OK
	}
	return Failed
}

// SealResult is like [ResultOf], but returns [Unchecked] if the key is not available.
func SealResult(hasKey, passed bool) Result {
	if !hasKey {
		return Unchecked
	}
	return ResultOf(passed)
}

// Check is the verification of a checksum, a seal or a similar rule.
type Check struct {
	Name   string `json:"name"`
	Result Result `json:"result"`
}

// Field is one value as the card stores it: a number, a flag, text, or bytes in hexadecimal.
type Field struct {
	Name    string `json:"name"`
	Value   any    `json:"value"`
	Meaning string `json:"meaning,omitempty"`
}

// AddObject appends an object to the card, and returns the object.
func (c *Card) AddObject(name, place string, state State) *Object {
	o := &Object{Name: name, Place: place, State: state, Checks: []Check{}, Fields: []Field{}, card: c}
	c.Objects = append(c.Objects, o)
	return o
}

// AddSummary appends a field to the summary. The meaning may be empty.
func (c *Card) AddSummary(name string, value any, meaning string) {
	c.Summary = append(c.Summary, Field{Name: name, Value: value, Meaning: meaning})
}

// AddNote adds a remark, unless the card already has the same remark.
func (c *Card) AddNote(format string, args ...any) { c.Notes = appendOnce(c.Notes, format, args) }

// MarkPartial marks the card as only partly decoded, and adds a note that says why.
func (c *Card) MarkPartial(format string, args ...any) {
	c.Partial = true
	c.AddNote(format, args...)
}

// AddFault adds a reason for which a validator would refuse the card, unless the card already has the same reason.
func (c *Card) AddFault(format string, args ...any) { c.Faults = appendOnce(c.Faults, format, args) }

func appendOnce(lines []string, format string, args []any) []string {
	line := fmt.Sprintf(format, args...)
	if slices.Contains(lines, line) {
		return lines
	}
	return append(lines, line)
}

// Check records the result of a check, and returns o. A failure adds a fault to the card if the object is [Current],
// and otherwise a note.
func (o *Object) Check(name string, result Result) *Object {
	o.Checks = append(o.Checks, Check{Name: name, Result: result})
	switch {
	case result == Failed && o.State == Current:
		o.card.AddFault("%s in %s fails its %s", o.Name, o.Place, name)
	case result == Failed:
		o.card.AddNote("The %s in %s fails its %s, and is passed over. "+
			"A tear leaves that; if it was damaged later, the card may show an earlier state.", o.Name, o.Place, name)
	case result == Unchecked:
		o.card.AddNote("Seals marked unchecked prove nothing. They can be checked only on faresim's own cards, given the seed.")
	}
	return o
}
