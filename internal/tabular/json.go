package tabular

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

// ReadFileLimited reads a whole file of at most maxBytes. Any error ends with advice, which tells the user what to do.
func ReadFileLimited(path string, maxBytes int64, advice string) ([]byte, error) {
	at := usererr.Place{File: path}
	file, err := os.Open(path)
	var content []byte
	if err == nil {
		content, err = io.ReadAll(io.LimitReader(file, maxBytes+1))
		_ = file.Close()
	}
	if err != nil {
		return nil, at.Errorf("%s; %s", usererr.DescribeReadError(err), advice)
	}
	if int64(len(content)) > maxBytes {
		return nil, at.Errorf("is larger than %d KiB; %s", maxBytes>>10, advice)
	}
	return content, nil
}

// DecodeJSON decodes a JSON file that faresim wrote, even if an editor has since changed its encoding. The file's
// "format" field must equal format, and its "format_version" must not exceed latest. Errors end with advice, which
// tells the user what to do.
func DecodeJSON(at usererr.Place, content []byte, format string, latest int, into any, advice string) error {
	text := DecodeText(content)
	var head struct {
		Format  string `json:"format"`
		Version int    `json:"format_version"`
	}
	var syntax *json.SyntaxError
	switch err := json.Unmarshal(text, &head); {
	case errors.As(err, &syntax):
		at.Line = 1 + bytes.Count(text[:syntax.Offset], []byte{'\n'})
		return at.Errorf("is cut short, or is not JSON (%v); %s", err, advice)
	case head.Format != format:
		return at.Errorf("is JSON, but not a %s; %s", strings.TrimPrefix(format, "faresim "), advice)
	case head.Version > latest:
		return at.Errorf("has format version %d, and this faresim reads up to %d; upgrade it", head.Version, latest)
	}
	if err := json.Unmarshal(text, into); err != nil {
		return at.Errorf("is damaged (%v); %s", err, advice)
	}
	return nil
}
