package mat

import (
	"bufio"
	"encoding/binary"
	"io"
)

// cursor goes forward through one variable.
type cursor struct {
	order binary.ByteOrder
	input *bufio.Reader
	// plain is the variable if it is not compressed, so that long skips need no reading.
	plain *io.SectionReader
	at    int64
}

// tag starts a data element.
type tag struct {
	kind uint32
	// The data has size bytes from start, and the next element begins at next.
	start, size, next int64
}

// start goes to the beginning of a variable.
func (c *cursor) start(variable io.Reader) {
	if c.input == nil {
		c.input = bufio.NewReaderSize(variable, 512)
	}
	c.input.Reset(variable)
	c.plain, _ = variable.(*io.SectionReader)
	c.at = 0
}

func (c *cursor) read(size int64) ([]byte, error) {
	data := make([]byte, size)
	if _, err := io.ReadFull(c.input, data); err != nil {
		return nil, damaged("%v", err)
	}
	c.at += size
	return data, nil
}

func (c *cursor) skipTo(at int64) (err error) {
	switch ahead := at - c.at; {
	case ahead < 0:
		return damaged("an element is longer than its size says")
	case c.plain != nil && ahead > int64(c.input.Buffered()):
		_, err = c.plain.Seek(at, io.SeekStart)
		c.input.Reset(c.plain)
	default:
		_, err = io.CopyN(io.Discard, c.input, ahead)
	}
	if err != nil {
		return damaged("%v", err)
	}
	c.at = at
	return nil
}

// tag reads the tag at an offset, and stops at its data.
func (c *cursor) tag(at int64) (tag, error) {
	if err := c.skipTo(at); err != nil {
		return tag{}, err
	}
	word, err := c.read(4)
	if err != nil {
		return tag{}, err
	}
	kind := c.order.Uint32(word)
	if size := kind >> 16; size > 4 {
		return tag{}, damaged("a small element claims %d bytes", size)
	} else if size > 0 {
		return tag{kind: kind & 0xffff, start: c.at, size: int64(size), next: at + tagBytes}, nil
	}
	if word, err = c.read(4); err != nil {
		return tag{}, err
	}
	size := int64(c.order.Uint32(word))
	return tag{kind: kind, start: c.at, size: size, next: c.at + padded(size)}, nil
}

// element reads the whole of the next data element, which may have up to so many bytes.
func (c *cursor) element(what string, most int64) ([]byte, error) {
	t, err := c.tag(c.at)
	if err != nil {
		return nil, err
	}
	if t.size > most {
		return nil, damaged("%s take %d bytes, and the limit is %d", what, t.size, most)
	}
	data, err := c.read(t.size)
	if err != nil {
		return nil, err
	}
	return data, c.skipTo(t.next)
}

func padded(size int64) int64 { return (size + 7) &^ 7 }
