package output

import (
	"bytes"
	"encoding/json"
)

// JSON encodes a value as indented JSON with a final newline.
func JSON(value any) ([]byte, error) {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false) // keeps < and > readable in threshold expressions
	err := encoder.Encode(value)
	return encoded.Bytes(), err
}
