package store

import (
	"encoding/binary"
	"math/bits"
	"reflect"
	"unsafe"

	"github.com/faresim/faresim/analytics/record"
)

// Packer holds rows in memory in about an eighth of their size, and in a form that the garbage collector need not scan.
// It keeps only how a row differs from a base row, which the caller supplies and which should be a similar one.
type Packer[Row any] struct {
	columns []record.Column // at most 64
	strings dictionary
	blocks  [][]byte
}

// Packed is the position of a row in a [Packer].
type Packed int64

const blockBytes = 64 << 10

// NewPacker returns an empty packer.
func NewPacker[Row any](table record.TableOf[Row]) *Packer[Row] {
	return &Packer[Row]{columns: table.Columns}
}

// Pack stores a bit for each column in which the row differs from base. Each such column follows as a varint: the
// difference of two numbers, or the index of a string.
func (p *Packer[Row]) Pack(row, base *Row) Packed {
	var buffer [256]byte
	values := buffer[:0]
	var differing uint64
	from, to := unsafe.Pointer(base), unsafe.Pointer(row)
	for i := range p.columns {
		var value int64
		switch c := &p.columns[i]; c.Kind {
		case reflect.Int64:
			value = *field[int64](to, c) - *field[int64](from, c)
		case reflect.Int32:
			value = int64(*field[int32](to, c) - *field[int32](from, c))
		default:
			if s := *field[string](to, c); !sameString(s, *field[string](from, c)) {
				value = 1 + int64(p.strings.indexOf(s))
			}
		}
		if value != 0 {
			differing |= 1 << i
			values = binary.AppendVarint(values, value)
		}
	}
	last := len(p.blocks) - 1
	if last < 0 || len(p.blocks[last])+binary.MaxVarintLen64+len(values) > blockBytes {
		p.blocks = append(p.blocks, make([]byte, 0, blockBytes))
		last++
	}
	position := Packed(last)*blockBytes + Packed(len(p.blocks[last]))
	p.blocks[last] = append(binary.AppendUvarint(p.blocks[last], differing), values...)
	return position
}

// Unpack sets row to one that was packed with the same base.
func (p *Packer[Row]) Unpack(position Packed, base, row *Row) {
	*row = *base
	to := unsafe.Pointer(row)
	unread := p.blocks[position/blockBytes][position%blockBytes:]
	differing, size := binary.Uvarint(unread)
	for ; differing != 0; differing &= differing - 1 {
		unread = unread[size:]
		var value int64
		value, size = binary.Varint(unread)
		switch c := &p.columns[bits.TrailingZeros64(differing)]; c.Kind {
		case reflect.Int64:
			*field[int64](to, c) += value
		case reflect.Int32:
			*field[int32](to, c) += int32(value)
		default:
			*field[string](to, c) = p.strings.strings[value-1]
		}
	}
}
