// Package jsonout writes JSON that people read too.
package jsonout

import (
	"bytes"
	"encoding/json"
)

// Bytes is a value indented, and ended by a newline.
func Bytes(value any) ([]byte, error) {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false) // thresholds are full of < and >
	err := encoder.Encode(value)
	return encoded.Bytes(), err
}
