//go:build !amd64 && !arm64

package kernel

func supported() []path { return []path{portable} }

func mulGrain() int { return 1 }

func mulColumns(_, _, _ *Matrix, _, _ int) { panic("kernel: this processor has no vector path") }
