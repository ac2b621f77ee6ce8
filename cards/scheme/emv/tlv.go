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

// object is one data object. Its slices point into the bytes that it was read from.
type object struct {
	tag     tag
	value   []byte
	encoded []byte // the tag, the length and the value
}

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
	end := 1 + int(rest[0])
	if end > len(rest) {
		return o, nil, false
	}
	o.value = rest[1:end:end]
	rest = rest[end:]
	o.encoded = data[:len(data)-len(rest)]
	return o, rest, true
}

// unwrap returns the value of the single object that data holds, and reports false if it holds anything else.
func unwrap(data []byte, t tag) (value []byte, ok bool) {
	o, rest, ok := cutObject(data)
	return o.value, ok && o.tag == t && len(rest) == 0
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
			data = o.value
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
			return list[i].value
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
	start := len(out)
	return wrap(append(out, value...), start, t)
}

// wrap turns out[start:], of at most 255 bytes, into the value of an object.
func wrap(out []byte, start int, t tag) []byte {
	length := len(out) - start
	header := []byte{byte(t >> 8), byte(t), 0x81, byte(length)}
	if length < 0x80 {
		header[2] = byte(length)
		header = header[:3]
	}
	if t <= 0xFF {
		header = header[1:]
	}
	return slices.Insert(out, start, header...)
}
