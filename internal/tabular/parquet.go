package tabular

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/faresim/faresim/internal/clock"
)

// This file reads a Parquet file as the text that its export to CSV would have. The column names are line 1.

const parquetMagic = "PAR1"

// parquetRows streams the rows of a Parquet file, one row group after another.
type parquetRows struct {
	groups  []parquet.RowGroup // those not yet started
	current parquet.Rows
	batch   []parquet.Row
	pending []parquet.Row // the unread part of batch
	header  []string
	formats []func(parquet.Value) string // by column
}

func (s *Sheet) startParquet() error {
	p := &parquetRows{batch: make([]parquet.Row, 256)}
	if err := p.open(s.book.file); err != nil {
		return damagedError(s.Place(0, 0), err)
	}
	line := 0
	s.next = func() (Row, bool) {
		for cells := p.header; ; {
			line++
			var err error
			if line > 1 {
				cells, err = p.read()
			}
			switch {
			case errors.Is(err, io.EOF):
				return Row{}, false
			case err != nil:
				s.err = damagedError(s.Place(line, 0), err)
				return Row{}, false
			case slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }):
				return Row{Line: line, Cells: cells}, true
			}
		}
	}
	return nil
}

// panicToError is deferred around calls to the Parquet library, which panics on some damaged files.
func panicToError(err *error) {
	cause := recover()
	if cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}

func (p *parquetRows) open(file *os.File) (err error) {
	defer panicToError(&err)
	info, err := file.Stat()
	if err != nil {
		return err
	}
	opened, err := parquet.OpenFile(file, info.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return err
	}
	p.groups = opened.RowGroups()
	for _, path := range opened.Schema().Columns() {
		leaf, _ := opened.Schema().Lookup(path...) // the path is the schema's own
		toText := parquetFormat(leaf.Node.Type())
		if leaf.MaxRepetitionLevel > 0 {
			toText = func(parquet.Value) string { return "(a list)" }
		}
		p.header = append(p.header, trim(strings.Join(path, ".")))
		p.formats = append(p.formats, toText)
	}
	return nil
}

// read returns the cells of the next row, or io.EOF.
func (p *parquetRows) read() (cells []string, err error) {
	defer panicToError(&err)
	for len(p.pending) == 0 {
		if p.current == nil {
			if len(p.groups) == 0 {
				return nil, io.EOF
			}
			p.current, p.groups = p.groups[0].Rows(), p.groups[1:]
		}
		count, err := p.current.ReadRows(p.batch)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		p.pending = p.batch[:count]
		if count == 0 { // closing any sooner would free the memory of the pending rows
			_ = p.current.Close()
			p.current = nil
		}
	}
	cells = make([]string, len(p.header))
	for _, value := range p.pending[0] {
		if !value.IsNull() {
			cells[value.Column()] = p.formats[value.Column()](value)
		}
	}
	p.pending = p.pending[1:]
	return cells, nil
}

// timestampLayout has no zone. A timestamp that the file marks as UTC gets a Z after it.
const timestampLayout = "2006-01-02T15:04:05.999999999"

// parquetFormat returns the function that writes the values of a column as text.
func parquetFormat(columnType parquet.Type) func(parquet.Value) string {
	logical := columnType.LogicalType()
	if logical == nil {
		return physicalText
	}
	switch t := logical.Value.(type) {
	case *format.DateType:
		return func(v parquet.Value) string { return clock.Date(v.Int32()).String() }
	case *format.TimeType:
		return func(v parquet.Value) string { return instant(v, t.Unit).Format(time.TimeOnly) }
	case *format.TimestampType:
		if t.IsAdjustedToUTC {
			return func(v parquet.Value) string { return instant(v, t.Unit).Format(time.RFC3339Nano) }
		}
		return func(v parquet.Value) string { return instant(v, t.Unit).Format(timestampLayout) }
	case *format.DecimalType:
		const maxScale = 100
		scale := min(max(t.Scale, 0), maxScale)
		divisor := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
		return func(v parquet.Value) string {
			return new(big.Rat).SetFrac(unscaled(v), divisor).FloatString(int(scale))
		}
	case *format.UUIDType:
		return func(v parquet.Value) string { return hex.EncodeToString(v.ByteArray()) }
	case *format.IntType:
		if !t.IsSigned && t.BitWidth == 64 {
			return func(v parquet.Value) string { return strconv.FormatUint(v.Uint64(), 10) }
		}
		if !t.IsSigned {
			return func(v parquet.Value) string { return strconv.FormatUint(uint64(v.Uint32()), 10) }
		}
	}
	return physicalText
}

func physicalText(v parquet.Value) string {
	switch v.Kind() {
	case parquet.Float:
		return floatText(float64(v.Float()), 32)
	case parquet.Double:
		return floatText(v.Double(), 64)
	case parquet.Int96: // an old form of timestamp: nanoseconds of the day, and a Julian day
		const julianDayOf1970 = 2_440_588
		parts := v.Int96()
		seconds := (int64(parts[2]) - julianDayOf1970) * int64(clock.Day)
		return time.Unix(seconds, parts.Int64()).UTC().Format(timestampLayout)
	case parquet.ByteArray, parquet.FixedLenByteArray:
		return trim(string(v.ByteArray()))
	default:
		return v.String()
	}
}

// floatText writes NaN, which data frames use for a missing value, as a blank.
func floatText(number float64, bitSize int) string {
	if math.IsNaN(number) {
		return ""
	}
	return strconv.FormatFloat(number, 'f', -1, bitSize)
}

func instant(v parquet.Value, unit format.TimeUnit) time.Time {
	tick := unit.Value.Duration()
	ticks, perSecond := integer(v), int64(time.Second/tick)
	return time.Unix(ticks/perSecond, ticks%perSecond*int64(tick)).UTC()
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

// unscaled returns the digits of a decimal, which are stored as an integer or as big-endian two's complement bytes.
func unscaled(v parquet.Value) *big.Int {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return big.NewInt(integer(v))
	}
	stored := v.ByteArray()
	number := new(big.Int).SetBytes(stored)
	if len(stored) > 0 && stored[0] >= 0x80 {
		number.Sub(number, new(big.Int).Lsh(big.NewInt(1), uint(8*len(stored))))
	}
	return number
}
