package stacktest

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
)

// newTemporalTLSProxy starts a proxy to Temporal's development server, which supports neither TLS nor API keys. The
// proxy requires the stack's client certificate and the given API key. It returns the proxy's address.
func (s *harness) newTemporalTLSProxy(key string) string {
	pair, err := tls.LoadX509KeyPair(filepath.Join(s.stack, "tls/cert.pem"), filepath.Join(s.stack, "tls/key.pem"))
	s.must(err)
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: s.address(7233)})
	plainHTTP2 := &http.Protocols{}
	plainHTTP2.SetUnencryptedHTTP2(true)
	proxy.Transport = &http.Transport{Protocols: plainHTTP2}
	proxy.ErrorLog = log.New(&output{}, "", 0)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer "+key {
			// The reply quotes the key, as a careless server might. faresim must not print it.
			http.Error(w, "no entry for "+r.Header.Get("Authorization"), http.StatusUnauthorized)
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	server.EnableHTTP2 = true
	server.Config.ErrorLog = proxy.ErrorLog
	server.TLS = &tls.Config{
		Certificates: []tls.Certificate{pair},
		ClientAuth:   tls.RequireAndVerifyClientCert,
		ClientCAs:    x509.NewCertPool(),
	}
	server.TLS.ClientCAs.AddCert(pair.Leaf)
	server.StartTLS()
	s.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

func TestTLSAndCredentials(t *testing.T) {
	t.Parallel()
	open := newHarness(t)
	file := func(name string) string { return filepath.Join(open.stack, "tls", name) }
	password := strings.TrimSpace(open.read(file("password")))
	s := open.withEnv(
		"FARESIM_TEMPORAL", open.newTemporalTLSProxy(password),
		"FARESIM_TEMPORAL_API_KEY", password,
		"FARESIM_TEMPORAL_TLS_CA", file("cert.pem"),
		"FARESIM_TEMPORAL_TLS_CERT", file("cert.pem"),
		"FARESIM_TEMPORAL_TLS_KEY", file("key.pem"),
		"FARESIM_KAFKA", open.address(9094),
		"FARESIM_KAFKA_TLS_CA", file("cert.pem"),
		"FARESIM_KAFKA_USER", "faresim",
		"FARESIM_KAFKA_PASSWORD_FILE", file("password"),
		"FARESIM_CLICKHOUSE", "clickhouse://faresim:"+password+"@"+open.address(9440)+"/"+open.name,
		"FARESIM_CLICKHOUSE_TLS_CA", file("cert.pem"),
	)
	folder := s.newFolder()
	processes := []*process{
		s.withEnv("FARESIM_KAFKA_SASL", "SCRAM-SHA-512").serve("worker"),
		s.withEnv("FARESIM_KAFKA_SASL", "scram-sha-256").serve("ingest"),
		s.start(demoArgs(shortScenario, "--run-id", "guarded", "--out", folder)...),
		s.start("run", "--help"),
		s.start("runs", s.env["FARESIM_CLICKHOUSE"]),
	}
	processes[2].expectExit(0)
	s.expectSameFolders(s.runLocally(demoArgs(shortScenario)), folder)

	wrong := password[1:] + "x"
	for name, settings := range map[string][][]string{
		"Temporal": {
			{"FARESIM_TEMPORAL_API_KEY", wrong},
			{"FARESIM_TEMPORAL_TLS_CA", ""},
			{"FARESIM_TEMPORAL_TLS_CERT", "", "FARESIM_TEMPORAL_TLS_KEY", ""},
		},
		"Kafka": {
			{"FARESIM_KAFKA_PASSWORD_FILE", "", "FARESIM_KAFKA_PASSWORD", wrong},
			{"FARESIM_KAFKA_TLS_CA", "", "FARESIM_KAFKA_TLS", "true"},
		},
		"ClickHouse": {
			{"FARESIM_CLICKHOUSE", strings.Replace(s.env["FARESIM_CLICKHOUSE"], password, wrong, 1)},
			{"FARESIM_CLICKHOUSE_TLS_CA", "", "FARESIM_CLICKHOUSE_TLS", "true"},
		},
	} {
		for _, setting := range settings {
			refused := s.withEnv(setting...).start(demoArgs(shortScenario)...)
			refused.expectExit(1)
			refused.waitForStderr("^faresim: cannot reach " + name + " at 127.0.0.1.*FARESIM_" + strings.ToUpper(name) + "_")
			processes = append(processes, refused)
		}
	}

	seen := map[string]string{"ClickHouse's list": s.sql("SELECT * FROM runs")}
	for i, p := range processes {
		seen[fmt.Sprint("the output of ", p.command.Args[1], i)] = p.stdout.String() + p.stderr.String()
	}
	for name, history := range s.histories("guarded") {
		encoded, _ := proto.Marshal(history)
		seen["history "+name] = string(encoded)
	}
	s.must(fs.WalkDir(os.DirFS(folder), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			seen[path] = s.read(folder, path)
		}
		return err
	}))
	for where, text := range seen {
		if strings.Contains(text, password[1:]) {
			t.Errorf("the password is in %s", where)
		}
	}
}
