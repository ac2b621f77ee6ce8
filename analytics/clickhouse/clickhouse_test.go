package clickhouse

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/usererr"
)

func TestDSNsAreParsedAndErrorsHideThePassword(t *testing.T) {
	t.Setenv("FARESIM_CLICKHOUSE_PASSWORD", "from-env")
	for dsn, want := range map[string]string{
		"host":                    "host:9000/faresim  from-env false",
		" tcp://host:9001/fares ": "host:9001/fares  from-env false",
		"clickhouse://me:hunter%2F22@host?secure":  "host:9440/faresim me hunter/22 true",
		"clickhouse://host/db?password=hunter@22":  "host:9000/db  hunter@22 false",
		"clickhouse://me:hunter@22@host/db":        "host:9000/db me hunter@22 false",
		"clickhouse://me:hunter/22@host/db":        "is not a DSN",
		"clickhouse://me:1234/hunter@host/db":      "is not a DSN",
		"clickhouse://me:1234#hunter@host/db":      "is not a DSN",
		"clickhouse://me:a@hunter?22@host/db":      "is not a DSN",
		"clickhouse://host?dial_timeout=hunter":    "is not a DSN",
		"host?wait_for_async_insert=0":             "host:9000/faresim  from-env false",
		"host?wait_for_async_insert=true":          "host:9000/faresim  from-env false",
		"http://me:hunter22@host:8123":             "native protocol",
		"clickhouse://one:9000,two:9000/db":        "name one",
		"clickhouse://host/db`;DROP%20TABLE%20x--": "names a database",
	} {
		db, err := New(dsn)
		if err != nil {
			if !usererr.Is(err) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter") {
				t.Errorf("%s: %v", dsn, err)
			}
			continue
		}
		auth := db.options.Auth
		if got := fmt.Sprintf("%s %s %s %v", db.Address, auth.Username, auth.Password, db.options.TLS != nil); got != want {
			t.Errorf("%s: got %s", dsn, got)
		}
		db.Close()
	}
}

func TestNewRunIDsAreValid(t *testing.T) {
	for _, name := range []string{"", "東京", "BART's weekday; DROP", "-", strings.Repeat("long ", 100)} {
		if id := NewRunID(name); !record.IsRunID(id) || id == NewRunID(name) {
			t.Errorf("%q gives %q", name, id)
		}
	}
}
