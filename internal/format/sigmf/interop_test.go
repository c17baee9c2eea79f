//go:build interop

package sigmf_test

import (
	"math"
	"math/cmplx"
	"os"
	"os/exec"
	"testing"

	"cranemu/hil"
	"cranemu/internal/test/interop"
)

func TestInteropOtherPeoplesRecordingsOpen(t *testing.T) {
	for name, want := range map[string]struct {
		channels, samples int
		rate              hil.Hertz
	}{"sigmf_logo": {2, 288_000, 48_000}, "sample": {1, 16, 0}, "test1": {1, 2048, 0}, "gr310_tone": {1, 4000, 1e6}} {
		meta, samples, _ := readAll(t, interop.Data(t, "sigmf/"+name+".sigmf-meta"))
		if len(samples) != want.channels || len(samples[0]) != want.samples || meta.SampleRate != want.rate {
			t.Errorf("%s: %d channels of %d samples at %g", name, len(samples), len(samples[0]), meta.SampleRate)
		}
		for n := 0; name == "gr310_tone" && n < want.samples; n++ {
			if cmplx.Abs(complex128(samples[0][n])-cmplx.Rect(1, 2*math.Pi*float64(n)/100)) > 1e-3 {
				t.Fatalf("sample %d of the tone is %v", n, samples[0][n])
			}
		}
	}
	// Both fail the schema, and come without their samples.
	for name, rate := range map[string]hil.Hertz{"sdrangel_pluto": 3.84e6, "iridium_extractor": 2e6} {
		text, err := os.ReadFile(interop.Data(t, "sigmf/meta-only/"+name+".sigmf-meta"))
		must(t, err)
		if meta, samples, _ := readAll(t, pair(t, string(text), "12345678")); meta.SampleRate != rate || len(samples[0]) != 1 {
			t.Errorf("%s: %v at %g", name, samples, meta.SampleRate)
		}
	}
}

func TestInteropOurRecordingsPassTheSchema(t *testing.T) {
	const script = `import hashlib, json, jsonschema, sys
meta = json.load(open(sys.argv[2] + ".sigmf-meta"))
jsonschema.validate(meta, json.load(open(sys.argv[1])))
assert meta["global"]["core:sha512"] == hashlib.sha512(open(sys.argv[2] + ".sigmf-data", "rb").read()).hexdigest()`
	python := interop.Python(t, "jsonschema", "python3-jsonschema")
	schema := interop.Data(t, "sigmf/sigmf-schema.json")
	if output, err := exec.Command(python, "-c", script, schema, writeSample(t)).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
	if exec.Command(python, "-c", script, schema, pair(t, `{"global":{"core:sha512":""}}`, "")).Run() == nil {
		t.Error("the checker takes invalid metadata")
	}
}
