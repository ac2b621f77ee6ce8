package assets

import (
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
)

func FuzzAssetList(f *testing.F) {
	apply := func(t *testing.T, path string) error {
		_, err := applyFile(t, path, nil)
		return err
	}
	feedtest.FuzzFile(f, "list.csv", apply,
		"station,entrance,gates,reversible,wide,share\nb,east,4,2,1,60%\nb,west,2,0,0,40%\n",
		"station;entrance;entry;exit;walk;machines\nAbbey;South;2;3;1,5;n/a\n",
		"route,vehicles,validators\n12,40,2\n")
}
