// Package inspect is a card's contents as they are shown to a person.
//
// A scheme decodes a dump into a [Card]: its objects, each with the result of its checks and with
// the fields that [Describe] finds in the struct that it was decoded into. The JSON form is public.
package inspect

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"unicode"
)

// Card is one image, decoded as far as it goes.
type Card struct {
	Scheme string `json:"scheme"`
	Medium string `json:"medium"`
	// Partial marks a dialect that is known only in part. The notes say what is missing.
	Partial bool     `json:"partial"`
	Notes   []string `json:"notes"`
	// Faults are the reasons for which a validator would refuse the card as damaged.
	Faults  []string  `json:"faults"`
	Summary []Field   `json:"summary"`
	Objects []*Object `json:"objects"`
}

// NewCard starts one whose lists are empty and not null.
func NewCard(scheme, medium string) *Card {
	return &Card{Scheme: scheme, Medium: medium, Notes: []string{}, Faults: []string{}, Summary: []Field{}, Objects: []*Object{}}
}

// State says whether an object counts.
type State string

// The states.
const (
	Current State = "current"
	Spare   State = "spare" // the other copy, or a log entry: a tear may leave it in any condition
)

// CurrentIf is Current or Spare.
func CurrentIf(current bool) State {
	if current {
		return Current
	}
	return Spare
}

// Object is one structure on the card.
type Object struct {
	Name   string  `json:"name"`
	Place  string  `json:"place"`
	State  State   `json:"state"`
	Checks []Check `json:"checks"`
	Fields []Field `json:"fields"`
	card   *Card
}

// Result is how a check came out.
type Result string

// The results.
const (
	OK        Result = "ok"
	Failed    Result = "failed"
	Unchecked Result = "unchecked" // for want of the key
)

// ResultOf is OK or Failed.
func ResultOf(holds bool) Result {
	if holds {
		return OK
	}
	return Failed
}

// SealResult is ResultOf, if the key is at hand.
func SealResult(hasKey, holds bool) Result {
	if !hasKey {
		return Unchecked
	}
	return ResultOf(holds)
}

// Check is a checksum, a seal or the like.
type Check struct {
	Name   string `json:"name"`
	Result Result `json:"result"`
}

// Field is a value as it stands on the card: a number, a flag, text, or bytes in hexadecimal.
type Field struct {
	Name    string `json:"name"`
	Value   any    `json:"value"`
	Meaning string `json:"meaning,omitempty"`
}

// Add appends an object.
func (c *Card) Add(name, place string, state State) *Object {
	o := &Object{Name: name, Place: place, State: state, Checks: []Check{}, Fields: []Field{}, card: c}
	c.Objects = append(c.Objects, o)
	return o
}

// Say adds a line to the summary.
func (c *Card) Say(name string, value any, meaning string) {
	c.Summary = append(c.Summary, Field{name, value, meaning})
}

// Note adds a remark, once.
func (c *Card) Note(format string, args ...any) { c.Notes = appendOnce(c.Notes, format, args) }

// Unknown marks the card as partly decoded, and says why.
func (c *Card) Unknown(format string, args ...any) {
	c.Partial = true
	c.Note(format, args...)
}

// Fault adds a reason to refuse the card.
func (c *Card) Fault(format string, args ...any) { c.Faults = appendOnce(c.Faults, format, args) }

func appendOnce(lines []string, format string, args []any) []string {
	line := fmt.Sprintf(format, args...)
	for _, earlier := range lines {
		if earlier == line {
			return lines
		}
	}
	return append(lines, line)
}

// Check records a result. A current object that fails is a fault of the card.
func (o *Object) Check(name string, result Result) *Object {
	o.Checks = append(o.Checks, Check{name, result})
	if result == Failed && o.State == Current {
		o.card.Fault("%s in %s fails its %s", o.Name, o.Place, name)
	} else if result == Failed {
		o.card.Note("The %s in %s fails its %s, and is passed over. A tear leaves that; if it was damaged later, the card may show an earlier state.", o.Name, o.Place, name)
	} else if result == Unchecked {
		o.card.Note("Seals marked unchecked prove nothing. They can be checked only on faresim's own cards, given the seed.")
	}
	return o
}

// Meaning words a value that means nothing by itself, such as an amount. It returns "" for the rest.
type Meaning func(value any) string

// Describe adds the exported fields of a struct, by their paths. It leaves out nil pointers. A
// value's String method gives its meaning, unless the function does.
func (o *Object) Describe(value any, meaning Meaning) *Object {
	o.describe("", reflect.ValueOf(value), meaning)
	return o
}

// Opaque is a struct that is shown as one value, by its String method.
type Opaque interface {
	fmt.Stringer
	Opaque()
}

func (o *Object) describe(path string, v reflect.Value, meaning Meaning) {
	if v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		if !v.IsNil() {
			o.describe(path, v.Elem(), meaning)
		}
		return
	}
	field := Field{Name: path}
	switch opaque, isOpaque := v.Interface().(Opaque); {
	case isOpaque:
		o.Fields = append(o.Fields, Field{Name: path, Value: opaque.String()})
		return
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			if f := v.Type().Field(i); f.Anonymous && f.IsExported() {
				o.describe(path, v.Field(i), meaning)
			} else if f.IsExported() {
				o.describe(strings.TrimPrefix(path+"."+snakeCase(f.Name), "."), v.Field(i), meaning)
			}
		}
		return
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		field.Value, field.Meaning = fmt.Sprintf("%X", v.Bytes()), asText(v.Bytes())
	case v.Kind() == reflect.Slice, v.Kind() == reflect.Array:
		for i := range v.Len() {
			o.describe(fmt.Sprintf("%s[%d]", path, i), v.Index(i), meaning)
		}
		return
	case v.CanUint():
		field.Value = v.Uint()
	case v.CanInt():
		field.Value = v.Int()
	default:
		field.Value = v.Interface()
	}
	if stringer, ok := v.Interface().(fmt.Stringer); ok {
		field.Meaning = stringer.String()
	}
	if meaning != nil {
		if meant := meaning(v.Interface()); meant != "" {
			field.Meaning = meant
		}
	}
	o.Fields = append(o.Fields, field)
}

var readable = regexp.MustCompile(`^[ -~]{3,}$`)

// snakeCase turns SAMSerial into sam_serial, and ProductID into product_id.
func snakeCase(name string) string {
	var b strings.Builder
	isLower := func(i int) bool { return i >= 0 && i < len(name) && unicode.IsLower(rune(name[i])) }
	for i, letter := range name {
		if i > 0 && unicode.IsUpper(letter) && (isLower(i-1) || isLower(i+1)) {
			b.WriteByte('_')
		}
		b.WriteRune(unicode.ToLower(letter))
	}
	return b.String()
}

func asText(data []byte) string {
	if readable.Match(data) {
		return string(data)
	}
	return ""
}
