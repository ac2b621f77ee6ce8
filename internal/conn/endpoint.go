// Package conn holds what the clients of Temporal, Kafka, ClickHouse and HTTP have in common.
//
// TLS settings and credentials come from the environment, as FARESIM_<SERVICE>_<SETTING>, since flags
// show in process lists. Every error of a client passes through its [Endpoint], which names the service
// and its address and strikes out the secrets. Such an error can go into a log or a workflow's history.
package conn

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/usererr"
)

// ConnectTimeout is how long a service has to answer its first request.
const ConnectTimeout = 8 * time.Second

// Endpoint is one service, as its errors name it.
type Endpoint struct {
	Name    string // such as Kafka
	Address string // with no credentials
	secrets []Secret
}

func (e *Endpoint) String() string { return e.Name + " at " + e.Address }

// Flag is the place to report a mistake in the address.
func (e *Endpoint) Flag() usererr.Place { return usererr.Place{File: "--" + strings.ToLower(e.Name)} }

// Hide keeps a secret out of the endpoint's errors. It is for setting up, before any other goroutine has the endpoint.
func (e *Endpoint) Hide(secret Secret) {
	const shortest = 4 // to strike out less would garble the message, and so give the secret away
	if len(secret) >= shortest {
		e.secrets = append(e.secrets, secret)
	}
}

var hostName = regexp.MustCompile(`^[\pL\pN_.:%-]+$`)

// HostPort checks an address, and gives it the usual port if it has none.
func (e *Endpoint) HostPort(address string, usualPort int) (string, error) {
	address = strings.TrimSpace(address)
	host, port, err := net.SplitHostPort(address)
	if err != nil && (!strings.Contains(address, ":") || net.ParseIP(strings.Trim(address, "[]")) != nil) {
		host, port, err = strings.Trim(address, "[]"), strconv.Itoa(usualPort), nil
	}
	if number, bad := strconv.ParseUint(port, 10, 16); err != nil || bad != nil || number == 0 || !hostName.MatchString(host) {
		return "", e.Flag().Errorf("is not an address; write host:port, as in 127.0.0.1:%d, and give TLS and credentials as %s", usualPort, e.Variable("*"))
	}
	return net.JoinHostPort(host, port), nil
}

// Failure is a service's error, worded for users. It has no Unwrap, so that whoever records a chain
// of causes records only these words.
type Failure struct {
	message string
	cause   error
}

func (f *Failure) Error() string { return f.message }

// Is lets [errors.Is] see the cause.
func (f *Failure) Is(target error) bool { return errors.Is(f.cause, target) }

// IsFailure reports whether an error came from a service, and so may pass if tried again later.
func IsFailure(err error) bool { return errors.As(err, new(*Failure)) }

// Fail words an error from a service in use. Nil stays nil.
func (e *Endpoint) Fail(err error) error {
	if err == nil || IsFailure(err) {
		return err
	}
	return &Failure{fmt.Sprintf("%s: %s", e, e.reason(err)), err}
}

// Connect makes the first requests, and gives up on them in time even if the client library does not.
func (e *Endpoint) Connect(ctx context.Context, try func(context.Context) error) error {
	err := Within(ctx, ConnectTimeout, try)
	if err == nil || usererr.Is(err) {
		return err
	}
	advice := "check the address, and that it is running there"
	switch reason := strings.ToLower(err.Error()); {
	case errors.As(err, new(*tls.CertificateVerificationError)) || strings.Contains(reason, "x509"):
		advice = fmt.Sprintf("check %s and %s", e.Variable("TLS_CA"), e.Variable("TLS_SERVER_NAME"))
	case !strings.Contains(reason, "refused") && !strings.Contains(reason, "no such host"):
		advice = fmt.Sprintf("check the address, and the TLS settings and credentials in %s", e.Variable("*"))
	}
	return &Failure{fmt.Sprintf("cannot reach %s (%s); %s", e, e.reason(err), advice), err}
}

// Within returns when the call does or its time is up, whichever is first.
func Within(ctx context.Context, limit time.Duration, call func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- call(ctx) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (e *Endpoint) reason(err error) string {
	text := err.Error()
	switch {
	case errors.Is(err, context.DeadlineExceeded) || strings.Contains(text, context.DeadlineExceeded.Error()): // gRPC keeps only the words
		return "no answer in time"
	case strings.Contains(text, "connection refused"):
		return "connection refused"
	}
	for _, secret := range e.secrets {
		text = strings.ReplaceAll(text, string(secret), hidden)
	}
	return usererr.OneLine(WithoutPasswords(text))
}

// HasStrayAt reports whether a URL may have a password with a bare / ? or #. Part of that would be read
// as the port or the path, and so be shown.
var HasStrayAt = regexp.MustCompile(`://[^/?#@]*:(?:[^/?#@]*@)?[^/?#@]*[/?#][^=]*@`).MatchString

var userInfo = regexp.MustCompile(`(://[^\s:/@]*:)\S*@|((?i:password)=)[^\s&"]*`)

// WithoutPasswords strikes the passwords out of any URLs in a text.
func WithoutPasswords(text string) string {
	return userInfo.ReplaceAllStringFunc(text, func(match string) string {
		parts := userInfo.FindStringSubmatch(match)
		if parts[1] != "" {
			return parts[1] + hidden + "@"
		}
		return parts[2] + hidden
	})
}

// Pause waits, and reports false if the context ended first.
func Pause(ctx context.Context, wait time.Duration) bool {
	select {
	case <-time.After(wait):
		return true
	case <-ctx.Done():
		return false
	}
}

// Grace gives a context that ends a while after another does, for finishing what is in hand.
func Grace(ctx context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	later, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	return later, func() {
		stop()
		cancel()
	}
}
