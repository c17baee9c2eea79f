package cmat

import "testing"

// onEachPath runs a test with each set of instructions that this processor has.
func onEachPath(t *testing.T, test func(*testing.T)) {
	hasAVX2, hasAVX512 := useAVX2, useAVX512
	defer func() { useAVX2, useAVX512 = hasAVX2, hasAVX512 }()
	if hasAVX512 {
		t.Run("avx512", test)
	}
	if useAVX512 = false; hasAVX2 {
		t.Run("avx2", test)
	}
	useAVX2 = false
	t.Run("portable", test)
}
