package metrics

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Serve serves these HTTP paths on a listener, until stop is called:
//
//	/metrics  the metrics in the registry
//	/healthz  always 200, because restarting this process would not fix a service that is down
//	/readyz   200 if ready returns nil, and otherwise 503 with its error
func (r *Registry) Serve(listener net.Listener, ready func(context.Context) error) (stop func()) {
	probe := func(check func(context.Context) error) http.HandlerFunc {
		return func(w http.ResponseWriter, request *http.Request) {
			if err := check(request.Context()); err != nil {
				http.Error(w, err.Error(), http.StatusServiceUnavailable)
				return
			}
			_, _ = fmt.Fprintln(w, "ok")
		}
	}
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(r, promhttp.HandlerOpts{}))
	routes.Handle("GET /healthz", probe(func(context.Context) error { return nil }))
	routes.Handle("GET /readyz", probe(ready))
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	go func() { _ = server.Serve(listener) }() // Serve returns only when stop closes the server
	return func() { _ = errors.Join(server.Close(), listener.Close()) }
}
