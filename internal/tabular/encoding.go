package tabular

import (
	"bufio"
	"cmp"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
)

// This file reads text that is not Unicode. detect.go chooses its encoding.

const (
	// SampleBytes is how much of a text is studied to detect its encoding.
	SampleBytes = 128 << 10

	western = "windows-1252"
)

// Decoding says how to read a file that is not UTF-8 or UTF-16. The zero value detects the encoding from the text.
type Decoding struct {
	// Encoding is a name from [ParseEncoding], or empty to detect it.
	Encoding string
	// Setting is the key by which the user can give Encoding, for messages.
	Setting string
	// Hints are language tags and names of time zones that go with the text.
	Hints []string
	// Sample is text from related files, so that all of them are read alike, however little text each has.
	Sample []byte
}

var encodingAliases = map[string]string{
	"shift-jis": "shift_jis", "shiftjis": "shift_jis", "windows-932": "shift_jis", "windows-936": "gbk",
	"windows-949": "euc-kr", "uhc": "euc-kr", "euckr": "euc-kr", "windows-950": "big5", "big-5": "big5",
	"latin-1": western, "latin-2": "iso-8859-2", "windows-866": "ibm866",
}

var codePageNumber = regexp.MustCompile(`^(cp|win|windows)?-?(\d+)$`)

// ParseEncoding returns the standard name of an encoding, given any usual one, such as Shift-JIS, cp932 or GB2312.
func ParseEncoding(text string) (name string, ok bool) {
	name = strings.NewReplacer(" ", "-", "_", "-").Replace(strings.ToLower(strings.TrimSpace(text)))
	name = codePageNumber.ReplaceAllString(name, "windows-$2")
	found, err := htmlindex.Get(cmp.Or(encodingAliases[name], name))
	if err != nil {
		return "", false
	}
	name, err = htmlindex.Name(found)
	// These do not leave ASCII as it is. UTF-16 needs no setting.
	return name, err == nil && !slices.Contains([]string{"utf-16le", "utf-16be", "iso-2022-jp", "replacement"}, name)
}

// encodingNamed returns the encoding that has a standard name.
func encodingNamed(name string) encoding.Encoding {
	found, err := htmlindex.Get(name)
	if err != nil {
		return encoding.Nop
	}
	return found
}

// IsUTF8 reports whether text is UTF-8, but for a few stray bytes among many characters. Short text in
// another encoding can be nearly valid by chance.
func IsUTF8(text []byte) bool {
	const minValidBytes, validPerStray = 20, 3
	valid, stray := 0, 0
	for len(text) > 0 && utf8.FullRune(text) {
		r, size := utf8.DecodeRune(text)
		if size > 1 {
			valid += size - 1
		} else if r == utf8.RuneError {
			stray++
		}
		text = text[size:]
	}
	return stray == 0 || valid >= minValidBytes+validPerStray*stray
}

// legacyReader passes ASCII through, chooses an encoding at the first other byte, and decodes the rest. Cells are cut
// only after decoding, because the second byte of a Shift-JIS, GBK or Big5 character may be a bar or a backslash.
type legacyReader struct {
	Decoding
	source  *bufio.Reader
	decoded io.Reader // nil until the encoding is chosen
	// chosen is empty for UTF-8 and for Windows-1252 by default, both of which are left to the normalizer.
	chosen     string
	isDoubtful bool // the text is not Western, and its encoding could not be detected
}

func (r *legacyReader) Read(p []byte) (int, error) {
	if r.decoded != nil {
		return r.decoded.Read(p)
	}
	if _, err := r.source.Peek(1); err != nil {
		return 0, err
	}
	next, _ := r.source.Peek(min(len(p), r.source.Buffered())) // buffered, so it cannot fail
	var bits byte
	for _, b := range next {
		bits |= b
	}
	if bits < utf8.RuneSelf {
		return r.source.Read(p[:len(next)])
	}
	r.choose()
	return r.decoded.Read(p)
}

func (r *legacyReader) choose() {
	sample, _ := r.source.Peek(SampleBytes) // a failed read fails again for the caller
	r.decoded = r.source
	if IsUTF8(sample) {
		return
	}
	r.chosen = r.Encoding
	if r.chosen == "" {
		r.chosen, r.isDoubtful = detectEncoding(r.Sample, r.Hints)
		if r.chosen == "" || !isValid(decodeSample(sample, r.chosen)) {
			r.chosen, r.isDoubtful = detectEncoding(sample, r.Hints)
		}
	}
	if r.chosen != "" {
		r.decoded = encodingNamed(r.chosen).NewDecoder().Reader(r.source)
	}
}
