package ulsch

import (
	"fmt"
	"testing"
)

// eachBenchmark runs on slots of 51 PRBs, and reports the payload's rate.
func eachBenchmark(b *testing.B, run func(b *testing.B, mcs MCS, c Coding)) {
	for _, index := range []int{2, 13, 21, 27} {
		mcs := QAM256.MCS(index)
		b.Run(fmt.Sprint("mcs=", index), func(b *testing.B) {
			c := slotCoding(b, mcs, 51)
			run(b, mcs, c)
			b.ReportMetric(float64(c.payloadBits)*float64(b.N)/b.Elapsed().Seconds()/1e6, "Mb/s")
		})
	}
}

func BenchmarkEncode(b *testing.B) {
	eachBenchmark(b, func(b *testing.B, _ MCS, c Coding) {
		l := newLink(1)
		payload := l.newBlock(c)
		coded := l.encode(payload, c, 0)
		for b.Loop() {
			l.encoder.Encode(coded, payload, c, 0)
		}
	})
}

// The margin is above the SINR of 10 % block errors. Link adaptation works near a margin of 0.
func BenchmarkDecode(b *testing.B) {
	for _, marginDB := range []float64{-3, 0, 3} {
		b.Run(fmt.Sprint("margin=", marginDB), func(b *testing.B) {
			eachBenchmark(b, func(b *testing.B, mcs MCS, c Coding) {
				l := newLink(1)
				payload := l.newBlock(c)
				var received [16][]int8
				for i := range received {
					received[i] = l.noisy(payload, c, 0, float64(mcs.RequiredSINR())+marginDB)
				}
				var iterations, tried int
				for i := 0; b.Loop(); i++ {
					l.buffer.Reset()
					result := l.decoder.Decode(payload, received[i%len(received)], c, 0, &l.buffer)
					iterations += result.Iterations
					tried += result.Tried
				}
				b.ReportMetric(float64(iterations)/float64(tried), "iterations")
			})
		})
	}
}
