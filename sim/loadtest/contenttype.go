package loadtest

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
)

const (
	jsonType   = "application/json"
	ndjsonType = "application/x-ndjson"
	xmlType    = "application/xml"
)

var typeOfExtension = map[string]string{
	"json": jsonType, "ndjson": ndjsonType, "jsonl": ndjsonType, "xml": xmlType, "csv": "text/csv", "txt": "text/plain",
}

// inferContentType goes by a template's name, such as taps.xml.tmpl, or else by a sample of its output.
func inferContentType(path string, sample []byte) string {
	extensions := strings.Split(strings.ToLower(filepath.Base(path)), ".")[1:]
	for _, extension := range slices.Backward(extensions) {
		if contentType, found := typeOfExtension[extension]; found {
			return contentType
		}
	}
	sample = bytes.TrimSpace(sample)
	firstLine, _, hasMoreLines := bytes.Cut(sample, []byte("\n"))
	switch {
	case bytes.HasPrefix(sample, []byte("<")):
		return xmlType
	case !bytes.HasPrefix(sample, []byte("{")) && !bytes.HasPrefix(sample, []byte("[")):
		return "text/plain"
	case hasMoreLines && json.Valid(firstLine):
		return ndjsonType
	}
	return jsonType
}

// checkSyntax checks a body of JSON, NDJSON or XML, and returns the offset of the first error. Other types pass.
func checkSyntax(contentType string, body []byte) (offset int, err error) {
	mediaType, _, _ := strings.Cut(strings.ToLower(contentType), ";")
	switch mediaType = strings.TrimSpace(mediaType); {
	case strings.HasSuffix(mediaType, "ndjson") || strings.HasSuffix(mediaType, "jsonl"):
		for line := range bytes.Lines(body) {
			if inLine, err := checkJSON(line); err != nil && len(bytes.TrimSpace(line)) > 0 {
				return offset + inLine, err
			}
			offset += len(line)
		}
	case strings.HasSuffix(mediaType, "json"):
		return checkJSON(body)
	case strings.HasSuffix(mediaType, "xml"):
		decoder := newXMLDecoder(body)
		for err == nil {
			_, err = decoder.Token()
		}
		var syntax *xml.SyntaxError
		if errors.As(err, &syntax) { // its line is of the output, which would mislead
			return int(decoder.InputOffset()) - 1, errors.New(syntax.Msg)
		}
	}
	return 0, nil
}

func checkJSON(body []byte) (offset int, err error) {
	if json.Valid(body) {
		return 0, nil
	}
	err = json.Unmarshal(body, new(any))
	var syntax *json.SyntaxError
	if errors.As(err, &syntax) {
		offset = int(syntax.Offset) - 1
	}
	return offset, err
}

// newXMLDecoder returns a decoder that ignores the declared encoding.
func newXMLDecoder(body []byte) *xml.Decoder {
	decoder := xml.NewDecoder(bytes.NewReader(body))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	return decoder
}
