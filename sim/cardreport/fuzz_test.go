package cardreport

import (
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
)

// FuzzReport also compares each report that is accepted with a sound one, both ways.
func FuzzReport(f *testing.F) {
	const stored = "../../internal/formats/testdata/2/card-test.json"
	sound, err := Read(stored)
	if err != nil {
		f.Fatal(err)
	}
	feedtest.FuzzFile(f, "test.json", func(_ *testing.T, path string) error {
		report, err := Read(path)
		if err != nil {
			return err
		}
		for _, pair := range [][2]*Report{{sound, report}, {report, sound}} {
			if comparison, err := Compare(pair[0], pair[1], 5); err == nil {
				_ = comparison.Text()
			}
		}
		return nil
	}, feedtest.Seed(f, stored))
}
