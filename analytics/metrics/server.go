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

// Serve answers on a listener until stop is called:
//
//	/metrics  the registry
//	/healthz  200 while the process lives; restarting it would not mend a service
//	/readyz   200 if ready returns nil, and otherwise 503 with its error
func (r *Registry) Serve(listener net.Listener, ready func(context.Context) error) (stop func()) {
	answer := func(check func(context.Context) error) http.HandlerFunc {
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
	routes.Handle("GET /healthz", answer(func(context.Context) error { return nil }))
	routes.Handle("GET /readyz", answer(ready))
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	go func() { _ = server.Serve(listener) }() // it ends only when closed
	return func() { _ = errors.Join(server.Close(), listener.Close()) }
}
