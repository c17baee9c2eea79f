package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"
)

var encodings = map[string]string{
	"UTF-8":             "5 µs\n",
	"UTF-8, marked":     "\xef\xbb\xbf5 µs\r\n",
	"CR and Ctrl-Z":     "5 µs\r\x1a",
	"UTF-16LE, marked":  "\xff\xfe5\x00 \x00\xb5\x00s\x00\r\x00\n\x00",
	"UTF-16LE":          "5\x00 \x00\xb5\x00s\x00\n\x00",
	"UTF-16BE, marked":  "\xfe\xff\x005\x00 \x00\xb5\x00s\x00\n",
	"UTF-16BE":          "\x005\x00 \x00\xb5\x00s\x00\n",
	"UTF-32LE, marked":  "\xff\xfe\x00\x005\x00\x00\x00 \x00\x00\x00\xb5\x00\x00\x00s\x00\x00\x00\n\x00\x00\x00",
	"Windows code page": "5 \xb5s\r\n",
}

func TestEncodings(t *testing.T) {
	for name, data := range encodings {
		if got, err := Decode([]byte(data)); got != "5 µs\n" || err != nil {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
	if got, err := Decode([]byte("a = 'µ' # f\xfcr")); got != "a = 'µ' # für" || err != nil {
		t.Errorf("a letter in a comment: %q, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	for data, want := range map[string]string{
		"\nname = \"f\xfcr\"":    "line 2: the byte 0xFC",
		"name = \"\\\"# f\xfc\"": "code page",
		"\xff\xfea\x00b":         "damaged UTF-16",
		"\x93NUMPY\x01\x00v":     "not a text file",
	} {
		if _, err := Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %q", data, err, want)
		}
	}
}

func TestRead(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "a.txt")
	if err := os.WriteFile(path, []byte("abc\r\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path, 5); got != "abc\n" || err != nil {
		t.Errorf("at the limit: %q, %v", got, err)
	}
	for _, bad := range []string{path, folder, path + ".absent"} {
		if _, err := Read(bad, 4); err == nil || !strings.Contains(err.Error(), bad) {
			t.Errorf("%s: %v", bad, err)
		}
	}
}

func TestMendTOML(t *testing.T) {
	for text, want := range map[string]string{
		"a = “x”":                        `a = "x"`,
		"a = „x“":                        `a = "x"`,
		"a = ‘x’":                        `a = 'x'`,
		"a = [“x\", “y”]":                `a = ["x", "y"]`,
		"a = “Bo’s #1”":                  `a = "Bo’s #1"`,
		"a\u00a0= −1 # “x”":              `a = -1 # “x”`,
		"a = \"“x”\u00a0y\"\nb\u00a0= 1": "a = \"“x”\u00a0y\"\nb = 1",
		"a = '''\n“x”'''\nb = “y”":       "a = '''\n“x”'''\nb = \"y\"",
	} {
		if got, err := MendTOML(text); got != want || err != nil {
			t.Errorf("%q: %q, %v; want %q", text, got, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, data := range encodings {
		f.Add([]byte(data))
	}
	f.Add([]byte("a\u00a0= [“x”, 1,5]"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode(data)
		if err != nil {
			return
		}
		if again, err := Decode([]byte(text)); again != text || err != nil || !utf8.ValidString(text) {
			t.Errorf("%q decodes again to %q, %v", text, again, err)
		}
		if mended, err := MendTOML(text); err == nil && checkTOML(mended) != nil {
			t.Errorf("%q is not TOML", mended)
		}
	})
}
