package conn

import (
	"context"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/faresim/faresim/internal/usererr"
)

func writeTempFile(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSecretsAreRedactedEverywhere(t *testing.T) {
	settings := struct{ Password Secret }{"hunter22"}
	var shown strings.Builder
	fmt.Fprintf(&shown, "%v %+v %#v %s %q %x", settings, settings, settings, settings.Password, settings.Password,
		settings.Password)
	_ = json.NewEncoder(&shown).Encode(settings)
	slog.New(slog.NewTextHandler(&shown, nil)).Info("", "password", settings.Password)

	e := &Endpoint{Name: "Kafka", Address: "host:1"}
	e.Redact(settings.Password)
	for err := e.WrapError(fmt.Errorf("outer: %w", errors.New("bad login hunter22"))); err != nil; err = errors.Unwrap(err) {
		shown.WriteString(err.Error())
	}
	for _, text := range []string{
		`"clickhouse://me:hunter22@host/db"`, "http://me:a@hunter22/b@host",
		"clickhouse://host?password=hunter22&secure",
	} {
		shown.WriteString(RedactPasswords(text))
	}
	if strings.Contains(shown.String(), "hunter") ||
		!strings.Contains(shown.String(), "Kafka at host:1: outer: bad login (hidden)") {
		t.Error(shown.String())
	}
}

func TestSecretFilesAreDecodedAndTrimmed(t *testing.T) {
	for _, content := range []string{
		"pass word", "pass word\n", "\xef\xbb\xbfpass word\r\n",
		"\xff\xfep\x00a\x00s\x00s\x00 \x00w\x00o\x00r\x00d\x00\r\x00\n\x00",
	} {
		t.Setenv("FARESIM_KAFKA_PASSWORD_FILE", writeTempFile(t, content))
		if secret, err := (&Endpoint{Name: "Kafka"}).ReadSecret("PASSWORD"); secret != "pass word" {
			t.Errorf("%q reads as %q (%v)", content, string(secret), err)
		}
	}
}

func TestTLSSettings(t *testing.T) {
	server := httptest.NewTLSServer(http.NotFoundHandler())
	defer server.Close()
	authority := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
	e := &Endpoint{Name: "Test"}
	if config, err := e.ReadTLS(); config != nil || err != nil {
		t.Fatalf("with no setting: %v, %v", config, err)
	}
	savedOnWindows := "\xef\xbb\xbf" + strings.ReplaceAll(authority, "\n", "\r\n")
	for want, settings := range map[string]map[string]string{
		"":                                         {"TLS_CA": writeTempFile(t, savedOnWindows)},
		"check FARESIM_TEST_TLS_CA":                {"TLS": "Yes"},
		"not other.example.org":                    {"TLS_CA": writeTempFile(t, authority), "TLS_SERVER_NAME": "other.example.org"},
		"FARESIM_TEST_TLS: is off":                 {"TLS": "false", "TLS_CA": writeTempFile(t, authority)},
		"FARESIM_TEST_TLS: is neither":             {"TLS": "maybe"},
		"FARESIM_TEST_TLS_CA: names a file with":   {"TLS_CA": writeTempFile(t, "text")},
		"FARESIM_TEST_TLS_CA: names a file that d": {"TLS_CA": filepath.Join(t.TempDir(), "absent")},
		"FARESIM_TEST_TLS_KEY: is not set":         {"TLS_CERT": writeTempFile(t, authority)},
	} {
		t.Run(want, func(t *testing.T) {
			for name, value := range settings {
				t.Setenv(e.EnvVar(name), value)
			}
			config, err := e.ReadTLS()
			if err == nil {
				err = e.Connect(t.Context(), func(context.Context) error {
					response, err := (&http.Client{Transport: &http.Transport{TLSClientConfig: config}}).Get(server.URL)
					if err != nil {
						return err
					}
					return response.Body.Close()
				})
			}
			if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestHostPortValidatesAndAddsTheDefaultPort(t *testing.T) {
	for given, want := range map[string]string{
		" kafka-0.example.org:9093 ": "kafka-0.example.org:9093", "localhost": "localhost:9092", "::1": "[::1]:9092",
		"[::1]": "[::1]:9092", "[::1]:1": "[::1]:1",
		"": "", ":9092": "", "host:port": "", "host:70000": "",
		"http://host:9092": "", "me:hunter22@host:9092": "", "two words": "",
	} {
		got, err := (&Endpoint{Name: "Kafka"}).HostPort(given, 9092)
		if got != want || usererr.Is(err) != (want == "") || strings.Contains(fmt.Sprint(err), "hunter") {
			t.Errorf("%q: got %q, %v", given, got, err)
		}
	}
}

func TestConnectTimesOutWithin15SecondsIfTheClientHangs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // on a simulated clock
		started, never := time.Now(), make(chan error)
		defer close(never)
		err := (&Endpoint{Name: "Temporal", Address: "host:7233"}).Connect(t.Context(), func(context.Context) error {
			return <-never
		})
		if !strings.HasPrefix(fmt.Sprint(err), "cannot reach Temporal at host:7233 (no answer in time)") ||
			time.Since(started) > 15*time.Second {
			t.Errorf("after %s: %v", time.Since(started), err)
		}
	})
}
