package emv

import (
	"encoding/binary"
	"sync"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
)

// phoneBit is set in the serial number of a rider's phone, and clear in that of their card.
const phoneBit = 1 << 31

// issuer is the simulated bank. It makes each card's key and records, and checks cryptograms.
type issuer struct {
	masterKey *sam.TripleDES
	// referenceKey makes the values that cards show openly: keySet and the account references.
	referenceKey *sam.TripleDES
	// keySet tells this issuer's cards from those of other keys.
	keySet [8]byte
}

func newIssuer(keys sam.Keys) *issuer {
	i := &issuer{masterKey: sam.NewTripleDES(keys, "emv issuer"), referenceKey: sam.NewTripleDES(keys, "emv reference")}
	check := i.masterKey.MAC([]byte("key set")) // no card's key input has these bytes
	i.keySet = i.referenceKey.MAC(check[:])
	return i
}

func (i *issuer) cardKey(number cardNumber) [16]byte { return i.masterKey.Diversify(number.keyInput()) }

// accountReference returns the payment account reference (PAR), which a card shares with its holder's phone.
func (i *issuer) accountReference(serial uint32) (reference [29]byte) {
	const digits = "0123456789ABCDEF"
	var left [8]byte
	binary.BigEndian.PutUint32(left[4:], serial&^phoneBit)
	right := left
	right[0] = 1
	code := i.referenceKey.Derive(left, right)
	account := reference[copy(reference[:], "TEST"):]
	for n := range account {
		account[n] = digits[code[n/2]>>(n%2*4)&0xF]
	}
	return reference
}

// The issuer's certificate lasts until 2049, after which other terminals read a year as 19YY. Only a card that outlasts
// it gets one until 2099.
var (
	issuerRecordTo2049 = sync.OnceValue(func() []byte { return newIssuerRecord(0x49) })
	issuerRecordTo2099 = sync.OnceValue(func() []byte { return newIssuerRecord(0x99) })
)

func newIssuerRecord(year byte) []byte {
	c := certificate{subject: []byte{0x99, 0x99, 0x9F, 0xFF}, expiry: [2]byte{0x12, year}, key: issuerKey().public}
	record := issuerCertificate.appendSigned(nil, c, caKey(), false, nil)
	return wrap(wrap(record, 0, tagIssuerCertificate), 0, tagRecord)
}

// appendRecords appends a new card's records, in the order of records.
func (i *issuer) appendRecords(out []byte, serial uint32, issue cards.Issue, unsigned bool) []byte {
	number, expiry, reference := numberOf(serial), dateOf(issue.Expires), i.accountReference(serial)
	year, month := expiry[0], expiry[1]

	start := len(out)
	// Track 2 has the number, the separator D, the expiry YYMM and the service code 201.
	out = append(append(out, number[:]...), 0xD0|year>>4, year<<4|month>>4, month<<4|2, 0x01)
	out = wrap(out, start, tagTrack2)
	out = appendObject(out, tagNumber, number[:]...)
	out = appendObject(out, tagExpiry, expiry[:]...)
	out = appendObject(out, tagSequenceNumber, 0)
	out = appendObject(out, tagAccountReference, reference[:]...)
	out = appendObject(out, tagCDOL, cdol...)
	out = appendObject(out, tagStaticTagList, byte(tagAIP))
	out = appendObject(out, tagHolder, byte(issue.Holder))
	static := append(append(make([]byte, 0, maxRecordBytes), out[start:]...), aip...)
	out = wrap(out, start, tagRecord)

	start = len(out)
	out = appendObject(out, tagCAKeyIndex, caKeyIndex)
	out = appendObject(out, tagIssuerExponent, issuerKey().public.exponent...)
	out = appendObject(out, tagCardExponent, cardKey().public.exponent...)
	out = wrap(out, start, tagRecord)

	if year <= 0x49 {
		out = append(out, issuerRecordTo2049()...)
	} else {
		out = append(out, issuerRecordTo2099()...)
	}

	start = len(out)
	subject := append(append(make([]byte, 0, 10), number[:]...), 0xFF, 0xFF)
	c := certificate{subject: subject, expiry: [2]byte{month, year}, key: cardKey().public}
	out = cardCertificate.appendSigned(out, c, issuerKey(), unsigned, static)
	return wrap(wrap(out, start, tagCardCertificate), start, tagRecord)
}

// issuerHost is one terminal's connection to the issuer. It caches the key of the latest card.
type issuerHost struct {
	number cardNumber
	key    sam.TripleDES
}

// keyOf returns a card's key, which is valid until the next call.
func (h *issuerHost) keyOf(i *issuer, number cardNumber) *sam.TripleDES {
	if number != h.number {
		h.number = number
		h.key.Load(i.cardKey(number))
	}
	return &h.key
}
