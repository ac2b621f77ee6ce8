package conn

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// Secret is a password or token. It is always printed and encoded as "(hidden)".
type Secret string

const hidden = "(hidden)"

// Format implements [fmt.Formatter].
func (Secret) Format(state fmt.State, _ rune) { _, _ = state.Write([]byte(hidden)) }

// MarshalText implements [encoding.TextMarshaler].
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// EnvVar returns the name of the environment variable for one of the service's settings, such as FARESIM_KAFKA_USER.
func (e *Endpoint) EnvVar(setting string) string {
	return "FARESIM_" + strings.ToUpper(e.Name) + "_" + setting
}

// Setting returns the value of a setting's environment variable, without surrounding spaces.
func (e *Endpoint) Setting(setting string) string {
	return strings.TrimSpace(os.Getenv(e.EnvVar(setting)))
}

// SettingErrorf returns a user error that names a setting's environment variable. The message must not include the value,
// which may be a secret.
func (e *Endpoint) SettingErrorf(setting, format string, args ...any) error {
	return usererr.Place{File: e.EnvVar(setting)}.Errorf(format, args...)
}

// ReadSecret reads a secret from the setting's environment variable, or from the file named by the same variable with
// the suffix _FILE. White space around a file's content is removed. The secret is redacted from the endpoint's later
// errors.
func (e *Endpoint) ReadSecret(setting string) (Secret, error) {
	secret := os.Getenv(e.EnvVar(setting))
	if e.Setting(setting+"_FILE") != "" {
		if secret != "" {
			return "", e.SettingErrorf(setting, "is set, and so is %s_FILE; keep one", e.EnvVar(setting))
		}
		content, err := e.readFile(setting + "_FILE")
		if err != nil {
			return "", err
		}
		secret = strings.TrimSpace(string(content))
		if secret == "" {
			return "", e.SettingErrorf(setting+"_FILE", "names an empty file; put the secret in it")
		}
	}
	e.Redact(Secret(secret))
	return Secret(secret), nil
}

// ReadTLS returns the TLS config from the environment, or nil if TLS is off. Giving any TLS_* setting turns TLS on.
func (e *Endpoint) ReadTLS() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: e.Setting("TLS_SERVER_NAME")}
	if e.Setting("TLS_CA") != "" {
		authorities, err := e.readFile("TLS_CA")
		if err != nil {
			return nil, err
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, e.SettingErrorf("TLS_CA", "names a file with no certificate; give one in PEM form")
		}
	}
	if e.Setting("TLS_CERT") != "" || e.Setting("TLS_KEY") != "" {
		pair, err := e.readKeyPair()
		if err != nil {
			return nil, err
		}
		config.Certificates = []tls.Certificate{pair}
	}
	implied := config.ServerName != "" || config.RootCAs != nil || config.Certificates != nil
	switch strings.ToLower(e.Setting("TLS")) {
	case "true", "yes", "on", "1":
		return config, nil
	case "":
		if implied {
			return config, nil
		}
	case "false", "no", "off", "0":
		if implied {
			return nil, e.SettingErrorf("TLS", "is off, yet other TLS settings are given; unset it, or them")
		}
	default:
		return nil, e.SettingErrorf("TLS", "is neither true nor false; write one of the two")
	}
	return nil, nil
}

// readKeyPair loads the client certificate and its private key.
func (e *Endpoint) readKeyPair() (pair tls.Certificate, err error) {
	var parts [2][]byte
	for i, setting := range []string{"TLS_CERT", "TLS_KEY"} {
		if e.Setting(setting) == "" {
			return pair, e.SettingErrorf(setting, "is not set; a client certificate needs both TLS_CERT and TLS_KEY")
		}
		parts[i], err = e.readFile(setting)
		if err != nil {
			return pair, err
		}
	}
	pair, err = tls.X509KeyPair(parts[0], parts[1])
	if err != nil {
		return pair, e.SettingErrorf("TLS_CERT", "and its key cannot be used (%v); "+
			"give a matching pair in PEM form, with no passphrase", err)
	}
	return pair, nil
}

// readFile reads the file that a setting names. Its errors leave out the path, because people sometimes put the secret
// itself in the variable.
func (e *Endpoint) readFile(setting string) ([]byte, error) {
	const maxBytes = 4 << 20
	file, err := os.Open(e.Setting(setting))
	var content []byte
	if err == nil {
		defer func() { _ = file.Close() }()
		content, err = io.ReadAll(io.LimitReader(tabular.NewTextReader(file), maxBytes))
	}
	if err != nil {
		return nil, e.SettingErrorf(setting, "names a file that %s; give the path of a readable one", usererr.DescribeReadError(err))
	}
	return content, nil
}
