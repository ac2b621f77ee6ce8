package kafka

import "context"

// Ends is the former name of [Cluster.EndOffsets].
func (c *Cluster) Ends(ctx context.Context) (Offsets, error) { return c.EndOffsets(ctx) }

// Behind is the former name of [Cluster.IngestLag].
func (c *Cluster) Behind(ctx context.Context, ends Offsets) (Lag, error) {
	return c.IngestLag(ctx, ends)
}
