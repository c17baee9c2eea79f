// Package layers tests the shape of the source tree: what may import what, and what is public.
package layers
