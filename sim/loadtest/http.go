package loadtest

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
)

// This file sets up an HTTP target. httpsend.go has the requests.

// HTTPOptions configures an [HTTP] target.
type HTTPOptions struct {
	Encoding
	URL         string   // a template after the host
	Method      string   // POST if empty
	Headers     []string // each as "Name: value", where the value is a template
	Checks      Checks
	Batch       int
	Retries     int
	Backoff     time.Duration // the pause before the first retry
	Timeout     time.Duration
	Connections int      // the maximum number of connections, or 0 for no limit
	OAuthURL    string   // the token endpoint, if any
	OAuthParams []string // each as "name=value"
}

// HTTP sends batches to an endpoint.
type HTTP struct {
	conn.Endpoint
	// Warnings names the options that look like templates, and are sent as written.
	Warnings []string

	options   HTTPOptions
	url       *url.URL    // up to the first action, if the URL is a template
	header    http.Header // the headers that never change
	transport *http.Transport
	client    *http.Client
	tokens    *tokenSource // nil without OAuth
	resent    atomic.Int64

	templates       *templates
	urlTemplate     *textTemplate // nil if the URL never changes
	headerTemplates map[string]*textTemplate
	bodyTemplate    *textTemplate // nil for faresim's own formats
}

// NewHTTP validates the options, tries the templates on a sample, and reads credentials and TLS settings from the
// environment. It does not connect.
func NewHTTP(options HTTPOptions) (_ *HTTP, err error) {
	options.Method = strings.ToUpper(cmp.Or(options.Method, http.MethodPost))
	if !httpguts.ValidHeaderFieldName(options.Method) || options.Method == http.MethodConnect {
		return nil, usererr.Place{File: "--method"}.Errorf("cannot be %q; give one such as POST or PUT", options.Method)
	}
	h := &HTTP{
		Endpoint:        conn.Endpoint{Name: "HTTP"},
		options:         options,
		header:          http.Header{"User-Agent": {"faresim"}},
		templates:       newTemplates(options.Stream),
		headerTemplates: map[string]*textTemplate{},
	}
	for _, step := range []func() error{
		options.Checks.validate, h.readURL, h.readCredentials, h.readHeaders, h.readBody, h.makeClient,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	entries := sampleEntries()
	for i := range entries {
		if _, err := h.newRequest(context.Background(), entries[i:min(len(entries), i+options.Batch)]); err != nil {
			return nil, err
		}
	}
	h.tokens, err = h.newTokenSource()
	if err != nil {
		return nil, err
	}
	return h, nil
}

func parseHTTPURL(text string) (address *url.URL, ok bool) {
	address, err := url.Parse(strings.TrimSpace(text))
	isHTTP := err == nil && (address.Scheme == "http" || address.Scheme == "https")
	return address, isHTTP && address.Hostname() != "" && !conn.MayHaveUnescapedPassword(text)
}

// publicAddress returns a URL for messages. It omits the query, which may hold an API key.
func publicAddress(address *url.URL) string {
	return (&url.URL{Scheme: address.Scheme, Host: address.Host, Path: address.Path}).String()
}

// isTemplate reports whether a URL or a header's value is a template. Text that has {{ and does not parse is not one,
// because a target may really want braces. The warning quotes none of the text, which may be a secret.
func (h *HTTP) isTemplate(name, text string) bool {
	if !strings.Contains(text, "{{") {
		return false
	}
	if _, err := h.templates.parseSyntax(text); err != nil {
		h.Warnings = append(h.Warnings, name+" has {{ but is not a valid template, so it is sent as written; "+templateAdvice)
		return false
	}
	return true
}

func (h *HTTP) readURL() (err error) {
	fixed := h.options.URL
	isTemplate := h.isTemplate("--http", fixed)
	if isTemplate {
		fixed, _, _ = strings.Cut(fixed, "{{")
	}
	address, ok := parseHTTPURL(fixed)
	// The host is fixed, so that no record can decide where the credentials go.
	if isTemplate && (!ok || address.Path == "" && !strings.Contains(fixed, "?")) {
		return h.FlagPlace().Errorf("can be a template only after the host; begin it as in https://host/")
	}
	if !ok {
		return h.FlagPlace().Errorf(
			"is not a URL; write one such as https://host/transactions, and give credentials as %s", h.EnvVar("*"))
	}
	h.url = address
	h.Address = publicAddress(address)
	if isTemplate {
		h.urlTemplate, err = h.templates.parse("--http", strings.TrimSpace(h.options.URL))
	}
	return err
}

func (h *HTTP) readSecret(setting string) (string, error) {
	secret, err := h.ReadSecret(setting)
	h.templates.secrets.add(string(secret))
	return string(secret), err
}

// readCredentials sets the Authorization header from the environment.
func (h *HTTP) readCredentials() error {
	token, err := h.readSecret("TOKEN")
	if err != nil {
		return err
	}
	password, err := h.readSecret("PASSWORD")
	if err != nil {
		return err
	}
	switch user := h.Setting("USER"); {
	case token != "" && !httpguts.ValidHeaderFieldValue(token):
		return h.SettingErrorf("TOKEN", "has a line break or control character; remove it")
	case token != "":
		h.header.Set("Authorization", "Bearer "+token)
	case user != "" || password != "":
		(&http.Request{Header: h.header}).SetBasicAuth(user, password)
	}
	return nil
}

func (h *HTTP) readHeaders() error {
	for i, header := range h.options.Headers {
		name, value, found := strings.Cut(header, ":")
		name, value = http.CanonicalHeaderKey(strings.TrimSpace(name)), strings.TrimSpace(value)
		if !found || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			return usererr.Place{File: "--header"}.Errorf(
				"number %d is not a header; write it as 'Name: value', on one line", i+1)
		}
		if !h.isTemplate("--header "+name, value) {
			h.header.Set(name, value)
			delete(h.headerTemplates, name) // the last value given for a name wins
			continue
		}
		parsed, err := h.templates.parse("--header "+name, value)
		if err != nil {
			return err
		}
		h.headerTemplates[name] = parsed
	}
	return nil
}

func (h *HTTP) hasBody() bool {
	return h.options.BodyFile != "" || h.options.Method != http.MethodGet && h.options.Method != http.MethodHead
}

// readBody reads the body's template, if any, and sets the Content-Type unless the user has.
func (h *HTTP) readBody() (err error) {
	contentType := h.header.Get("Content-Type")
	switch {
	case !h.hasBody() && h.urlTemplate == nil:
		return usererr.Place{File: "--method"}.Errorf("%s has no body, so it would send no records; "+
			"put them in the URL with a template", h.options.Method)
	case !h.hasBody():
		_, err = h.urlTemplate.sample(h.options.Batch)
		return err
	case h.options.BodyFile != "":
		h.bodyTemplate, err = h.templates.readBody(h.options.BodyFile, contentType, h.options.Batch)
		if err != nil {
			return err
		}
		contentType = h.bodyTemplate.contentType
	case h.options.Protobuf:
		contentType = cmp.Or(contentType, "application/x-protobuf")
	}
	h.header.Set("Content-Type", cmp.Or(contentType, jsonType))
	return nil
}

func (h *HTTP) makeClient() (err error) {
	h.transport = &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		ForceAttemptHTTP2:   true,
		MaxConnsPerHost:     h.options.Connections,
		MaxIdleConnsPerHost: maxBatchesInFlight,
		IdleConnTimeout:     time.Minute,
		DialContext:         (&net.Dialer{Timeout: h.options.Timeout}).DialContext,
		TLSHandshakeTimeout: h.options.Timeout,
	}
	h.transport.TLSClientConfig, err = h.ReadTLS()
	if err != nil {
		return err
	}
	if h.transport.TLSClientConfig != nil && h.url.Scheme == "http" {
		return h.FlagPlace().Errorf("starts with http://, yet %s is set; write https://", h.EnvVar("TLS*"))
	}
	h.client = newClient(h.transport, h.options.Timeout)
	return nil
}

// newClient returns a client that follows no redirect. A redirect could take credentials to another host, or turn a
// POST into a GET whose 200 would be mistaken for an acknowledgement.
func newClient(transport http.RoundTripper, timeout time.Duration) *http.Client {
	return &http.Client{
		Transport:     transport,
		Timeout:       timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// Open gets the first token, if OAuth is in use, and checks that the endpoint accepts TCP connections, without sending
// it a request. It skips that check if a proxy is configured, because only a request could then reach the endpoint.
func (h *HTTP) Open(ctx context.Context) error {
	if h.tokens != nil {
		if _, err := h.tokens.get(ctx, ""); err != nil {
			return h.WrapError(fmt.Errorf("%w; check --oauth-url and %s", err, h.EnvVar("CLIENT_*")))
		}
	}
	if proxy, err := http.ProxyFromEnvironment(&http.Request{URL: h.url}); err != nil || proxy != nil {
		return h.WrapError(err)
	}
	return h.Connect(ctx, func(ctx context.Context) error {
		address := net.JoinHostPort(h.url.Hostname(), cmp.Or(h.url.Port(), h.url.Scheme))
		connection, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err != nil {
			return err
		}
		return connection.Close()
	})
}

// Target returns a target that sends to the endpoint.
func (h *HTTP) Target() Target {
	attemptTime, batchInterval := h.options.Timeout, 5*time.Millisecond
	if h.options.Batch == 1 {
		batchInterval = 0
	}
	if h.tokens != nil {
		attemptTime *= 4 // a token and a request, and both again after a 401
	}
	retries := time.Duration(h.options.Retries)
	return Target{
		Name:            h.String(),
		Send:            h.send,
		MaxBatchSize:    h.options.Batch,
		BatchInterval:   batchInterval,
		ResponseTimeout: (1+retries)*attemptTime + retries*MaxRetryPause + time.Second,
		Resent:          &h.resent,
	}
}
