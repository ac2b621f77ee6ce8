package loadtest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
)

// secrets removes credentials from text that a server sent, which may echo the request. It is safe for concurrent use.
type secrets struct{ known sync.Map }

func (s *secrets) add(secret string) { s.known.LoadOrStore(secret, true) }

var (
	hidden = fmt.Sprint(conn.Secret(""))
	// labelledSecret finds a secret that was never sent by its label, as in "access_token": "…" or <password>…
	labelledSecret = regexp.MustCompile(`(?i)((?:token|secret|password|api[_-]?key|authorization|cookie)` +
		`(?:\\?"\s*:\s*\\?"|=["']?|>))[^"'&<\n]+|\b(Bearer |Basic )[\w.~+/=-]{12,}`)
	publicHeaders = []string{"Accept", "Accept-Encoding", "Content-Type", "Host", "User-Agent"}
)

// redact returns text on one line, without the known secrets or the extra ones, as they are or in a common encoding.
func (s *secrets) redact(text string, extra ...string) string {
	const minLength = 4 // a shorter secret would also match ordinary words
	all := slices.Clone(extra)
	for secret := range s.known.Range {
		all = append(all, secret.(string))
	}
	slices.SortFunc(all, func(a, b string) int { return cmp.Compare(len(b), len(a)) }) // one may contain another
	for _, secret := range all {
		if len(secret) < minLength {
			break
		}
		quoted, _ := json.Marshal(secret) // a string always encodes
		for _, form := range []string{
			secret, string(quoted[1 : len(quoted)-1]), strings.ReplaceAll(secret, "/", `\/`),
			url.QueryEscape(secret), url.PathEscape(secret), html.EscapeString(secret),
		} {
			text = strings.ReplaceAll(text, form, hidden)
		}
	}
	text = labelledSecret.ReplaceAllString(conn.RedactPasswords(text), "${1}${2}"+hidden)
	return usererr.OneLine(strings.Join(strings.Fields(text), " "))
}

// excerpt returns the start of a response's body, redacted.
func (s *secrets) excerpt(body []byte, request *http.Request) string {
	const (
		maxScannedBytes = 32 << 10
		maxShownBytes   = 300
	)
	text := s.redact(string(body[:min(len(body), maxScannedBytes)]), secretsOf(request)...)
	if len(text) > maxShownBytes {
		text = text[:maxShownBytes] + "…"
	}
	return strings.ToValidUTF8(text, "")
}

// secretsOf returns the parts of a request that may be credentials: the values of its headers and its query.
func secretsOf(request *http.Request) (found []string) {
	for name, values := range request.Header {
		if slices.Contains(publicHeaders, name) {
			continue
		}
		for _, value := range values {
			_, afterScheme, _ := strings.Cut(value, " ")
			found = append(found, value, afterScheme)
			for pair := range strings.SplitSeq(value, ";") {
				_, cookieValue, _ := strings.Cut(pair, "=")
				found = append(found, cookieValue)
			}
		}
	}
	for _, values := range request.URL.Query() {
		found = append(found, values...)
	}
	password, _ := request.URL.User.Password()
	return append(found, password)
}
