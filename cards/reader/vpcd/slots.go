package vpcd

import (
	"context"
	"net"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
)

// DialAll lays each card on a slot of a driver that listens, from the address's port on, until the context ends.
func DialAll(ctx context.Context, served []*Card, first *net.TCPAddr, tell func(error)) {
	var all sync.WaitGroup
	for i, card := range served {
		slot := *first
		slot.Port += i
		all.Go(func() { card.Dial(ctx, slot.String(), tell) })
	}
	all.Wait()
}

// Listen takes a port for each of so many cards, from the address's on. Port 0 is any that has room after it.
func Listen(address string, count int) (listeners []net.Listener, err error) {
	const triesForAnyPort = 20
	for range triesForAnyPort {
		listeners = nil
		for next := address; len(listeners) < count; {
			var listener net.Listener
			if listener, err = net.Listen("tcp", next); err != nil {
				break
			}
			listeners, next = append(listeners, listener), nextAddress(listener)
		}
		if err == nil {
			return listeners, nil
		}
		for _, listener := range listeners {
			_ = listener.Close()
		}
		if !strings.HasSuffix(address, ":0") {
			break
		}
	}
	return nil, err
}

func nextAddress(listener net.Listener) string {
	next := *listener.Addr().(*net.TCPAddr)
	next.Port++
	return next.String()
}

// ServeAll serves each card on its listener until the context ends.
//
// A vpcd reader has two slots, on a port and the next, and pcscd dies if nothing listens on either. So after
// an odd number of cards an empty slot takes the next port. It waits until the driver has spoken, which
// leaves that port to another server that was started before pcscd.
func ServeAll(ctx context.Context, served []*Card, listeners []net.Listener) error {
	group, ctx := errgroup.WithContext(ctx)
	if last := len(served) - 1; last%2 == 0 {
		served[last].FirstMessage = func() {
			if spare, err := net.Listen("tcp", nextAddress(listeners[last])); err == nil {
				group.Go(func() error { return new(Card).Serve(ctx, spare) })
			}
		}
	}
	for i, card := range served {
		group.Go(func() error { return card.Serve(ctx, listeners[i]) })
	}
	return group.Wait()
}
