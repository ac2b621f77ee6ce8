package emv

import (
	"bytes"

	"github.com/faresim/faresim/cards"
)

// cardData collects the records that a card gives in one tap. It keeps its buffers from card to card.
type cardData struct {
	objects objects
	// static is the data that the card's certificate covers.
	static []byte
	buffer []byte // backs objects
}

func (d *cardData) reset() {
	d.objects = d.objects[:0]
	d.static = d.static[:0]
	d.buffer = d.buffer[:0]
}

// add keeps a copy of the objects in a response, and returns the copy of the template's value.
func (d *cardData) add(response []byte, template tag) ([]byte, error) {
	value, ok := unwrap(response, template)
	start := len(d.buffer)
	d.buffer = append(d.buffer, value...)
	if !ok || !d.objects.add(d.buffer[start:]) {
		return nil, errMalformedData
	}
	return d.buffer[start:], nil
}

// load starts again with the answer to GET PROCESSING OPTIONS, and adds the records that it lists.
func (d *cardData) load(options []byte, readRecord func(file, number byte) ([]byte, error)) error {
	const entryBytes, maxFile = 4, 10
	d.reset()
	if _, err := d.add(options, tagResponse); err != nil {
		return err
	}
	profile, locator := d.objects.get(tagAIP), d.objects.get(tagAFL)
	if len(profile) != len(aip) || len(locator) == 0 || len(locator)%entryBytes != 0 {
		return errMalformedData
	}
	if profile[0]&aipCDA == 0 {
		return cards.Refusal("the card does not support CDA")
	}
	for ; len(locator) > 0; locator = locator[entryBytes:] {
		file, first, last, signed := locator[0]>>3, int(locator[1]), int(locator[2]), int(locator[3])
		if file == 0 || file > maxFile || first == 0 || last < first || signed > last-first+1 {
			return errMalformedData
		}
		for number := first; number <= last; number++ {
			record, err := readRecord(file, byte(number))
			if err != nil {
				return err
			}
			value, err := d.add(record, tagRecord)
			if err != nil {
				return err
			}
			if number < first+signed {
				d.static = append(d.static, value...)
			}
		}
	}
	if list := d.objects.get(tagStaticTagList); list != nil {
		if !bytes.Equal(list, []byte{byte(tagAIP)}) {
			return errMalformedData
		}
		d.static = append(d.static, profile...)
	}
	return nil
}

// serial returns the serial number in the card's number.
func (d *cardData) serial() (uint32, error) {
	number := d.objects.get(tagNumber)
	serial, ok := serialOf(number)
	if !ok {
		return 0, cards.Refusal("the card's number is not a test number")
	}
	if !bytes.HasPrefix(d.objects.get(tagTrack2), number) {
		return 0, cards.Refusal("the card's track 2 has another number")
	}
	return serial, nil
}

// verify checks the certificates, and returns the card's key and the Unix time at which the card expires.
func (d *cardData) verify(c *chain, unsigned bool) (key publicKey, expires int64, err error) {
	if !bytes.Equal(d.objects.get(tagCAKeyIndex), []byte{caKeyIndex}) {
		return key, 0, cards.Refusal("the card names an unknown CA key")
	}
	c.ca = caKey().public
	return c.verify(d.objects, d.static, unsigned)
}
