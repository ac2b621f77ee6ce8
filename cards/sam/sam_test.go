package sam

import (
	"crypto/cipher"
	"crypto/des"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/faresim/faresim/internal/random"
)

// The worked example of FIPS 113, whose 32-bit code is F1D30F68.
func TestFIPS113Vector(t *testing.T) {
	var mac desMAC
	mac.setKey(0x0123456789ABCDEF)
	if got := mac.sum([]byte("7654321 Now is the time for ")); got != 0xF1D30F6849312CA4 {
		t.Errorf("got %016X", got)
	}
}

// libraryMAC returns the last block of a message's encryption by crypto/des in CBC mode.
func libraryMAC(t *testing.T, key uint64, message []byte) uint64 {
	block, err := des.NewCipher(binary.BigEndian.AppendUint64(nil, key))
	if err != nil {
		t.Fatal(err)
	}
	padded := make([]byte, (len(message)+7)/8*8)
	copy(padded, message)
	cipher.NewCBCEncrypter(block, make([]byte, 8)).CryptBlocks(padded, padded)
	withZeroVector := append(make([]byte, 8), padded...)
	return binary.BigEndian.Uint64(withZeroVector[len(padded):])
}

func randomMessage(rng *random.Stream, maxBytes int64) []byte {
	message := make([]byte, rng.Between(0, maxBytes))
	for i := range message {
		message[i] = byte(rng.Uint64())
	}
	return message
}

func TestMACIsTheLastBlockOfCBC(t *testing.T) {
	for seed := range uint64(2000) {
		rng := random.New(seed, "des", 0)
		key, message := rng.Uint64(), randomMessage(&rng, 64)
		var mac desMAC
		mac.setKey(key)
		if got, want := mac.sum(message), libraryMAC(t, key, message); got != want {
			t.Fatalf("key %016X, message %X: got %016X, want %016X", key, message, got, want)
		}
	}
}

func TestKeysDifferBySeedLabelCardAndSector(t *testing.T) {
	message, purse := []byte("message"), TestKeys(1).CardKey("purse")
	first := purse.MAC([4]byte{1}, 3, message)
	for name, other := range map[string]uint64{
		"card":   purse.MAC([4]byte{2}, 3, message),
		"sector": purse.MAC([4]byte{1}, 4, message),
		"label":  TestKeys(1).CardKey("ticket").MAC([4]byte{1}, 3, message),
		"seed":   TestKeys(2).CardKey("purse").MAC([4]byte{1}, 3, message),
	} {
		if other == first {
			t.Errorf("another %s gives the same MAC", name)
		}
	}
	if purse.MAC([4]byte{1}, 3, message) != first {
		t.Error("the first card's MAC changed after other cards were sealed")
	}
	if TestKeys(1).DeviceKey("a", 1).Seal(message) == TestKeys(1).DeviceKey("a", 2).Seal(message) {
		t.Error("two lanes share a key")
	}
}

func TestKeysDoNotPrint(t *testing.T) {
	if got := fmt.Sprintf("%v %+v", TestKeys(4711), TestKeys(4711)); got != "test keys test keys" {
		t.Error(got)
	}
}

// BenchmarkCardKeyAndMAC compares a new key and a ticket's MAC with the same work in crypto/des.
func BenchmarkCardKeyAndMAC(b *testing.B) {
	message := make([]byte, 56)
	b.Run("ours", func(b *testing.B) {
		var mac desMAC
		for key := uint64(1); b.Loop(); {
			mac.setKey(key)
			key = mac.sum(message)
		}
	})
	b.Run("crypto/des", func(b *testing.B) {
		for key := make([]byte, 8); b.Loop(); {
			block, _ := des.NewCipher(key)
			for range len(message) / 8 {
				block.Encrypt(key, key)
			}
		}
	})
}

func BenchmarkSeal(b *testing.B) {
	key, message := TestKeys(1).DeviceKey("a", 1), make([]byte, 100)
	b.ReportAllocs()
	for b.Loop() {
		key.Seal(message)
	}
}

func TestHMACMatchesTheStandardLibrary(t *testing.T) {
	rng := random.New(1, "hmac", 0)
	var message []byte
	for length := range 400 {
		key := message[:min(length, sha256.BlockSize)]
		library := hmac.New(sha256.New, key)
		library.Write(message)
		if own := newHMAC(key); own.sum(message) != [sha256.Size]byte(library.Sum(nil)) {
			t.Fatalf("%d bytes under a key of %d", length, len(key))
		}
		message = append(message, byte(rng.Uint64()))
	}
}
