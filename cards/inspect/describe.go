package inspect

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"unicode"
)

// This file turns a Go struct, decoded from a card, into the named fields that "faresim card inspect" shows.

// MeaningFunc explains a value that needs context to be understood, such as an amount in the card's unit. It returns "" for
// any other value.
type MeaningFunc func(value any) string

// Describe adds the exported fields of a struct, named by their paths in snake case, and returns o. It omits nil
// pointers. A field's meaning comes from the meaning function, which may be nil, or else from the field's String
// method.
func (o *Object) Describe(value any, meaning MeaningFunc) *Object {
	o.describe("", reflect.ValueOf(value), meaning)
	return o
}

// Opaque is implemented by a struct that [Object.Describe] should show as one value, using its String method.
type Opaque interface {
	fmt.Stringer
	Opaque()
}

func (o *Object) describe(path string, v reflect.Value, meaning MeaningFunc) {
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
			switch f := v.Type().Field(i); {
			case f.Anonymous && f.IsExported():
				o.describe(path, v.Field(i), meaning)
			case f.IsExported():
				o.describe(strings.TrimPrefix(path+"."+snakeCase(f.Name), "."), v.Field(i), meaning)
			}
		}
		return
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		field.Value = fmt.Sprintf("%X", v.Bytes())
		field.Meaning = asText(v.Bytes())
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
		if text := meaning(v.Interface()); text != "" {
			field.Meaning = text
		}
	}
	o.Fields = append(o.Fields, field)
}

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

var printableASCII = regexp.MustCompile(`^[ -~]{3,}$`)

// asText returns the bytes as a string if they look like text, and otherwise "".
func asText(data []byte) string {
	if printableASCII.Match(data) {
		return string(data)
	}
	return ""
}
