package sam

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/hex"
	"fmt"
	"testing"
)

func unhex(text string) []byte {
	data, _ := hex.DecodeString(text)
	return data
}

// The four examples of RFC 4493, which are those of NIST SP 800-38B for AES-128.
func TestCMACVectors(t *testing.T) {
	key := NewAES(Block(unhex("2b7e151628aed2a6abf7158809cf4f3c")))
	message := unhex("6bc1bee22e409f96e93d7e117393172aae2d8a571e03ac9c9eb76fac45af8e51" +
		"30c81c46a35ce411e5fbc1191a0a52eff69f2445df4f9b17ad2b417be66c3710")
	for length, want := range map[int]string{
		0: "bb1d6929e95937287fa37d129b756746", 16: "070a16b46b4d4144f79bdd9dd04a287c",
		40: "dfa66747de9ae63030ca32611497c827", 64: "51f0bebf7e3b9d92fc49741779363cfe",
	} {
		for cut := range length + 1 {
			if got := fmt.Sprintf("%x", key.CMAC(Block{}, message[:cut], message[cut:length])); got != want {
				t.Errorf("%d bytes cut at %d: got %s, want %s", length, cut, got, want)
			}
		}
	}
}

// The AES-128 example of NXP's AN10922.
func TestDiversificationVector(t *testing.T) {
	got := NewAES(Block(unhex("00112233445566778899AABBCCDDEEFF"))).Diversify(unhex("04782E21801D803042F54E585020416275"))
	if fmt.Sprintf("%X", got) != "A8DD63A3B89D54B37CA802473FDA9175" {
		t.Errorf("got %X", got)
	}
}

func TestChainingIsCBC(t *testing.T) {
	key, vector := Block{1, 2, 3}, Block{9}
	plain := bytes.Repeat([]byte("sixteen bytes..!"), 3)
	block, _ := aes.NewCipher(key[:])
	want, got := make([]byte, len(plain)), bytes.Clone(plain)
	sending, receiving := vector, vector
	cipher.NewCBCEncrypter(block, vector[:]).CryptBlocks(want, plain)
	NewAES(key).Encrypt(&sending, got)
	if !bytes.Equal(got, want) || sending != Block(want[32:]) {
		t.Errorf("got %X, want %X", got, want)
	}
	NewAES(key).Decrypt(&receiving, got)
	if !bytes.Equal(got, plain) || receiving != sending {
		t.Errorf("decrypted as %q", got)
	}
}

func TestARingHoldsThreeGenerations(t *testing.T) {
	// Each string lists the keys that the IDs 0 to 7 find.
	for changes, want := range map[int]string{
		0: ",k 1,,,,,,", 1: ",k 1,k 2,,,,,", 4: ",,,k 3,k 4,k 5,,", 8: "k 8,k 9,,,,,,k 7",
	} {
		ring, got := NewKeyRing(func(label string) string { return label }, "k", changes, 3), ""
		for id := range uint32(8) {
			key, _ := ring.Find(id)
			got += "," + key
		}
		current, id := ring.Current()
		if got[1:] != want || current != fmt.Sprint("k ", changes+1) || id != uint32(changes+1)%8 {
			t.Errorf("after %d changes it holds %q, and writes with %q as %d", changes, got[1:], current, id)
		}
	}
}
