package loadtest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
)

// These pauses between requests for tokens protect the authorization server if the target rejects every token.
const (
	pauseAfterToken        = 100 * time.Millisecond
	pauseAfterTokenFailure = time.Second
)

// tokenSource gets access tokens by the client credentials grant of OAuth 2.0 (RFC 6749, section 4.4). It makes one
// request at a time, and renews a token in the background before it expires.
type tokenSource struct {
	url        *url.URL
	form       url.Values
	id, secret string // for basic authentication; empty if they are in the form
	client     *http.Client
	secrets    *secrets

	mutex     sync.Mutex // guards the fields below
	token     token
	err       error         // of the last request
	refreshed chan struct{} // closed when the request in progress ends; nil if there is none
	notBefore time.Time     // the earliest time for the next request
}

type token struct {
	value            string
	renewAt, expires time.Time
}

// newTokenSource reads the client's credentials from the environment. It returns nil if OAuth is not in use.
func (h *HTTP) newTokenSource() (*tokenSource, error) {
	id := h.Setting("CLIENT_ID")
	secret, err := h.readSecret("CLIENT_SECRET")
	if err != nil {
		return nil, err
	}
	at := usererr.Place{File: "--oauth-url"}
	address, isURL := parseHTTPURL(h.options.OAuthURL)
	switch {
	case h.options.OAuthURL == "" && len(h.options.OAuthParams) > 0:
		return nil, at.Errorf("is needed with --oauth-param; give it")
	case h.options.OAuthURL == "":
		return nil, nil
	case !isURL || address.User != nil:
		return nil, at.Errorf("is not a URL; write one such as https://host/oauth/token, without credentials")
	case id == "":
		return nil, h.SettingErrorf("CLIENT_ID", "is not set; --oauth-url needs it")
	case secret == "":
		return nil, h.SettingErrorf("CLIENT_SECRET", "is not set; --oauth-url needs it, or %s", h.EnvVar("CLIENT_SECRET_FILE"))
	case h.header.Get("Authorization") != "" || h.headerTemplates["Authorization"] != nil || h.url.User != nil:
		return nil, at.Errorf("cannot be combined with a token, a password or an Authorization header; keep one")
	}
	s := &tokenSource{url: address, form: url.Values{"grant_type": {"client_credentials"}}, secrets: &h.templates.secrets}
	for _, param := range h.options.OAuthParams {
		name, value, found := strings.Cut(param, "=")
		if !found || name == "" || name == "client_secret" {
			return nil, usererr.Place{File: "--oauth-param"}.Errorf(
				"must be name=value, as in scope=taps.write; give the secret as %s", h.EnvVar("CLIENT_SECRET"))
		}
		s.form.Add(name, value)
	}
	switch strings.ToLower(h.Setting("CLIENT_AUTH")) {
	case "", "basic":
		s.id, s.secret = url.QueryEscape(id), url.QueryEscape(secret)
	case "post":
		s.form.Set("client_id", id)
		s.form.Set("client_secret", secret)
	default:
		return nil, h.SettingErrorf("CLIENT_AUTH", "is not a known method; use basic or post")
	}
	// The connections are its own, so that a refresh does not queue behind the load.
	transport := h.transport.Clone()
	if transport.TLSClientConfig != nil && address.Hostname() != h.url.Hostname() {
		transport.TLSClientConfig.ServerName = ""
	}
	s.client = newClient(transport, h.options.Timeout)
	return s, nil
}

// get returns a valid token. rejected is a token that the target has just refused, or is empty.
func (s *tokenSource) get(ctx context.Context, rejected string) (string, error) {
	s.mutex.Lock()
	if rejected != "" && rejected == s.token.value {
		s.token = token{}
	}
	current, now := s.token, time.Now()
	if s.refreshed == nil && !now.Before(current.renewAt) {
		s.refreshed = make(chan struct{})
		go s.refresh(context.WithoutCancel(ctx), s.notBefore) // others wait for it too; the client has a timeout
	}
	refreshed := s.refreshed
	s.mutex.Unlock()
	if now.Before(current.expires) {
		return current.value, nil
	}
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case <-refreshed:
	}
	s.mutex.Lock()
	latest, err := s.token.value, s.err
	s.mutex.Unlock()
	if latest == "" && err == nil { // the target has already rejected the new token
		return s.get(ctx, "")
	}
	return latest, err
}

func (s *tokenSource) refresh(ctx context.Context, notBefore time.Time) {
	conn.Sleep(ctx, time.Until(notBefore))
	fetched, err := s.fetch(ctx)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if err == nil {
		s.token, s.err = fetched, nil
		s.notBefore = time.Now().Add(pauseAfterToken)
	} else {
		s.err = fmt.Errorf("no token from %s: %w", publicAddress(s.url), err)
		s.notBefore = time.Now().Add(pauseAfterTokenFailure)
	}
	close(s.refreshed)
	s.refreshed = nil
}

func (s *tokenSource) fetch(ctx context.Context) (token, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.url.String(), strings.NewReader(s.form.Encode()))
	if err != nil {
		return token{}, err
	}
	request.Header = http.Header{
		"User-Agent": {"faresim"}, "Accept": {jsonType}, "Content-Type": {"application/x-www-form-urlencoded"},
	}
	if s.id != "" {
		request.SetBasicAuth(s.id, s.secret)
	}
	asked := time.Now()
	reply, err := exchange(s.client, request)
	if err != nil {
		return token{}, errors.New(s.secrets.redact(err.Error(), secretsOf(request)...))
	}
	if reply.status/100 != 2 {
		return token{}, fmt.Errorf("it answered %d (%s)", reply.status, s.secrets.excerpt(reply.body, request))
	}
	var granted struct {
		AccessToken string      `json:"access_token"`
		ExpiresIn   json.Number `json:"expires_in"`
	}
	err = json.Unmarshal(reply.body, &granted)
	if err != nil || granted.AccessToken == "" || !httpguts.ValidHeaderFieldValue(granted.AccessToken) {
		return token{}, errors.New("its answer is not JSON with an access_token") // the body may hold a token
	}
	const maxLifetimeS = 24 * 60 * 60 // also used if the server gives no lifetime
	seconds, _ := granted.ExpiresIn.Float64()
	lifetime := time.Duration(min(cmp.Or(max(0, seconds), maxLifetimeS), maxLifetimeS) * float64(time.Second))
	return token{value: granted.AccessToken, renewAt: asked.Add(lifetime * 3 / 4), expires: asked.Add(lifetime)}, nil
}
