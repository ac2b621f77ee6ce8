package scenario

import (
	"fmt"
	"strings"
	"time"
)

// This file has the key for the walk between gates and platform.

// resetPlatformWalk sets riders.platform_walk to auto. The range is then the one for platforms without pathways.
func (s *Scenario) resetPlatformWalk() {
	s.Riders.AutoPlatformWalk = true
	s.Riders.MinPlatformWalk = 30 * time.Second
	s.Riders.MaxPlatformWalk = 2 * time.Minute
}

func (s *Scenario) platformWalkKey() key {
	r := &s.Riders
	given := durationRange(&r.MinPlatformWalk, &r.MaxPlatformWalk, time.Hour)
	walk := value{
		read: func(n *node) error {
			if strings.EqualFold(n.text, "auto") {
				s.resetPlatformWalk()
				return nil
			}
			if err := given.read(n); err != nil {
				return fmt.Errorf("%w, or auto", err)
			}
			r.AutoPlatformWalk = false
			return nil
		},
		write: func() string {
			if r.AutoPlatformWalk {
				return "auto"
			}
			return given.write()
		},
		clear: s.resetPlatformWalk,
	}
	return newKey("riders.platform_walk", walk,
		"the range of walking times between gates and platform, such as 30s-2m; auto follows pathways.txt").
		withDetails("`auto` is the pathway's time plus an assumed 0 to 90 s along the train. It is 30s-2m for a " +
			"platform without pathways, and everywhere under version 1. A narrower range makes sharper queues at the exit.")
}
