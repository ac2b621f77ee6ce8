package sizing

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
)

func TestGrowthOfALogIsRefusedByItsOwnName(t *testing.T) {
	path := writeSimpleScenario(t)
	log := filepath.Join(t.TempDir(), "taps.csv")
	if err := os.WriteFile(log, []byte("card,time,stop,kind\nk,2026-10-05 08:55,a,in\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, _, err := trySize(t, path, func(o *Options) {
		o.Growth = "20%"
		o.Settings = []string{"demand.od=", "demand.log=" + log}
	})
	if !usererr.Is(err) || !strings.Contains(err.Error(), "leave out --growth") {
		t.Errorf("got %v", err)
	}
}
