package asn1

import "encoding/binary"

// This file moves PER's fields, of up to 32 bits. Package bits can too, but it serves both directions
// and both orders, and so takes a call for each field where these are inlined.

const mostFieldBits = 32

type bitWriter struct {
	bytes   []byte
	pending uint64 // in its low bits
	count   uint   // of those
}

// put takes a value that fits the width.
func (w *bitWriter) put(value uint64, width uint) {
	w.pending = w.pending<<(width%64) | value
	if w.count += width; w.count >= mostFieldBits {
		w.count -= mostFieldBits
		w.bytes = binary.BigEndian.AppendUint32(w.bytes, uint32(w.pending>>(w.count%64)))
	}
}

func (w *bitWriter) putCharacters(text []byte, width uint) {
	for ; width == 8 && len(text) >= 4; text = text[4:] {
		w.put(uint64(binary.BigEndian.Uint32(text)), mostFieldBits)
	}
	for _, character := range text {
		w.put(uint64(character), width)
	}
}

// finish fills the last byte with zeros.
func (w *bitWriter) finish() []byte {
	return binary.BigEndian.AppendUint32(w.bytes, uint32(w.pending<<(mostFieldBits-w.count)))[:len(w.bytes)+int(w.count+7)/8]
}

// bitReader gives zeros after its last byte, so that a caller need not ask after each field whether it has overrun.
type bitReader struct {
	padded         []byte // with a word of zeros
	position, size uint   // in bits
}

// newBitReader copies the bytes, into the room if that is enough.
func newBitReader(room, packed []byte) bitReader {
	return bitReader{padded: binary.BigEndian.AppendUint64(append(room[:0], packed...), 0), size: 8 * uint(len(packed))}
}

func (r *bitReader) get(width uint) uint64 {
	word := binary.BigEndian.Uint64(r.padded[min(r.position, r.size)/8:]) << (r.position % 8)
	r.position += width
	return word >> (64 - width)
}

func (r *bitReader) appendCharacters(text []byte, count uint64, width uint) []byte {
	for ; width == 8 && count >= 4; count -= 4 {
		text = binary.BigEndian.AppendUint32(text, uint32(r.get(mostFieldBits)))
	}
	for range count {
		text = append(text, byte(r.get(width)))
	}
	return text
}

func (r *bitReader) overrun() bool { return r.position > r.size }

// finished reports whether all that is left is the zeros that fill the last byte.
func (r *bitReader) finished() bool {
	return !r.overrun() && r.size-r.position < 8 && r.get(r.size-r.position) == 0
}
