package zmq

import (
	"errors"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontendtest"
	"cranemu/internal/test/interop"
)

func openTransmitter(t *testing.T, text string) hil.Transmitter {
	t.Helper()
	settings, err := ParseTransmitter(text)
	if err != nil {
		t.Fatal(err)
	}
	transmitter, err := settings.OpenTransmitter(t.Context(), hil.Config{Chains: 2, SampleRate: 100e3})
	if err != nil {
		t.Fatal(err)
	}
	return transmitter
}

func TestOurFrontEndGetsEverySampleThatIsSent(t *testing.T) {
	for _, options := range []string{"", ",tags=on", ",socket=rep"} {
		for _, endpoints := range []string{"tcp://" + interop.FreeAddress(t, "tcp"), "ipc://" + t.TempDir() + "/0,ipc://" + t.TempDir() + "/1"} {
			t.Run(options, func(t *testing.T) {
				frontendtest.Play(t, openTransmitter(t, endpoints+options), 2, pattern)
				frontendtest.Expect(t, open(t, endpoints, 2), pattern, hil.Block{Count: 50_000})
			})
		}
	}
}

func TestAPeerOfTheWrongTypeIsNamed(t *testing.T) {
	address := interop.FreeAddress(t, "tcp")
	transmitter := openTransmitter(t, "tcp://"+address)
	defer transmitter.Close()
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	peer := newSocket(conn)
	if err := errors.Join(peer.greet(), peer.send(ready("SUB"))); err != nil {
		t.Fatal(err)
	}
	for range 600 {
		if _, err = transmitter.Write(frontendtest.Buffers(2, 1), 100*time.Millisecond); !errors.Is(err, errNoPeer) {
			break
		}
	}
	if !errors.Is(err, hil.ErrTimeout) || !strings.Contains(err.Error(), `"SUB", and ours is PUSH; change the option socket`) {
		t.Error(err)
	}
}

func TestAPublisherKeepsItsRateAndCountsAStall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		publisher := &transmitter{
			TransmitterSettings: TransmitterSettings{socketType: "PUB"}, rate: 100e3, outlets: []*outlet{{socketType: "PUB"}},
		}
		began := time.Now()
		for block := range 101 {
			if block == 50 {
				time.Sleep(time.Second + 10*time.Millisecond)
			}
			if _, err := publisher.Write(frontendtest.Buffers(1, 1000), time.Second); err != nil {
				t.Fatal(err)
			}
		}
		if count, known := publisher.Underflows(); count != 1 || !known || time.Since(began).Round(time.Millisecond) != 2*time.Second {
			t.Errorf("%d underflows in %v", count, time.Since(began))
		}
	})
}
