package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode returns data as UTF-8, with "\n" for line ends and no byte-order mark.
// It reads UTF-8, UTF-16, marked UTF-32, and a Windows code page where it does not matter which.
func Decode(data []byte) (string, error) {
	if wide, unit := wideEncoding(data); wide != nil {
		narrow, err := wide.NewDecoder().Bytes(data)
		if err != nil || len(data)%unit != 0 || bytes.ContainsRune(narrow, utf8.RuneError) {
			return "", fmt.Errorf("this is damaged UTF-%d, or not a text file", 8*unit)
		}
		data = narrow
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("this is not a text file: it holds NUL bytes")
	}
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(string(data))
	text = strings.TrimRight(strings.TrimLeft(text, "\ufeff"), dosEndOfFile)
	if utf8.ValidString(text) {
		return text, nil
	}
	return fromCodePage(text)
}

const dosEndOfFile = "\x1a"

// wideEncoding returns the encoding of data and the bytes in its code unit, or nil for 8-bit text.
func wideEncoding(data []byte) (encoding.Encoding, int) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case starts("\xff\xfe"), mostlyASCII(data, binary.LittleEndian):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case starts("\xfe\xff"), mostlyASCII(data, binary.BigEndian):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}

// mostlyASCII reports whether over a third of data's 16-bit units are ASCII, which 8-bit text never is.
func mostlyASCII(data []byte, order binary.ByteOrder) bool {
	ascii := 0
	for i := 0; i+1 < len(data); i += 2 {
		if unit := order.Uint16(data[i:]); unit >= '\t' && unit < utf8.RuneSelf {
			ascii++
		}
	}
	return 3*ascii > len(data)/2
}

// sharedSigns are the bytes that mean the same in Windows-1250 to 1258:
// the ellipsis, quotes, dashes, the no-break space, and the degree, plus-minus and micro signs.
const sharedSigns = "\x85\x91\x92\x93\x94\x96\x97\xa0\xb0\xb1\xb5"

// fromCodePage reads the bytes that are not UTF-8 as Windows-1252. A letter depends on the
// code page, so it passes only in a comment, where a wrong guess changes nothing.
func fromCodePage(text string) (string, error) {
	var out strings.Builder
	for i, line := range strings.SplitAfter(text, "\n") {
		comment := commentStart(line)
		for at, r := range line {
			if r == utf8.RuneError && !strings.HasPrefix(line[at:], string(utf8.RuneError)) {
				if at < comment && strings.IndexByte(sharedSigns, line[at]) < 0 {
					return "", fmt.Errorf("line %d: the byte 0x%02X is not UTF-8, "+
						"and its meaning depends on the code page; save the file as UTF-8", i+1, line[at])
				}
				r = charmap.Windows1252.DecodeByte(line[at])
			}
			out.WriteRune(r)
		}
	}
	return out.String(), nil
}

// commentStart returns the offset of the first # outside quotes, or the length of the line.
func commentStart(line string) int {
	var quote byte
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case quote == 0 && c == '#':
			return i
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case quote == '"' && c == '\\':
			i++
		case c == quote:
			quote = 0
		}
	}
	return len(line)
}
