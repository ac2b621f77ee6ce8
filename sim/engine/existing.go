package engine

import "github.com/faresim/faresim/sim/assets"

// Existing returns what the asset list says exists. Without stations.assets, it has nothing in it.
func (e *Equipment) Existing() *assets.Existing { return &e.existing }
