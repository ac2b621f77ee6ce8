package emv

import (
	"bytes"
	"crypto/sha1"
	"math/big"
)

// This file has RSA signatures with message recovery, which EMV uses for certificates and for CDA. A signed block is
// as long as the signer's modulus: a header byte, a body, a SHA-1 hash and a trailer byte. The hash covers the body,
// and then any data that is sent beside the block.
//
// crypto/rsa offers no such signatures. This code does not run in constant time, and must not protect real keys.

const (
	blockHeader   = 0x6A
	blockTrailer  = 0xBC
	blockPadding  = 0xBB
	blockOverhead = 2 + sha1.Size

	algorithmSHA1 = 0x01
	algorithmRSA  = 0x01
)

type publicKey struct{ modulus, exponent []byte }

// privateKey signs by the Chinese remainder theorem. Its public exponent is 3.
type privateKey struct {
	public                 publicKey
	p, q, dp, dq, qInverse *big.Int
}

func newPrivateKey(hexP, hexQ string) *privateKey {
	p, _ := new(big.Int).SetString(hexP, 16)
	q, _ := new(big.Int).SetString(hexQ, 16)
	exponent := big.NewInt(3)
	privateExponent := func(prime *big.Int) *big.Int {
		return new(big.Int).ModInverse(exponent, new(big.Int).Sub(prime, big.NewInt(1)))
	}
	return &privateKey{
		public:   publicKey{modulus: new(big.Int).Mul(p, q).Bytes(), exponent: exponent.Bytes()},
		p:        p,
		q:        q,
		dp:       privateExponent(p),
		dq:       privateExponent(q),
		qInverse: new(big.Int).ModInverse(q, p),
	}
}

// appendSigned appends the signed block of a body, which must fit, and of the data beside it. If unsigned is set, it
// appends the block as it is before the RSA operation.
func (k *privateKey) appendSigned(out, body []byte, unsigned bool, beside ...[]byte) []byte {
	start := len(out)
	out = append(append(out, blockHeader), body...)
	for len(out)-start-1 < len(k.public.modulus)-blockOverhead {
		out = append(out, blockPadding)
	}
	hash := hashOf(out[start+1:], beside...)
	out = append(append(out, hash[:]...), blockTrailer)
	if !unsigned {
		k.signInPlace(out[start:])
	}
	return out
}

func (k *privateKey) signInPlace(block []byte) {
	message := new(big.Int).SetBytes(block)
	modP := new(big.Int).Exp(message, k.dp, k.p)
	modQ := new(big.Int).Exp(message, k.dq, k.q)
	signature := modP.Sub(modP, modQ)
	signature.Mul(signature, k.qInverse).Mod(signature, k.p)
	signature.Mul(signature, k.q).Add(signature, modQ)
	signature.FillBytes(block)
}

// recovered is the contents of a signed block.
type recovered struct{ body, hash []byte }

// open recovers a signed block, and reports false unless its body has the given format and at least minBytes. If
// unsigned is set, it expects the block as it is before the RSA operation. The caller must still check the hash.
func (k publicKey) open(block []byte, unsigned bool, format byte, minBytes int) (recovered, bool) {
	if len(block) != len(k.modulus) || len(block) < blockOverhead+minBytes || bytes.Compare(block, k.modulus) >= 0 {
		return recovered{}, false
	}
	if !unsigned {
		value := new(big.Int).SetBytes(block)
		value.Exp(value, new(big.Int).SetBytes(k.exponent), new(big.Int).SetBytes(k.modulus))
		block = value.FillBytes(make([]byte, len(block)))
	}
	end := len(block) - 1
	contents := recovered{body: block[1 : end-sha1.Size], hash: block[end-sha1.Size : end]}
	return contents, block[0] == blockHeader && block[1] == format && block[end] == blockTrailer
}

// covers reports whether the block's hash is that of its body and the data beside it.
func (r recovered) covers(beside ...[]byte) bool {
	return hashOf(r.body, beside...) == [sha1.Size]byte(r.hash)
}

func hashOf(first []byte, rest ...[]byte) [sha1.Size]byte {
	var scratch [512]byte
	message := append(scratch[:0], first...)
	for _, part := range rest {
		message = append(message, part...)
	}
	return sha1.Sum(message)
}
