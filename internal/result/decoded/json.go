package decoded

import (
	"encoding/json"
	"fmt"
	"io"
)

// Writer takes the blocks as they come, since a long file's payloads may not fit in memory.
type Writer interface {
	Block(*Block) error
	Finish(*Summary) error
}

// JSONWriter writes one object, with a line for each block.
type JSONWriter struct {
	To      io.Writer
	started bool
}

func (w *JSONWriter) lead() string {
	if w.started {
		return ",\n    "
	}
	w.started = true
	return fmt.Sprintf("{\n  \"format\": %d,\n  \"blocks\": [\n    ", Format)
}

// Block implements Writer.
func (w *JSONWriter) Block(b *Block) error {
	text, err := json.Marshal(b)
	if err == nil {
		_, err = fmt.Fprintf(w.To, "%s%s", w.lead(), text)
	}
	return err
}

// Finish implements Writer.
func (w *JSONWriter) Finish(s *Summary) error {
	text, err := json.MarshalIndent(s, "", "  ")
	if err != nil {
		return err
	}
	lead := ""
	if !w.started {
		lead = w.lead()
	}
	_, err = fmt.Fprintf(w.To, "%s\n  ],%s\n", lead, text[len("{"):])
	return err
}
