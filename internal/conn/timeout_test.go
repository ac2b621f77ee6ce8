package conn

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAServiceThatWakesSlowlyCanBeGivenMoreTime(t *testing.T) {
	for setting, want := range map[string]string{
		"":    "allow more time with FARESIM_SLOW_CONNECT_TIMEOUT",
		"2m":  "<nil>",
		"120": "is not a time",
		"-1s": "is not a time",
	} {
		t.Setenv("FARESIM_SLOW_CONNECT_TIMEOUT", setting)
		synctest.Test(t, func(t *testing.T) {
			e := &Endpoint{Name: "Slow"}
			err := e.ReadConnectTimeout()
			if err == nil {
				err = e.Connect(t.Context(), func(ctx context.Context) error {
					Sleep(ctx, 90*time.Second)
					return ctx.Err()
				})
			}
			if !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("with %q: got %v, want %s", setting, err, want)
			}
		})
	}
}
