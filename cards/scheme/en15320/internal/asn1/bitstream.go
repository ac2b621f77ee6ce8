package asn1

import "encoding/binary"

// This file reads and writes PER's bit fields, which are up to 32 bits wide. Package cards/bits could do this, but it
// supports both directions and both bit orders, and costs a function call for each field. These methods are inlined.
//
// PER is ASN.1's Packed Encoding Rules.

const maxFieldBits = 32

// bitWriter appends bit fields to a byte slice, most significant bit first.
type bitWriter struct {
	bytes   []byte
	pending uint64 // its low bits are those not yet appended to bytes
	count   uint   // the number of pending bits
}

// put writes a field of width bits. The value must fit that width.
func (w *bitWriter) put(value uint64, width uint) {
	w.pending = w.pending<<(width%64) | value
	w.count += width
	if w.count >= maxFieldBits {
		w.count -= maxFieldBits
		w.bytes = binary.BigEndian.AppendUint32(w.bytes, uint32(w.pending>>(w.count%64)))
	}
}

func (w *bitWriter) putCharacters(text []byte, width uint) {
	for ; width == 8 && len(text) >= 4; text = text[4:] {
		w.put(uint64(binary.BigEndian.Uint32(text)), maxFieldBits)
	}
	for _, character := range text {
		w.put(uint64(character), width)
	}
}

// finish pads the last byte with zeros and returns all the bytes.
func (w *bitWriter) finish() []byte {
	last := uint32(w.pending << (maxFieldBits - w.count))
	return binary.BigEndian.AppendUint32(w.bytes, last)[:len(w.bytes)+int(w.count+7)/8]
}

// bitReader reads bit fields. It returns zeros after the last byte, so callers need not check for overrun at each
// field.
type bitReader struct {
	padded         []byte // the input, followed by eight zero bytes
	position, size uint   // in bits
}

// newBitReader returns a reader of a copy of packed. The copy is made in scratch if it fits.
func newBitReader(scratch, packed []byte) bitReader {
	padded := binary.BigEndian.AppendUint64(append(scratch[:0], packed...), 0)
	return bitReader{padded: padded, size: 8 * uint(len(packed))}
}

func (r *bitReader) get(width uint) uint64 {
	word := binary.BigEndian.Uint64(r.padded[min(r.position, r.size)/8:]) << (r.position % 8)
	r.position += width
	return word >> (64 - width)
}

func (r *bitReader) appendCharacters(text []byte, count uint64, width uint) []byte {
	for ; width == 8 && count >= 4; count -= 4 {
		text = binary.BigEndian.AppendUint32(text, uint32(r.get(maxFieldBits)))
	}
	for range count {
		text = append(text, byte(r.get(width)))
	}
	return text
}

func (r *bitReader) overrun() bool { return r.position > r.size }

// finished reports whether only the zero padding of the last byte remains.
func (r *bitReader) finished() bool {
	return !r.overrun() && r.size-r.position < 8 && r.get(r.size-r.position) == 0
}
