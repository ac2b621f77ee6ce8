package loadreport

import (
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
)

func FuzzCompare(f *testing.F) {
	const stored = "../../internal/formats/testdata/2/load.json"
	trial := feedtest.Seed(f, stored)
	feedtest.FuzzFile(f, "load.json", func(_ *testing.T, path string) error {
		comparison, err := Compare(path, path, 10)
		if err == nil {
			_ = comparison.Text()
			_, err = comparison.HTML()
		}
		return err
	}, trial, `{"trials": [`+trial+`]}`)
}
