package tabular

import (
	"bufio"
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/faresim/faresim/internal/usererr"
)

// TextReader reads a saved text file as UTF-8 with "\n" line ends.
//
// It drops a byte-order mark and decodes UTF-16. Text in another encoding is read as its [Decoding] says, and
// otherwise a byte that is not UTF-8 is read as Windows-1252. [TextReader.NoteEncoding] tells the user.
type TextReader struct {
	io.Reader
	normalizer *normalizer
	legacy     *legacyReader
}

// NewTextReader returns a reader that decodes r. UTF-16 is detected from a byte-order mark or from zero bytes at the start.
func NewTextReader(r io.Reader) *TextReader { return Decoding{}.newTextReader(r) }

// DecodeText is [NewTextReader] for a whole file that is in memory.
func DecodeText(content []byte) []byte {
	text, _ := io.ReadAll(NewTextReader(bytes.NewReader(content))) // reading from memory cannot fail
	return text
}

func (d Decoding) newTextReader(r io.Reader) *TextReader {
	buffered := bufio.NewReaderSize(r, SampleBytes)
	legacy := &legacyReader{Decoding: d, source: buffered}
	head, _ := buffered.Peek(4) // a failed read fails again for the caller
	var decoded io.Reader = legacy
	switch {
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf")):
		_, _ = buffered.Discard(3)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), len(head) == 4 && head[1] == 0 && head[3] == 0:
		decoded = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(buffered)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), len(head) == 4 && head[0] == 0 && head[2] == 0:
		decoded = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(buffered)
	}
	c := &normalizer{}
	return &TextReader{Reader: transform.NewReader(decoded, c), normalizer: c, legacy: legacy}
}

// EncodingGuessed reports whether anything so far was read as Windows-1252 for want of a better choice.
func (t *TextReader) EncodingGuessed() bool { return t.normalizer.guessed }

// NoteEncoding adds a notice if the encoding of the text so far was guessed, or does not fit it.
func (t *TextReader) NoteEncoding(at usererr.Place, notices *usererr.Notices) {
	setting := ""
	if t.legacy.Setting != "" {
		setting = ", or set " + t.legacy.Setting
	}
	switch chosen := t.legacy.chosen; {
	case chosen != "" && t.normalizer.hasReplacement:
		notices.Warn(at, "was read as "+chosen+", but has bytes that are not; save it as UTF-8"+setting)
	case chosen != "" && t.legacy.Encoding == "":
		notices.Add(at, "not UTF-8, so read as "+chosen+", which is a guess; save it as UTF-8 if names look wrong"+setting)
	case t.legacy.isDoubtful:
		notices.Warn(at, "not UTF-8, so read as Windows-1252, which does not seem to fit; save it as UTF-8"+setting)
	case t.EncodingGuessed():
		notices.Add(at, GuessedEncodingNotice+setting)
	}
}

// GuessedEncodingNotice is the notice for a file whose [TextReader.EncodingGuessed] is true.
const GuessedEncodingNotice = "not UTF-8, so read as Windows-1252; save it as UTF-8 if names look wrong"

// normalizer converts line ends to "\n", drops DOS end-of-file marks, and decodes invalid UTF-8 as Windows-1252.
type normalizer struct {
	transform.NopResetter
	afterCR bool
	guessed bool
	// hasReplacement is true after U+FFFD, which a decoder puts in place of what it cannot read.
	hasReplacement bool
}

func (c *normalizer) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	const dosEndOfFile = 0x1A
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		b, size := src[read], 1
		switch {
		case b == '\n' && c.afterCR, b == dosEndOfFile:
		case b == '\r':
			dst[written] = '\n'
			written++
		case b < utf8.RuneSelf:
			dst[written] = b
			written++
		case !atEOF && !utf8.FullRune(src[read:]):
			return written, read, transform.ErrShortSrc
		default:
			var r rune
			r, size = utf8.DecodeRune(src[read:])
			if size == 1 { // invalid UTF-8
				r = charmap.Windows1252.DecodeByte(b)
				c.guessed = true
			}
			c.hasReplacement = c.hasReplacement || r == utf8.RuneError
			written += utf8.EncodeRune(dst[written:], r)
		}
		c.afterCR = b == '\r'
		read += size
	}
	return written, read, nil
}
