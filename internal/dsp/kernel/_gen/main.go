// Command gen writes the kernels' amd64 assembly. Each kernel is described once, and is emitted
// for AVX2 and for AVX-512. Run it with `make generate`.
//
// Operands are in the Go assembler's order: the destination comes last.
package main

import (
	"flag"

	asm "github.com/mmcloughlin/avo/build"
)

func main() {
	flag.Parse()
	byPackage := map[string]func(){"kernel": sampleKernels, "ldpc": ldpcKernels, "ulsch": ulschKernels, "baseband": basebandKernels}
	byPackage[flag.Lookup("pkg").Value.String()]()
	asm.Generate()
}

func sampleKernels() {
	for _, v := range []isa{avx2, avx512} {
		v.mul()
		v.noise()
		v.qam()
		v.convert()
		v.pack()
		v.unpack()
		v.level()
		v.errorEnergy()
		v.correlate()
		v.bitErrors()
		v.mulHEach()
		v.invertLoadedEach()
		v.addScaledColumns()
		v.modulate()
		v.flipSigns()
		v.pickEven()
		for bitsPerAxis := 1; bitsPerAxis <= 4; bitsPerAxis++ {
			v.demap(bitsPerAxis)
		}
	}
}
