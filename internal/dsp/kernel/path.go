// Package kernel holds the arithmetic of the sample path. Each function has a portable form and,
// where the processor allows, a vector form that is chosen at start-up. None allocates.
//
// Sizes that do not fit together are the caller's mistake, and panic.
package kernel

import (
	"fmt"
	"os"
	"slices"
)

// PathVariable is the environment variable that selects a slower path than the processor's best.
const PathVariable = "CRANEMU_KERNELS"

type path int

const (
	portable path = iota
	neon
	avx2
	avx512
)

func (p path) String() string { return [...]string{"portable", "neon", "avx2", "avx512"}[p] }

var active, errChoice = choose(os.Getenv(PathVariable), supported())

// choose returns the path of that name, or the first available one.
func choose(name string, available []path) (path, error) {
	if name == "" {
		return available[0], nil
	}
	if i := slices.IndexFunc(available, func(p path) bool { return p.String() == name }); i >= 0 {
		return available[i], nil
	}
	return available[0], fmt.Errorf("%s is %q, but this processor's choices are %v", PathVariable, name, available)
}

// Path names the code in use: "avx512", "avx2", "neon" or "portable".
func Path() string { return active.String() }

// UsesAVX2 reports whether the path in use allows AVX2 and FMA, for packages with assembly of their own.
func UsesAVX2() bool { return active == avx2 || active == avx512 }

// UsesAVX512 reports whether it allows AVX-512 too.
func UsesAVX512() bool { return active == avx512 }

// PathError says why PathVariable was not obeyed. It is nil if it was, or is not set.
func PathError() error { return errChoice }
