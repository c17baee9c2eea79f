package ldpc

import (
	"testing"
)

var benchmarkRates = []struct {
	name    string
	columns int // of the buffer
}{{"rate=0.92", 24}, {"rate=0.73", 30}, {"rate=0.33", 66}}

func reportThroughput(b *testing.B, code Code) {
	b.ReportMetric(float64(code.MessageBits())*float64(b.N)/b.Elapsed().Seconds()/1e6, "Mb/s")
}

func BenchmarkEncode(b *testing.B) {
	code := Code{Graph1, MaxZ}
	for _, rate := range benchmarkRates {
		b.Run(rate.name, func(b *testing.B) {
			var encoder Encoder
			message := randomMessage(seeded(1), code)
			buffer := make([]byte, code.BufferBits()/8)
			for b.Loop() {
				encoder.Encode(buffer, message, code, rate.columns*code.Z)
			}
			reportThroughput(b, code)
		})
	}
}

// The input is noise, so every iteration runs.
func BenchmarkDecodeSixIterations(b *testing.B) {
	code := Code{Graph1, MaxZ}
	for _, rate := range benchmarkRates {
		b.Run(rate.name, func(b *testing.B) {
			decoder := NewDecoder()
			soft := randomSoft(seeded(1), rate.columns*code.Z)
			message := make([]byte, code.MessageBits()/8)
			for b.Loop() {
				if decoder.Decode(message, soft, code, Effort{Iterations: 6}, acceptAny).Iterations != 6 {
					b.Fatal("the decoder stopped early")
				}
			}
			reportThroughput(b, code)
		})
	}
}
