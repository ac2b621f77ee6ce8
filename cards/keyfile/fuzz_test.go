package keyfile_test

import (
	"testing"

	"github.com/faresim/faresim/cards/keyfile"
	"github.com/faresim/faresim/internal/feedtest"
)

func FuzzKeyFile(f *testing.F) {
	readFile := func(_ *testing.T, path string) error {
		_, err := keyfile.Read(path)
		return err
	}
	feedtest.FuzzFile(f, "own.keys", readFile, feedtest.Seed(f, "../../internal/formats/testdata/2/own.keys"),
		"\ufeff\"Root\" = 0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07 # a seed\r\n")
}
