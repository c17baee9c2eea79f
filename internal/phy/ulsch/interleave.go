package ulsch

import (
	"encoding/binary"

	"cranemu/internal/phy/packed"
)

// interleaveSlack is the bytes past their bits that interleave may touch, in both of its slices.
const interleaveSlack = 288

// interleavePortable reads count bits as qm rows, and writes them column by column (TS 38.212, 5.4.2.2).
// Each column is one QAM symbol. It takes 64 symbols at a time.
func interleavePortable(symbols, selected []byte, count, qm int) {
	rowBits := count / qm
	for column := 0; column < rowBits; column += 64 {
		var words [8]uint64
		for row := range qm {
			words[row] = packed.Word(selected, row*rowBits+column)
		}
		transpose(&words)
		out := symbols[column/8*qm:][:64]
		if qm == 8 {
			for i, word := range &words {
				binary.BigEndian.PutUint64(out[8*i:], word)
			}
			continue
		}
		for i, word := range &words {
			binary.BigEndian.PutUint64(out[qm*i:], squeeze(word, uint(8-qm)))
		}
	}
}

// transpose turns 8 rows of 64 bits into their 64 columns, a byte each. It transposes each square of
// 8 x 8 bits, and then the square of 8 x 8 bytes. The steps for different distances between words commute.
func transpose(w *[8]uint64) {
	for i := 0; i < 8; i += 2 {
		a, b := exchange(w[i], w[i+1], 1, 0x5555555555555555)
		w[i], w[i+1] = exchange(a, b, 8, 0x00ff00ff00ff00ff)
	}
	for _, i := range [...]int{0, 1, 4, 5} {
		a, b := exchange(w[i&7], w[(i+2)&7], 2, 0x3333333333333333)
		w[i&7], w[(i+2)&7] = exchange(a, b, 16, 0x0000ffff0000ffff)
	}
	for i := range 4 {
		a, b := exchange(w[i], w[i+4], 4, 0x0f0f0f0f0f0f0f0f)
		w[i], w[i+4] = exchange(a, b, 32, 0x00000000ffffffff)
	}
}

// exchange swaps the bits of a under the mask with the bits of b that lie `distance` higher.
func exchange(a, b uint64, distance uint, mask uint64) (uint64, uint64) {
	difference := (a ^ b>>distance) & mask
	return a ^ difference, b ^ difference<<distance
}

// squeeze drops the last `spare` bits of each byte, and closes the gaps towards the top.
func squeeze(word uint64, spare uint) uint64 {
	word = word&0xff00ff00ff00ff00 | word&0x00ff00ff00ff00ff<<(spare&63)
	word = word&0xffff0000ffff0000 | word&0x0000ffff0000ffff<<(2*spare&63)
	return word&0xffffffff00000000 | word&0x00000000ffffffff<<(4*spare&63)
}

// deinterleavePortable undoes the interleaving on soft bits, from the symbol `first` on.
func deinterleavePortable(selected, soft []int8, qm, first int) {
	symbols := len(soft) / qm
	for bit := range qm {
		row := selected[bit*symbols:][:symbols]
		for symbol := first; symbol < len(row); symbol++ {
			row[symbol] = soft[symbol*qm+bit]
		}
	}
}
