// Package frontendtest helps the tests of the radio adapters.
package frontendtest

import (
	"context"
	"errors"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/internal/test/interop"
)

// Opener returns a function that opens an adapter's device string until the test ends.
func Opener[S interface {
	Open(context.Context, hil.Config) (hil.FrontEnd, error)
}](parse func(string) (S, error)) func(t testing.TB, text string, chains int) hil.FrontEnd {
	return func(t testing.TB, text string, chains int) hil.FrontEnd {
		t.Helper()
		settings, err := parse(text)
		if err != nil {
			t.Fatal(err)
		}
		frontEnd, err := settings.Open(t.Context(), hil.Config{Chains: chains})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { frontEnd.Close() })
		return frontEnd
	}
}

// Signal gives sample n of a chain.
type Signal func(chain int, n hil.SampleIndex) complex64

// WholePattern is interop.Pattern in the units of a 16-bit converter.
func WholePattern(chain int, n hil.SampleIndex) complex64 { return interop.Pattern(chain, n) * 32768 }

// Buffers returns room for length samples of each chain.
func Buffers(chains, length int) [][]complex64 {
	buffers := make([][]complex64, chains)
	for c := range buffers {
		buffers[c] = make([]complex64, length)
	}
	return buffers
}

// Samples returns count samples of each chain, from sample first.
func (s Signal) Samples(chains int, first hil.SampleIndex, count int) [][]complex64 {
	buffers := Buffers(chains, count)
	for c, buffer := range buffers {
		for i := range buffer {
			buffer[i] = s(c, first+hil.SampleIndex(i))
		}
	}
	return buffers
}

// From returns the signal with its sample first as sample 0.
func (s Signal) From(first hil.SampleIndex) Signal {
	return func(chain int, n hil.SampleIndex) complex64 { return s(chain, n+first) }
}

// Collect reads count samples, and joins the blocks that follow one another without a gap.
// Each sample must be exactly the signal's at the index that its block gives it, unless signal is nil.
func Collect(t testing.TB, frontEnd hil.FrontEnd, count int, signal Signal) (stretches []hil.Block) {
	t.Helper()
	chains := Buffers(frontEnd.Format().Chains, 1000)
	for heard := time.Now(); count > 0; {
		for c := range chains {
			chains[c] = chains[c][:min(count, cap(chains[c]))]
		}
		block, err := frontEnd.Read(chains, 10*time.Millisecond)
		if errors.Is(err, hil.ErrTimeout) && time.Since(heard) < time.Minute {
			continue
		} else if err != nil {
			t.Fatalf("after %+v: %v", stretches, err)
		}
		for c := 0; signal != nil && c < len(chains); c++ {
			for i, got := range chains[c][:block.Count] {
				if n := block.First + hil.SampleIndex(i); got != signal(c, n) {
					t.Fatalf("sample %d of chain %d is %v, not %v, after %+v", n, c, got, signal(c, n), stretches)
				}
			}
		}
		last := len(stretches) - 1
		if last >= 0 && continues(stretches[last], block) {
			stretches[last].Count += block.Count
		} else {
			stretches = append(stretches, block)
		}
		count -= block.Count
		heard = time.Now()
	}
	return stretches
}

func continues(before, block hil.Block) bool {
	return !block.Broken && block.First == before.First+hil.SampleIndex(before.Count)
}

// Expect fails the test unless the next samples are the signal's, in just these stretches.
func Expect(t testing.TB, frontEnd hil.FrontEnd, signal Signal, want ...hil.Block) {
	t.Helper()
	for _, stretch := range want {
		if got := Collect(t, frontEnd, stretch.Count, signal); len(got) != 1 || got[0] != stretch {
			t.Fatalf("got %+v, want %+v", got, stretch)
		}
	}
}

// AwaitError reads until an error comes that says more than hil.ErrTimeout itself does.
func AwaitError(t testing.TB, frontEnd hil.FrontEnd) error {
	t.Helper()
	chains := Buffers(frontEnd.Format().Chains, 1000)
	for began := time.Now(); time.Since(began) < time.Minute; {
		if _, err := frontEnd.Read(chains, 10*time.Millisecond); err != nil && err.Error() != hil.ErrTimeout.Error() {
			return err
		}
	}
	t.Fatal("no error came")
	return nil
}

// Play sends a signal from sample 0 until the test ends, and then closes the transmitter.
func Play(t testing.TB, transmitter hil.Transmitter, chains int, signal Signal) {
	done := make(chan struct{})
	t.Cleanup(func() { <-done })
	go func() {
		defer close(done)
		defer transmitter.Close()
		for next := hil.SampleIndex(0); t.Context().Err() == nil; {
			count, err := transmitter.Write(signal.Samples(chains, next, 1000), 10*time.Millisecond)
			if err != nil && !errors.Is(err, hil.ErrTimeout) {
				t.Error(err)
				return
			}
			next += hil.SampleIndex(count)
		}
	}()
}
