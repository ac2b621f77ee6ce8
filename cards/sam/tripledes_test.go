package sam

import (
	"crypto/des"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTripleDESAgreesWithTheStandardLibrary(t *testing.T) {
	rng := rand.NewChaCha8([32]byte{1})
	for range 200 {
		var key [16]byte
		var block, want [8]byte
		_, _ = rng.Read(key[:])
		_, _ = rng.Read(block[:])
		reference, err := des.NewTripleDESCipher(slices.Concat(key[:], key[:8]))
		if err != nil {
			t.Fatal(err)
		}
		reference.Encrypt(want[:], block[:])
		var cipher TripleDES
		cipher.Load(key)
		if got := cipher.MAC(block[:]); got != want {
			t.Fatalf("%X under %X gives %X, want %X", block, key, got, want)
		}
	}
}
