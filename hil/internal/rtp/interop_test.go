//go:build interop

package rtp

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"cranemu/hil"
	"cranemu/hil/internal/frontendtest"
	"cranemu/internal/test/interop"
)

func TestInteropFFmpegAcrossARestart(t *testing.T) {
	const count = 100_000
	ffmpeg := interop.Tool(t, "ffmpeg", "ffmpeg")
	for chains := 1; chains <= 2; chains++ {
		file := filepath.Join(t.TempDir(), "iq")
		address := interop.FreeAddress(t, "udp")
		if err := os.WriteFile(file, l16(pattern.Samples(chains, 0, count)), 0o644); err != nil {
			t.Fatal(err)
		}
		frontEnd := open(t, address, chains)
		for run := range hil.SampleIndex(2) {
			// RTCP goes to our own port too, and the sequence number wraps on the way.
			interop.Start(t, exec.Command(ffmpeg, "-nostdin", "-re", "-f", "s16be", "-ar", "100000", "-ac", fmt.Sprint(2*chains), "-i", file,
				"-c:a", "pcm_s16be", "-seq", "65500", "-f", "rtp", "rtp://"+address+"?rtcpport="+address[len("127.0.0.1:"):]))
			frontendtest.Expect(t, frontEnd, pattern.From(-run*count), hil.Block{First: run * count, Count: count, Broken: run > 0})
		}
	}
}
