package emv

import (
	"bytes"
	"slices"

	"github.com/faresim/faresim/cards"
)

// This file writes and checks the two public key certificates. The CA signs the issuer's, and the issuer signs the
// card's. Their bodies differ only in the length of the subject:
//
//	format, subject, expiry MMYY, serial number (3), hash algorithm, key algorithm, modulus length, exponent length,
//	and as much of the modulus as fits

// certificateKind describes one of the two certificates.
type certificateKind struct {
	name                             string
	format                           byte
	subjectBytes                     int
	certificate, remainder, exponent tag
}

var (
	issuerCertificate = certificateKind{
		name: "issuer", format: 0x02, subjectBytes: 4,
		certificate: tagIssuerCertificate, remainder: tagIssuerRemainder, exponent: tagIssuerExponent,
	}
	cardCertificate = certificateKind{
		name: "card", format: 0x04, subjectBytes: 10,
		certificate: tagCardCertificate, remainder: tagCardRemainder, exponent: tagCardExponent,
	}
)

// certificate is what a certificate says.
type certificate struct {
	// subject is the card number, or its first digits for an issuer, padded with the digit F.
	subject []byte
	expiry  [2]byte // MMYY
	key     publicKey
}

// appendSigned appends a certificate whose modulus fits completely. It also covers the static data.
func (k *certificateKind) appendSigned(out []byte, c certificate, signer *privateKey, unsigned bool, static []byte) []byte {
	body := append(make([]byte, 0, maxRecordBytes), k.format)
	body = append(body, c.subject...)
	body = append(body, c.expiry[0], c.expiry[1], 0, 0, 1, algorithmSHA1, algorithmRSA)
	body = append(body, byte(len(c.key.modulus)), byte(len(c.key.exponent)))
	body = append(body, c.key.modulus...)
	return signer.appendSigned(out, body, unsigned, c.key.exponent, static)
}

// decode recovers a certificate from a card's data, without checking its hash.
func (k *certificateKind) decode(data objects, signer publicKey, unsigned bool) (certificate, recovered, error) {
	const fieldBytes = 9 // from the expiry to the exponent's length
	block, ok := signer.open(data.get(k.certificate), unsigned, k.format, 1+k.subjectBytes+fieldBytes)
	if !ok {
		return certificate{}, block, cards.Refuse("the %s certificate is not signed with the expected key", k.name)
	}
	fields := block.body[1+k.subjectBytes:]
	modulusBytes, exponentBytes := int(fields[7]), int(fields[8])
	modulus := fields[fieldBytes:]
	modulus = modulus[:min(len(modulus), modulusBytes)]
	if remainder := data.get(k.remainder); len(remainder) > 0 {
		modulus = slices.Concat(modulus, remainder)
	}
	c := certificate{
		subject: block.body[1:][:k.subjectBytes],
		expiry:  [2]byte(fields),
		key:     publicKey{modulus: modulus, exponent: data.get(k.exponent)},
	}
	if fields[5] != algorithmSHA1 || fields[6] != algorithmRSA {
		return c, block, cards.Refuse("the %s certificate names an unknown algorithm", k.name)
	}
	if len(modulus) != modulusBytes || len(c.key.exponent) != exponentBytes {
		return c, block, cards.Refuse("the %s key does not have the length that its certificate states", k.name)
	}
	return c, block, nil
}

// verify recovers a certificate, and checks that it covers the key's other parts and the static data.
func (k *certificateKind) verify(data objects, signer publicKey, unsigned bool, static []byte) (certificate, error) {
	c, block, err := k.decode(data, signer, unsigned)
	if err == nil && !block.covers(data.get(k.remainder), c.key.exponent, static) {
		err = cards.Refuse("the card's data is not what the %s certificate covers", k.name)
	}
	return c, err
}

// isIssuerOf reports whether the subject is from three to eight digits with which a card number starts.
func (c *certificate) isIssuerOf(number []byte) bool {
	const minDigits = 3
	digit := func(data []byte, i int) byte { return data[i/2] >> (4 - i%2*4) & 0xF }
	length := 2 * len(c.subject)
	for length > minDigits && digit(c.subject, length-1) == 0xF {
		length--
	}
	for i := range length {
		if i/2 >= len(number) || digit(c.subject, i) != digit(number, i) {
			return false
		}
	}
	return true
}

// chain checks cards' certificates under one CA key. Like a real terminal, it remembers the latest issuer's.
type chain struct {
	ca publicKey
	// issuer was verified from issuerData: its certificate, remainder and exponent.
	issuer     certificate
	issuerData [3][]byte
}

// verifyIssuer returns the certificate of the card's issuer.
func (c *chain) verifyIssuer(data objects) (certificate, error) {
	parts := [...][]byte{data.get(tagIssuerCertificate), data.get(tagIssuerRemainder), data.get(tagIssuerExponent)}
	if c.issuer.subject == nil || !slices.EqualFunc(parts[:], c.issuerData[:], bytes.Equal) {
		issuer, err := issuerCertificate.verify(data, c.ca, false, nil)
		if err != nil {
			return issuer, err
		}
		issuer.key.exponent = bytes.Clone(issuer.key.exponent)
		c.issuer = issuer
		for i, part := range parts {
			c.issuerData[i] = bytes.Clone(part)
		}
	}
	if !c.issuer.isIssuerOf(data.get(tagNumber)) {
		return c.issuer, cards.Refusal("the issuer certificate is for other card numbers")
	}
	return c.issuer, nil
}

// verify returns the card's key, and the Unix time at which the first of the card and its certificates expires. The
// static data is the signed records, followed by the AIP if the card asks for that.
func (c *chain) verify(data objects, static []byte, unsigned bool) (key publicKey, expires int64, err error) {
	issuer, err := c.verifyIssuer(data)
	if err != nil {
		return key, 0, err
	}
	card, err := cardCertificate.verify(data, issuer.key, unsigned, static)
	if err != nil {
		return key, 0, err
	}
	padding, found := bytes.CutPrefix(card.subject, data.get(tagNumber))
	if !found || bytes.Count(padding, []byte{0xFF}) != len(padding) {
		return key, 0, cards.Refusal("the card certificate is for another card number")
	}
	issuerEnd, issuerOK := endOfMonth(issuer.expiry)
	certificateEnd, certificateOK := endOfMonth(card.expiry)
	cardEnd, cardOK := endOfDay(data.get(tagExpiry))
	if !issuerOK || !certificateOK || !cardOK {
		return key, 0, cards.Refusal("an expiry date of the card is not a date")
	}
	return card.key, min(issuerEnd, certificateEnd, cardEnd), nil
}
