package emv

import "slices"

// This file reads and writes data objects in EMV's subset of BER-TLV, without allocating.

// tag is a data object's tag, of one or two bytes.
type tag uint16

func (t tag) isTemplate() bool {
	if t > 0xFF {
		t >>= 8
	}
	return t&0x20 != 0
}

// object is one data object. It points into the bytes that it was read from.
type object struct {
	tag         tag
	headerBytes uint8  // those of the tag and the length
	encoded     []byte // the tag, the length and the value
}

// newObject returns an object with a copy of a value of at most 255 bytes.
func newObject(t tag, value []byte) object {
	header := appendHeader(nil, t, len(value))
	return object{tag: t, headerBytes: uint8(len(header)), encoded: append(header, value...)}
}

func (o object) value() []byte { return o.encoded[o.headerBytes:] }

// cutTag splits off the tag at the start of data. It reports false unless a length follows.
func cutTag(data []byte) (t tag, rest []byte, ok bool) {
	switch {
	case len(data) > 1 && data[0]&0x1F != 0x1F:
		return tag(data[0]), data[1:], true
	case len(data) > 2 && data[1] < 0x80:
		return tag(data[0])<<8 | tag(data[1]), data[2:], true
	}
	return 0, nil, false
}

// cutObject splits off the object at the start of data, and reports false if there is none.
func cutObject(data []byte) (o object, rest []byte, ok bool) {
	o.tag, rest, ok = cutTag(data)
	if !ok {
		return o, nil, false
	}
	if rest[0] == 0x81 && len(rest) > 1 {
		rest = rest[1:]
	} else if rest[0] >= 0x80 {
		return o, nil, false
	}
	start := len(data) - len(rest) + 1
	end := start + int(rest[0])
	if end > len(data) {
		return o, nil, false
	}
	o.headerBytes = uint8(start)
	o.encoded = data[:end:end]
	return o, data[end:], true
}

// unwrap returns the value of the single object that data holds, and reports false if it holds anything else.
func unwrap(data []byte, t tag) (value []byte, ok bool) {
	o, rest, ok := cutObject(data)
	return o.value(), ok && o.tag == t && len(rest) == 0
}

// find follows a path of tags through nested objects, and returns the value at its end, or nil.
func find(data []byte, path ...tag) []byte {
	for len(path) > 0 {
		o, rest, ok := cutObject(data)
		if !ok {
			return nil
		}
		data = rest
		if o.tag == path[0] {
			data = o.value()
			path = path[1:]
		}
	}
	return data
}

// objects is the data objects that a card has given in one tap.
type objects []object

// get returns the value of a tag, or nil.
func (list objects) get(t tag) []byte {
	for i := range list {
		if list[i].tag == t {
			return list[i].value()
		}
	}
	return nil
}

// add appends the objects in data. It reports false if they are malformed, or if a tag appears twice.
func (list *objects) add(data []byte) bool {
	for len(data) > 0 {
		o, rest, ok := cutObject(data)
		if !ok || list.get(o.tag) != nil {
			return false
		}
		*list = append(*list, o)
		data = rest
	}
	return true
}

// appendObject appends an object whose value has at most 255 bytes.
func appendObject(out []byte, t tag, value ...byte) []byte {
	return append(appendHeader(out, t, len(value)), value...)
}

// wrap turns out[start:], of at most 255 bytes, into the value of an object.
func wrap(out []byte, start int, t tag) []byte {
	return slices.Insert(out, start, appendHeader(make([]byte, 0, 4), t, len(out)-start)...)
}

// appendHeader appends an object's tag and length.
func appendHeader(out []byte, t tag, length int) []byte {
	if t > 0xFF {
		out = append(out, byte(t>>8))
	}
	if length >= 0x80 {
		return append(out, byte(t), 0x81, byte(length))
	}
	return append(out, byte(t), byte(length))
}
