package emv

import (
	"bytes"
	"slices"
	"testing"
)

// The data in this file is from tests/emv_rsa_cda_test.c and tests/emv_rsa_test.c of Leon Lynch's emv-utils
// (https://github.com/openemv/emv-utils). It is of two test cards, under the payment networks' published test CA keys.
// The cards' signed records are not published, so a card certificate's hash can be compared but not computed.

type publishedCard struct {
	name                                     string
	ca, number                               string
	issuerCertificate, cardCertificate       string
	cardRemainder                            string
	signature, unpredictable                 string
	issuerID, issuerExpiry, issuerModulusEnd string
	cardExpiry, cardModulusStart, cardHash   string
}

var publishedCDA = publishedCard{
	name: "Mastercard F1",
	ca: `A0DCF4BDE19C3546B4B6F0414D174DDE294AABBB828C5A834D73AAE27C99B0B053A90278007239B6459FF0BBCD7B4B9C
		6C50AC02CE91368DA1BD21AAEADBC65347337D89B68F5C99A09D05BE02DD1F8C5BA20E2F13FB2A27C41D3F85CAD5CF66
		68E75851EC66EDBF98851FD4E42C44C1D59F5984703B27D5B9F21B8FA0D93279FBBF69E090642909C9EA27F898959541
		AA6757F5F624104F6E1D3A9532F2A6E51515AEAD1B43B3D7835088A2FAFA7BE7`,
	number: "5413330089020011",
	issuerCertificate: `3312205B0EFA6715BA18134BB2168A9C A250D268853506D925DD72B2A2E0CF10 7518DE182F0089B255B7D70A189D9085
		9E741E7D79BB5D36339B16D9B1508DDB C35E2A3008B923E14417A42E86D3AD0A 1AD6DBB394E7BC0BA812F3D4971412DE
		4997C8B34BA93F3CE0F5AE27E0A052DB 57CD7595C467E831041AC2DBEC91E2EC 8D27D4EABAA31322B769415B550B8B18
		E3B05B32CAE7813AB21D8F3B2BFF3741 C6AD967AE694800F5B24A20EF78013E4`,
	cardCertificate: `1BA49B6A034309AA5212D5D39EA08619 83E295DFD0052FB0543E3743E4DF5D0C D44FC3FABBC163727C2E3F64ACD670E4
		B8F1D5C5A6F9C42D6A02AD24F1D92206 61D78489FC89D3D2F017AE0EE080D43F 620B863C25470AE8C2632FDA6421D424
		C29E21653CC56BBBA65F851EBAF1F8C7`,
	cardRemainder: "00000000000000066000000000000000 00000000000000000055",
	signature: `7B9F22B297CCEAD536B87C449EEE744C 6971AA0EBDD6B611C88E30FFF0A671CC 6D6AC45A5555311E30C466863817EA0A
		A3D13B54BEA6849976592DFC73DED0BB 958D506DF7180FAA7A1FD0540859C0E5 39035BAB64CE8891353DDD3008A0B446`,
	unpredictable:    "8B55633B",
	issuerID:         "541333FF",
	issuerExpiry:     "1227",
	issuerModulusEnd: "75039AD3A8BAF26E44D25FADD3524107",
	cardExpiry:       "1227",
	cardModulusStart: "90000000000000000000000000120000",
	cardHash:         "91566E18006E2CBA8D286484A9E6BA9E32B48D1E",
}

// publishedDDA has a signature of the same format as CDA's, without a cryptogram in it.
var publishedDDA = publishedCard{
	name: "Visa 94",
	ca: `ACD2B12302EE644F3F835ABD1FC7A6F62CCE48FFEC622AA8EF062BEF6FB8BA8BC68BBF6AB5870EED579BC3973E121303
		D34841A796D6DCBC41DBF9E52C4609795C0CCF7EE86FA1D5CB041071ED2C51D2202F63F1156C58A92D38BC60BDF424E1
		776E2BC9648078A03B36FB554375FC53D57C73F5160EA59F3AFC5398EC7B67758D65C9BFF7828B6B82D4BE124A416AB7
		301914311EA462C19F771F31B3B57336000DFF732D3B83DE07052D730354D297BEC72871DCCF0E193F171ABA27EE464C
		6A97690943D59BDABB2A27EB71CEEBDAFA1176046478FD62FEC452D5CA393296530AA3F41927ADFE434A2DF2AE3054F8
		840657A26E0FC617`,
	number: "4761739001010119",
	issuerCertificate: `665CD65C20DEAE638C7320EA011E5E2B 33FC5070FF7D153D74FE9A01ABFF0B95 87B3779C524577F8A57C19923B39CD3F
		5CCDD457D360DC2619CDBB94328777BB 905E1CB79E280458F60C8C5593EFD22D 6385512B11B7F2EAFE1184CF9066B9B4
		7A0BF832045066359AE465473D31B9F8 30A6DE7D88E969CB456033F8073BEC51 2205920E3DEA773D3E36E1F46C2E8BDD
		C423FB675CA1710A3D0A06E9C7570919 735190BD6ED65BD5EF92C0416BFE4094 EA96A218013838EF337151A8BE7222DC
		F0717399553C4DDA16EBABB2DD386A07 BDF313D970C1324CAAB885067691E3EE 5E5D8B912799BD53C8E1830237E9EC0A
		9254D80B2BD3622C`,
	cardCertificate: `A6CDB529A1D8CB538E19A277764C633F 3C2F468A6A7CC3B5EF3F5B9838B79003 16A627927569F679EAE367E10160D7A1
		E08D9F20399F8B6FFE77A564B108DD92 4458A89D966C980D1E52A0093CA1CFA4 4CB3FCCF102632A799486B409C34C1F6
		A3DCC3C1C0EE1C0F6E1EA7A33C1CDAEA 9852AAA4B954D429C9EEDBF8803D6D15 9CAB6B8DCAB0694B5850D5F3C4014B45
		ABCB5B8F69BFC647D94F9E0039439A2D 5584DEAD27729C894615F62AE7AC8216`,
	cardRemainder: "4DD8A50B21B9CBF62BFAD4BB3F4CF6B5 239F3FD23F8B93E96C84C9CE67DFD703 59153855A8F735CAFBE5",
	signature: `7207EF0CB50E15CCA221CB77E81B7BCE 11730216436CC828F0A9D72A16BCF1A0 B736768308CDD816872457CE835AF450
		BD6378F17A45C0861DB8D61208F1C394 FD08F1719492F281970A424546A564FD 825C83CEE6F8F4987EFC431A641248C6
		466296CBAE8ED35CE0286A5810792B0E 99E575BBDBEA8F6979165097A3C6851A 12022E5B7A6F0A8AC41E794E6AF0CACF
		700BD7E045E103A62294F074E7E55A82 FC9EE7E8B8711A5D524667361941C1C9`,
	unpredictable:    "7FBC4049",
	issuerID:         "476173FF",
	issuerExpiry:     "1231",
	issuerModulusEnd: "74278842C85584E34B6FACC07207BC41",
	cardExpiry:       "1222",
	cardModulusStart: "AB02DC02F1CB7D30113FE87A17D38D67",
	cardHash:         "B8D9B5F7A12DC0D77FC0B2F7BBACA514939CAD60",
}

func (p *publishedCard) chain() *chain {
	return &chain{ca: publicKey{modulus: fromHex(p.ca), exponent: []byte{3}}}
}

func (p *publishedCard) objects() objects {
	return objects{
		newObject(tagNumber, fromHex(p.number)),
		newObject(tagIssuerCertificate, fromHex(p.issuerCertificate)),
		newObject(tagIssuerExponent, []byte{3}),
		newObject(tagCardCertificate, fromHex(p.cardCertificate)),
		newObject(tagCardRemainder, fromHex(p.cardRemainder)),
		newObject(tagCardExponent, []byte{3}),
	}
}

// cardKey follows the chain, and compares each step with the published values.
func (p *publishedCard) cardKey(t *testing.T) publicKey {
	t.Helper()
	issuer, err := p.chain().verifyIssuer(p.objects())
	if err != nil {
		t.Fatalf("%s: %v", p.name, err)
	}
	card, block, err := cardCertificate.decode(p.objects(), issuer.key, false)
	if err != nil {
		t.Fatalf("%s: %v", p.name, err)
	}
	for want, got := range map[string][]byte{
		p.issuerID + p.issuerExpiry:      slices.Concat(issuer.subject, issuer.expiry[:]),
		p.issuerModulusEnd:               issuer.key.modulus[len(issuer.key.modulus)-16:],
		p.number + "FFFF" + p.cardExpiry: slices.Concat(card.subject, card.expiry[:]),
		p.cardModulusStart:               card.key.modulus[:16],
		p.cardHash:                       block.hash,
	} {
		if upperHex(got) != want {
			t.Errorf("%s: got %X, want %s", p.name, got, want)
		}
	}
	return card.key
}

func TestPublishedCDA(t *testing.T) {
	p := &publishedCDA
	key, signature := p.cardKey(t), fromHex(p.signature)
	got, err := verifySignature(key, signature, fromHex(p.unpredictable), false)
	want := signedData{
		kind:            kindAAC,
		cryptogram:      [8]byte(fromHex("55B6408DBC985131")),
		transactionHash: [20]byte(fromHex("A04620C52455EA8F2370647AF36748A2CA4AA9F6")),
	}
	if err != nil || got != want {
		t.Errorf("got %X, %v, want %X", got, err, want)
	}
	_, err = verifySignature(key, signature, fromHex("8B55633C"), false)
	wantRefusal(t, err, "unpredictable number")
	signature[len(signature)-1] = 0x47 // the published bad signature
	_, err = verifySignature(key, signature, fromHex(p.unpredictable), false)
	wantRefusal(t, err, "not made with the card's key")
}

func TestPublishedDDA(t *testing.T) {
	p := &publishedDDA
	key := p.cardKey(t)
	block, ok := key.open(fromHex(p.signature), false, formatDynamic, 4)
	if !ok || !block.covers(fromHex(p.unpredictable)) || !bytes.HasPrefix(block.body, fromHex("05 01 03 02 00AE BB")) {
		t.Errorf("the signature opens as %X, %v", block, ok)
	}
	_, err := verifySignature(key, fromHex(p.signature), fromHex(p.unpredictable), false)
	wantRefusal(t, err, "malformed") // it has no cryptogram
}

func TestPublishedCertificatesAreRefusedWhenAltered(t *testing.T) {
	for _, p := range []*publishedCard{&publishedCDA, &publishedDDA} {
		for altered, reason := range map[tag]string{
			tagIssuerCertificate: "the issuer certificate is not signed",
			tagIssuerExponent:    "not what the issuer certificate covers",
			tagCardCertificate:   "the card certificate is not signed",
		} {
			c := p.chain()
			if _, err := c.verifyIssuer(p.objects()); err != nil { // which the chain must not rely on
				t.Fatal(err)
			}
			data := p.objects()
			value := data.get(altered)
			value[len(value)-1]++
			_, _, err := c.verify(data, nil, false)
			wantRefusal(t, err, reason)
		}
		_, _, err := p.chain().verify(p.objects(), []byte("other records"), false)
		wantRefusal(t, err, "not what the card certificate covers")
	}
	// Each of these keys has the right length, and is not the signer's.
	_, err := (&chain{ca: caKey().public}).verifyIssuer(publishedDDA.objects())
	wantRefusal(t, err, "not signed with the expected key")
	_, err = (&chain{ca: issuerKey().public}).verifyIssuer(publishedCDA.objects())
	wantRefusal(t, err, "not signed with the expected key")
}
