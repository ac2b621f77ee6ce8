package emv

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
)

// randomTaps has cards with random keys, numbers and counters sign random transactions. It returns the input of
// testdata/cryptograms.py, and the cryptograms in the cards' signatures.
func randomTaps(t *testing.T, count int) (input string, cryptograms []string) {
	source := rand.NewChaCha8([32]byte{2})
	rng := rand.New(source)
	for range count {
		seed := rng.Uint64()
		card := issued(t, newScheme(seed, 0), rng.Uint32())
		binary.BigEndian.PutUint16(card.atc[:], uint16(rng.IntN(0xFFFF)))
		request := make([]byte, cdolDataBytes)
		_, _ = source.Read(request)
		number := upperHex(find(send(card, selectAID+",00B2011400"), tagRecord, tagNumber))
		profile := upperHex(find(send(card, getOptions), tagResponse, tagAIP))
		answer := find(send(card, fmt.Sprintf("80AE9000 2B %X 00", request)), tagResponse)
		cryptogram, err := verifyAnswer(cardKey().public, request, answer, false)
		if err != nil {
			t.Fatal(err)
		}
		key := sam.Use{Name: "3des emv issuer"}.Value(cards.TestConfig(seed).Keys)
		input += fmt.Sprintf("%X %s %X %s %X %X\n",
			key, number, request, profile, find(answer, tagATC), find(answer, tagIssuerData))
		cryptograms = append(cryptograms, upperHex(cryptogram[:]))
	}
	return input, cryptograms
}

func TestCryptogramsArePyemvs(t *testing.T) {
	// What pyemv 1.5.0 gives for the first taps of TestPyemvAgrees.
	want := []string{"F895F2C9BB2F99AF", "598554CF6F05E40D", "A0FC72400114A6E3", "398BAFAA845B4D2A"}
	if input, got := randomTaps(t, len(want)); !slices.Equal(got, want) {
		t.Errorf("got %s, want %s, for\n%s", got, want, input)
	}
}

func TestPyemvAgrees(t *testing.T) {
	python := os.Getenv("FARESIM_TEST_PYEMV")
	if python == "" {
		t.Skip("needs Python's pyemv; make test-stack runs it")
	}
	input, got := randomTaps(t, 200)
	command := exec.Command(python, "-W", "ignore", "testdata/cryptograms.py")
	command.Stdin = strings.NewReader(input)
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	want := strings.Fields(string(output))
	if !slices.Equal(got, want) {
		t.Errorf("got %s, and pyemv gives %s", got, want)
	}
	t.Logf("pyemv's first cryptograms are %q", want[:4])
}
