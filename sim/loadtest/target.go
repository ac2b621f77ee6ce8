package loadtest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
)

// Target is where the records go.
type Target struct {
	Name string
	// Send is called from many goroutines. With an error it gives the indexes that were not acknowledged.
	Send func(context.Context, []record.Entry) (unacknowledged []int, err error)
	// A batch has at most Batch records, and the sender wakes at most once in each Gather to make some.
	Batch  int
	Gather time.Duration
	// Patience is how long answers are awaited after the last record is sent.
	Patience time.Duration
	Resent   *atomic.Int64 // records that Send sent again; nil if it cannot tell
}

// ToKafka sends to the topic of transactions.
func ToKafka(cluster *kafka.Cluster, timeout time.Duration) Target {
	return Target{Name: cluster.String() + ", topic " + cluster.Transactions, Send: cluster.Send, Batch: 10_000, Gather: 20 * time.Millisecond, Patience: timeout}
}

// HTTPOptions describe a customer's endpoint.
type HTTPOptions struct {
	URL      string
	Headers  []string // each as "Name: value"
	Protobuf bool     // and not JSON
	Batch    int
	Retries  int
	Timeout  time.Duration
}

// HTTP posts batches to an endpoint. Any 2xx answer acknowledges the whole batch.
type HTTP struct {
	conn.Endpoint
	options HTTPOptions
	url     *url.URL
	header  http.Header
	client  *http.Client
	resent  atomic.Int64
}

// NewHTTP checks the settings, and connects to nothing.
func NewHTTP(options HTTPOptions) (_ *HTTP, err error) {
	h := &HTTP{Endpoint: conn.Endpoint{Name: "HTTP"}, options: options, header: http.Header{"User-Agent": {"faresim"}, "Content-Type": {"application/json"}}}
	h.url, err = url.Parse(strings.TrimSpace(options.URL))
	if err != nil || h.url.Scheme != "http" && h.url.Scheme != "https" || h.url.Hostname() == "" || conn.HasStrayAt(options.URL) {
		return nil, h.Flag().Errorf("is not a URL; write one such as https://host/transactions, and give credentials as %s", h.Variable("*"))
	}
	h.Address = (&url.URL{Scheme: h.url.Scheme, Host: h.url.Host, Path: h.url.Path}).String() // a query may hold a key
	if options.Protobuf {
		h.header.Set("Content-Type", "application/x-protobuf")
	}
	if err := h.readHeaders(); err != nil {
		return nil, err
	}
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, MaxIdleConnsPerHost: mostBatchesInFlight, IdleConnTimeout: time.Minute,
		DialContext: (&net.Dialer{Timeout: options.Timeout}).DialContext, TLSHandshakeTimeout: options.Timeout,
	}
	if transport.TLSClientConfig, err = h.ReadTLS(); err != nil {
		return nil, err
	}
	if transport.TLSClientConfig != nil && h.url.Scheme == "http" {
		return nil, h.Flag().Errorf("starts with http://, yet %s is set; write https://", h.Variable("TLS*"))
	}
	// A redirect would turn the POST into a GET, whose 200 would pass for an acknowledgement.
	h.client = &http.Client{Transport: transport, Timeout: options.Timeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return h, nil
}

func (h *HTTP) readHeaders() error {
	token, err := h.ReadSecret("TOKEN")
	if err != nil {
		return err
	}
	password, err := h.ReadSecret("PASSWORD")
	if err != nil {
		return err
	}
	switch user := h.Setting("USER"); {
	case token != "" && !httpguts.ValidHeaderFieldValue(string(token)):
		return h.Mistake("TOKEN", "has a line break or control character; remove it")
	case token != "":
		h.header.Set("Authorization", "Bearer "+string(token))
	case user != "" || password != "":
		(&http.Request{Header: h.header}).SetBasicAuth(user, string(password))
	}
	for i, header := range h.options.Headers {
		name, value, found := strings.Cut(header, ":")
		if name, value = strings.TrimSpace(name), strings.TrimSpace(value); !found || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			return usererr.Place{File: "--header"}.Errorf("number %d is not a header; write it as 'Name: value', on one line", i+1)
		}
		h.header.Set(name, value)
	}
	return nil
}

// Open sees that something listens there, and sends it nothing. Behind a proxy only a request could tell.
func (h *HTTP) Open(ctx context.Context) error {
	if proxy, err := http.ProxyFromEnvironment(&http.Request{URL: h.url}); err != nil || proxy != nil {
		return h.Fail(err)
	}
	return h.Connect(ctx, func(ctx context.Context) error {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(h.url.Hostname(), cmp.Or(h.url.Port(), h.url.Scheme)))
		if err != nil {
			return err
		}
		return conn.Close()
	})
}

// Target sends to the endpoint.
func (h *HTTP) Target() Target {
	attempts, gather := time.Duration(1+h.options.Retries), 5*time.Millisecond
	if h.options.Batch == 1 {
		gather = 0
	}
	return Target{Name: h.String(), Send: h.send, Batch: h.options.Batch, Gather: gather, Patience: attempts * (h.options.Timeout + retryPause), Resent: &h.resent}
}

const retryPause = 250 * time.Millisecond

func (h *HTTP) send(ctx context.Context, entries []record.Entry) (unacknowledged []int, err error) {
	encode := recordpb.BatchJSON
	if h.options.Protobuf {
		encode = recordpb.Batch
	}
	body := encode(entries)
	mayPass, err := h.post(ctx, body)
	for retry := 0; err != nil && mayPass && retry < h.options.Retries && conn.Pause(ctx, retryPause); retry++ {
		h.resent.Add(int64(len(entries)))
		mayPass, err = h.post(ctx, body)
	}
	if err != nil {
		for i := range entries {
			unacknowledged = append(unacknowledged, i)
		}
	}
	return unacknowledged, h.Fail(err)
}

// post says of a failure whether it may pass.
func (h *HTTP) post(ctx context.Context, body []byte) (mayPass bool, err error) {
	const mostRead = 1 << 20 // reading an answer lets its connection be used again
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, h.url.String(), bytes.NewReader(body))
	if err != nil {
		return false, err
	}
	request.Header, request.Host = h.header.Clone(), cmp.Or(h.header.Get("Host"), request.Host)
	response, err := h.client.Do(request)
	if withURL := new(url.Error); errors.As(err, &withURL) {
		return true, withURL.Err
	} else if err != nil {
		return true, err
	}
	defer func() { _ = response.Body.Close() }()
	if _, err := io.Copy(io.Discard, io.LimitReader(response.Body, mostRead)); err != nil {
		return true, fmt.Errorf("its answer was cut short: %w", err)
	}
	if status := response.StatusCode; status/100 != 2 {
		return status/100 == 5 || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout, fmt.Errorf("it answered %d %s", status, http.StatusText(status))
	}
	return false, nil
}
