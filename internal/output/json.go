package output

import (
	"bytes"
	"encoding/json"
)

// JSON is a value indented, and ended by a newline.
func JSON(value any) ([]byte, error) {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false) // thresholds are full of < and >
	err := encoder.Encode(value)
	return encoded.Bytes(), err
}
