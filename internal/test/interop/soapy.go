package interop

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"cranemu/hil"
	"cranemu/internal/format/sigmf"
)

// SoapyDriver is the name of the test module's driver. The files testdata/soapy_* list its arguments.
const SoapyDriver = "cranemu_test"

// SoapyModule compiles the test module, and makes it the one that SoapySDR finds in this process
// and in those that it starts. Call it before the first device is opened.
func SoapyModule(t testing.TB) {
	t.Helper()
	compiler := Tool(t, "g++", "g++")
	if _, err := os.Stat("/usr/include/SoapySDR/Device.hpp"); err != nil {
		Missing(t, "SoapySDR's headers (Debian package libsoapysdr-dev)")
	}
	source := filepath.Join(Root(t), "internal", "test", "interop", "testdata", "soapy_module.cpp")
	parts, err := filepath.Glob(filepath.Join(filepath.Dir(source), "soapy_*"))
	must(t, err)
	var text []byte
	for _, part := range parts {
		content, err := os.ReadFile(part)
		must(t, err)
		text = append(text, content...)
	}
	cache, err := os.UserCacheDir()
	must(t, err)
	// Compiling takes seconds, so tests share the module for as long as its source stays the same.
	digest := sha256.Sum256(text)
	folder := filepath.Join(cache, "cranemu-interop", fmt.Sprintf("soapy-%x", digest[:8]))
	module := filepath.Join(folder, "libcranemuTest.so")
	if _, err := os.Stat(module); err != nil {
		must(t, os.MkdirAll(folder, 0o755))
		partial := filepath.Join(folder, fmt.Sprint(os.Getpid(), ".part"))
		build := exec.Command(compiler, "-std=c++17", "-O1", "-Wall", "-shared", "-fPIC",
			"-o", partial, source, "-lSoapySDR")
		if output, err := build.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		must(t, os.Rename(partial, module))
	}
	t.Setenv("SOAPY_SDR_PLUGIN_PATH", folder)
}

// Pattern returns sample n of a chain of the test module. Its parts are whole multiples of
// 1/32768, so they survive every format with 16 bits or more.
func Pattern(chain int, n hil.SampleIndex) complex64 {
	i := int16(int64(n)*31 + int64(chain)*1009)
	q := int16(int64(n)*7919 + int64(n)>>16 + int64(chain)*257)
	return complex(float32(i)/32768, float32(q)/32768)
}

// AppendFeedBlock appends a block for the test module's feed. A first sample past the end of the
// block before makes the module report an overflow.
//
//	| "CRF1" | chains: 4 | count: 4 | first: 8 | count x chains x cf32, interleaved |     little-endian
func AppendFeedBlock(data []byte, chains [][]complex64, block hil.Block) []byte {
	data = binary.LittleEndian.AppendUint32(append(data, "CRF1"...), uint32(len(chains)))
	data = binary.LittleEndian.AppendUint32(data, uint32(block.Count))
	data = binary.LittleEndian.AppendUint64(data, uint64(block.First))
	return sigmf.AppendCF32(data, chains, block.Count)
}

// SoapyCable returns the device strings of a transmitter, and of a receiver that gets its samples in
// any process. They go as fast as the receiver is read. With ",scale=X" behind its string, the
// receiver keeps a radio's pace at that timing.scale.
func SoapyCable(t testing.TB) (transmitter, receiver string) {
	t.Helper()
	SoapyModule(t)
	fifo := filepath.Join(t.TempDir(), "cable")
	must(t, syscall.Mkfifo(fifo, 0o600))
	const device = "soapy:driver=" + SoapyDriver
	return device + ",paced=0,mtu=4096,grace=1 min,sink=" + fifo, device + ",mtu=4096,feed=" + fifo
}

// SoapyServer starts SoapySDRServer on a loopback address, inside Isolate.
func SoapyServer(t testing.TB, address string) *Peer {
	t.Helper()
	requireIsolation(t)
	server := exec.Command(Tool(t, "SoapySDRServer", "soapyremote-server"), "--bind="+address)
	// The server exits without a system bus, but an empty one of its own will do.
	bus := filepath.Join(t.TempDir(), "bus")
	daemon := exec.Command(Tool(t, "dbus-daemon", "dbus-daemon"), "--session", "--nofork", "--address=unix:path="+bus)
	Start(t, daemon).AwaitListening("unix", bus)
	server.Env = append(os.Environ(), "DBUS_SYSTEM_BUS_ADDRESS=unix:path="+bus)
	peer := Start(t, server)
	peer.AwaitListening("tcp", address)
	return peer
}
