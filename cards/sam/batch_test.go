package sam

import (
	"encoding/binary"
	"slices"
	"strconv"
	"testing"

	"github.com/faresim/faresim/internal/random"
)

// methods gives the value of useLanes for each way of computing a batch.
var methods = map[string]bool{"pairs": false, "lanes": true}

func useMethod(t testing.TB, lanes bool) {
	available := useLanes
	if lanes && !available {
		t.Skip("this processor or build has no vector DES")
	}
	useLanes = lanes
	t.Cleanup(func() { useLanes = available })
}

// A few keys, cards and sectors recur, so that a key is sometimes cached, and is sometimes wanted for two cards at once.
func TestBatchMatchesTheStandardLibrary(t *testing.T) {
	for name, lanes := range methods {
		t.Run(name, func(t *testing.T) {
			useMethod(t, lanes)
			var batch Batch
			var keys [6]*CardKey
			var masters [len(keys)]uint64
			rng := random.New(1, "batch", 0)
			for trial := range uint64(500) {
				for i := 0; i < len(keys) && trial%5 == 0; i++ {
					keys[i] = TestKeys(trial).CardKey(strconv.Itoa(i))
					masters[i] = binary.BigEndian.Uint64(TestKeys(trial).derive("card " + strconv.Itoa(i)))
				}
				batch.Reset()
				var want []uint64
				for i := range int(rng.Between(0, 20)) {
					which, serial, sector := rng.Below(int64(len(keys))), [4]byte{1, 2, 3, byte(rng.Below(2))}, byte(rng.Below(2))
					message := randomMessage(&rng, rng.Between(0, 200))
					split := rng.Between(0, int64(len(message)))
					if index := batch.Add(keys[which], serial, sector, message[:split], message[split:]); index != i {
						t.Fatalf("MAC %d has index %d", i, index)
					}
					want = append(want, libraryMAC(t, libraryMAC(t, masters[which], append(serial[:], sector)), message))
					if i == 0 && keys[which].MAC(serial, sector, message) != want[i] {
						t.Fatalf("trial %d: a single MAC is wrong between batches", trial)
					}
				}
				if got := batch.Sums(); !slices.Equal(got, want) {
					t.Fatalf("trial %d: got %X, want %X", trial, got, want)
				}
			}
		})
	}
}

// BenchmarkBatch times the four MACs that reading an RKF card verifies.
func BenchmarkBatch(b *testing.B) {
	var keys []*CardKey
	var messages [][]byte
	for i, size := range []int{18, 18, 34, 50} {
		keys = append(keys, TestKeys(1).CardKey(strconv.Itoa(i)))
		messages = append(messages, make([]byte, size))
	}
	b.Run("singly", func(b *testing.B) {
		for b.Loop() {
			for i, key := range keys {
				key.MAC([4]byte{}, 0, messages[i])
			}
		}
	})
	for name, lanes := range methods {
		b.Run(name, func(b *testing.B) {
			useMethod(b, lanes)
			var batch Batch
			for b.Loop() {
				batch.Reset()
				for i, key := range keys {
					batch.Add(key, [4]byte{}, 0, messages[i])
				}
				batch.Sums()
			}
		})
	}
}
