// Package cell shows how another module runs cranemu from its Go tests.
package cell
