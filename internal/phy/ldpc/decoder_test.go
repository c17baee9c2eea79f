package ldpc

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cranemu/internal/phy/packed"
)

func acceptAny([]byte) bool { return true }

// receive returns the soft bits of a buffer's first columns, sent in QPSK through white noise.
func receive(random *rand.Rand, buffer []byte, bits int, snrDB float64) []int8 {
	snr := math.Pow(10, snrDB/10)
	soft := make([]int8, bits)
	for i := range soft {
		llr := 2*snr*(1-2*float64(packed.Bit(buffer, i))) + 2*math.Sqrt(snr)*random.NormFloat64()
		soft[i] = int8(min(max(math.Round(llr*StepsPerLLR), -MaxSoft), MaxSoft))
	}
	return soft
}

func TestEveryCodeCorrectsErrors(t *testing.T) {
	random := seeded(1)
	decoder := NewDecoder()
	for _, code := range everyCode() {
		for _, columns := range []int{code.Graph.MessageColumns() + 12, code.BufferBits() / code.Z} {
			message := randomMessage(random, code)
			soft := receive(random, encode(message, code), columns*code.Z, 6)
			got := make([]byte, len(message))
			result := decoder.Decode(got, soft, code, Effort{Iterations: 20}, acceptAny)
			if !result.OK || result.Iterations > 10 || !bytes.Equal(got, message) {
				t.Errorf("%+v in %d columns: %+v", code, columns, result)
			}
		}
	}
}

// The digest is the same on every processor.
func TestDecodingIsFrozen(t *testing.T) {
	random := seeded(4)
	decoder := NewDecoder()
	digest := crc32.NewIEEE()
	for _, code := range everyCode() {
		message := randomMessage(random, code)
		buffer := encode(message, code)
		soft := make([]int8, (code.Graph.MessageColumns()+8)*code.Z)
		for i := range soft {
			soft[i] = (1-2*int8(packed.Bit(buffer, i)))*18 + int8(random.IntN(29)-random.IntN(29))
		}
		got := make([]byte, len(message))
		result := decoder.Decode(got, soft, code, Effort{Iterations: 6, Patience: 2}, acceptAny)
		fmt.Fprintf(digest, "%v %v", result, got)
	}
	if got := digest.Sum32(); got != 0xb4527ddd {
		t.Errorf("the digest is %#x", got)
	}
}

func TestOnlyReceivedRowsRun(t *testing.T) {
	random := seeded(2)
	code := Code{Graph1, 96}
	message := randomMessage(random, code)
	soft := receive(random, encode(message, code), 50*code.Z, 6)
	clear(soft[26*code.Z : 40*code.Z-1])
	decoder := NewDecoder()
	got := make([]byte, len(message))
	if !decoder.Decode(got, soft, code, Effort{Iterations: 20}, acceptAny).OK || !bytes.Equal(got, message) {
		t.Error("the block fails")
	}
	// Buffer column 20 is the parity of row 0.
	if want := rowSet(1<<6 - 1 | 1<<30 - 1<<19); decoder.schedule.rows != want {
		t.Errorf("rows %b ran, want %b", decoder.schedule.rows, want)
	}
}

func TestErasuresAreNeverAMessage(t *testing.T) {
	decoder := NewDecoder()
	message := make([]byte, MaxMessageBits/8)
	for _, code := range everyCode() {
		soft := make([]int8, code.BufferBits())
		// These are the start of the zero codeword, and too few to tell it from the others.
		for _, columns := range []int{0, 3} {
			copy(soft, slices.Repeat([]int8{MaxSoft}, columns*code.Z))
			if decoder.Decode(message, soft, code, Effort{Iterations: 3}, acceptAny).OK {
				t.Errorf("%+v decodes from %d columns", code, columns)
			}
		}
	}
}

func TestEffortAndAcceptanceBoundTheWork(t *testing.T) {
	random := seeded(3)
	code := Code{Graph1, MaxZ}
	decoder := NewDecoder()
	message := randomMessage(random, code)
	buffer := encode(message, code)
	strong, hopeless := receive(random, buffer, 30*code.Z, 20), receive(random, buffer, 30*code.Z, 0)
	refuse := func([]byte) bool { return false }

	if result := decoder.Decode(message, strong, code, Effort{Iterations: 9}, acceptAny); result != (Result{true, 1}) {
		t.Errorf("a strong block: %+v", result)
	}
	if result := decoder.Decode(message, strong, code, Effort{Iterations: 9}, refuse); result != (Result{false, 9}) {
		t.Errorf("a refused block: %+v", result)
	}
	result := decoder.Decode(message, hopeless, code, Effort{Iterations: 50, Patience: 2}, refuse)
	if result.OK || result.Iterations > 6 {
		t.Errorf("a hopeless block: %+v", result)
	}
}
