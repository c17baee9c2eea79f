// Package capture records fronthaul traffic as pcapng, and reads anyone's capture files.
package capture

import (
	"fmt"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"cranemu/internal/sys/outfile"
)

const fileComment = "Emulated fronthaul. The Ethernet headers are synthetic and the times are emulated arrivals. " +
	"The eCPRI messages are those that crossed the link."

// file is a pcapng file of Ethernet frames that appears only once it is complete.
type file struct {
	path string
	out  *outfile.File
	ng   *pcapgo.NgWriter
	err  error
}

func createFile(path string) (*file, error) {
	out, err := outfile.Create(path)
	if err != nil {
		return nil, err
	}
	ng, err := pcapgo.NewNgWriterInterface(out,
		pcapgo.NgInterface{Name: "fronthaul", Description: "synthetic Ethernet", LinkType: layers.LinkTypeEthernet},
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "cranemu", Comment: fileComment}})
	f := &file{path: path, out: out, ng: ng, err: err}
	if err != nil {
		return nil, f.commit()
	}
	return f, nil
}

// write adds a frame. The first error is kept for commit.
func (f *file) write(at time.Time, frame []byte) {
	if f.err == nil {
		info := gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(frame), Length: len(frame)}
		f.err = f.ng.WritePacket(info, frame)
	}
}

func (f *file) commit() error {
	if f.err == nil {
		f.err = f.ng.Flush()
	}
	// If the disk failed, Commit reports that, with the right file name.
	if f.err != nil && f.out.Flush() == nil {
		f.out.Discard()
		return fmt.Errorf("cannot write %s: %w", f.path, f.err)
	}
	return f.out.Commit()
}
