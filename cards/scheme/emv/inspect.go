package emv

import (
	"bytes"
	"cmp"
	"fmt"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
)

var tagNames = map[tag]string{
	tagTrack2:            "track_2",
	tagNumber:            "card_number",
	tagExpiry:            "expiry",
	tagSequenceNumber:    "sequence_number",
	tagAccountReference:  "account_reference",
	tagCDOL:              "cdol1",
	tagStaticTagList:     "static_tag_list",
	tagHolder:            "holder",
	tagCAKeyIndex:        "ca_key_index",
	tagIssuerExponent:    "issuer_exponent",
	tagCardExponent:      "card_exponent",
	tagIssuerCertificate: "issuer_certificate",
	tagCardCertificate:   "card_certificate",
}

// inspectDump decodes a dump with the card number masked. The certificates can be checked without keys.
func inspectDump(dump cards.Dump, keys *sam.Keys) *inspect.Card {
	keySet, counter := dump.Files[keySetFile], dump.Files[counterFile]
	if len(keySet) != len(memory{}.keySet) || len(counter) != len(memory{}.atc) {
		return nil
	}
	card := inspect.NewCard(Name, medium)
	var scheme *Scheme
	if keys != nil {
		scheme = New(cards.Config{Keys: *keys})
	}
	ours := scheme != nil && bytes.Equal(keySet, scheme.issuer.keySet[:])
	application := card.AddObject("application", "the answer to SELECT", inspect.Current)
	application.Check("key check", inspect.SealResult(keys != nil, ours))
	application.Fields = append(application.Fields,
		inspect.Field{Name: "aid", Value: upperHex([]byte(AID)), Meaning: label},
		inspect.Field{Name: "key_set", Value: upperHex(keySet)},
	)
	card.AddSummary("transactions", int(counter[0])<<8|int(counter[1]), "")
	if dump.Files[records[len(records)-1].name()] == nil {
		card.AddFault("the card has not been issued")
		return card
	}
	var last *inspect.Object
	for _, place := range records {
		last = card.AddObject(place.contents, place.name(), inspect.Current)
		last.Fields = append(last.Fields, describeRecord(dump.Files[place.name()])...)
	}

	var data cardData
	serial, expires, err := verifyDump(&data, dump)
	last.Check("chain of signatures", inspect.ResultOf(err == nil))
	if err != nil {
		card.AddFault("%v", err)
		return card
	}
	card.AddSummary("card number", maskValue(newObject(tagNumber, data.objects.get(tagNumber))), "")
	card.AddSummary("valid until", time.Unix(expires-1, 0).UTC().Format(time.DateOnly), "")
	if holder := data.objects.get(tagHolder); len(holder) == 1 {
		card.AddSummary("holder", holder[0], en1545.Profile(holder[0]).String())
	}
	if ours {
		card.AddSummary("token", fmt.Sprint(scheme.Token(serial)), "")
	}
	return card
}

// verifyDump checks the records as a terminal would.
func verifyDump(data *cardData, dump cards.Dump) (serial uint32, expires int64, err error) {
	err = data.load(processingOptions, func(file, number byte) ([]byte, error) {
		return dump.Files[recordPlace{file: file, number: number}.name()], nil
	})
	if err != nil {
		return 0, 0, err
	}
	if serial, err = data.serial(); err != nil {
		return 0, 0, err
	}
	_, expires, err = data.verify(new(chain), false)
	return serial, expires, err
}

// describeRecord shows no value of an unknown tag, since a damaged record could have the card number anywhere.
func describeRecord(record []byte) (fields []inspect.Field) {
	contents, _ := unwrap(record, tagRecord)
	for o, rest, ok := cutObject(contents); ok; o, rest, ok = cutObject(rest) {
		field := inspect.Field{Name: tagNames[o.tag], Value: maskValue(o), Meaning: fmt.Sprintf("tag %X", uint16(o.tag))}
		switch {
		case field.Name == "" || o.tag == tagIssuerCertificate || o.tag == tagCardCertificate:
			field.Name = cmp.Or(field.Name, "unknown")
			field.Value = fmt.Sprintf("%d bytes", len(o.value()))
		case o.tag == tagAccountReference && isPrintable(o.value()):
			field.Value = string(o.value())
		}
		fields = append(fields, field)
	}
	return fields
}

func isPrintable(text []byte) bool {
	return !bytes.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}
